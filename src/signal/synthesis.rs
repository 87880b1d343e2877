//! Tones to samples in f64: the transform behind every counted number.

use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner};
use rustfft::{Fft, FftPlanner};

use super::{Complex64, Kind, Samples, Symbol, View};
use crate::work;

/// A planned transform with its buffers. Plan once, and clone it for each thread.
#[derive(Clone)]
pub struct Synthesiser {
    transform: Transform,
    slots: Arc<[Slot]>,
    spectrum: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

#[derive(Clone)]
enum Transform {
    Real(Arc<dyn ComplexToReal<f64>>),
    Complex(Arc<dyn Fft<f64>>),
}

/// Where one line of the view goes in the spectrum.
struct Slot {
    position: usize,
    bin: usize,
    gain: Complex64,
    is_mirrored: bool,
}

impl Synthesiser {
    pub fn new(view: &View) -> Self {
        let size = view.format.samples();
        // Re z = (z + conj z)/2, and a real transform is given the lower half of that spectrum.
        let (transform, bins, scratch, share) = match view.format.kind {
            Kind::Real => {
                let plan = RealFftPlanner::new().plan_fft_inverse(size);
                let scratch = plan.get_scratch_len();
                (Transform::Real(plan), size / 2 + 1, scratch, 0.5)
            }
            Kind::Complex => {
                let plan = FftPlanner::new().plan_fft_inverse(size);
                let scratch = plan.get_inplace_scratch_len();
                (Transform::Complex(plan), size, scratch, 1.0)
            }
        };
        let slots = view.lines.iter().map(|line| {
            let bin = super::bin(line.frequency, size);
            let is_mirrored = bin >= bins;
            Slot {
                position: line.position,
                bin: if is_mirrored { size - bin } else { bin },
                gain: line.gain * share,
                is_mirrored,
            }
        });
        Self {
            transform,
            slots: slots.collect(),
            spectrum: vec![Complex64::ZERO; bins],
            scratch: vec![Complex64::ZERO; scratch],
        }
    }

    /// Brings a symbol's samples up to date with its tones.
    pub fn update(&mut self, symbol: &mut Symbol) {
        self.synthesise(&symbol.tones, &mut symbol.samples);
    }

    pub fn synthesise(&mut self, tones: &[Complex64], samples: &mut Samples) {
        self.spectrum.fill(Complex64::ZERO);
        for slot in &*self.slots {
            let value = slot.gain * tones[slot.position];
            self.spectrum[slot.bin] += if slot.is_mirrored {
                value.conj()
            } else {
                value
            };
        }
        work::transform(samples.len(), samples.kind().parts());
        let (re, im) = samples.parts_mut();
        match &self.transform {
            Transform::Real(plan) => plan
                .process_with_scratch(&mut self.spectrum, re, &mut self.scratch)
                .expect("the lengths are the plan's, and no line is at DC or the Nyquist bin"),
            Transform::Complex(plan) => {
                plan.process_with_scratch(&mut self.spectrum, &mut self.scratch);
                for ((re, im), sample) in re.iter_mut().zip(im).zip(&self.spectrum) {
                    (*re, *im) = (sample.re, sample.im);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::signal::{Constellation, Signal, phasor};
    use crate::testing::{self, format};

    #[test]
    fn a_real_symbol_has_the_samples_worked_out_by_hand() {
        let format = format(Kind::Real, 8, 1);
        let signal = Signal::uniform(format, Constellation::qam(2), &[1, 2, 3], &[]);
        let mut samples = Samples::zeros(format);
        Synthesiser::new(&View::ideal(&signal)).synthesise(
            &[Complex64::ONE, Complex64::I, -Complex64::ONE],
            &mut samples,
        );

        let expected = [0.0, 0.3382, 0.0, -0.3382, 0.0, -1.9712, 0.0, 1.9712];
        for (sample, expected) in samples.parts().0.iter().zip(expected) {
            assert!((sample - expected).abs() < 5e-5, "{samples:?}");
        }
        assert!((samples.mean_power().0 - 1.0).abs() < 1e-12);
    }

    proptest! {
        #![proptest_config(testing::seeded(64))]

        #[test]
        fn the_samples_are_the_sum_that_defines_them(source in testing::small_source()) {
            let Symbol { tones, samples, .. } = testing::symbol(&source, 3);
            let format = source.view.format;
            for n in 0..format.samples() {
                let mut sum: Complex64 = (source.view.lines.iter())
                    .map(|line| {
                        let turn = phasor(line.frequency * n as i64, format.samples());
                        line.gain * tones[line.position] * turn
                    })
                    .sum();
                if format.kind == Kind::Real {
                    sum.im = 0.0;
                }
                prop_assert!((samples.at(n) - sum).norm() < 1e-12);
            }
            let weights = source.view.tone_weights();
            let power: f64 = weights.iter().zip(&tones).map(|(w, x)| w * x.norm_sqr()).sum();
            prop_assert!((samples.mean_power().0 - power).abs() < 1e-12);
        }
    }
}
