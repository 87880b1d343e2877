//! Samples to tones: what a receiver's transform finds on each used tone.

use std::sync::Arc;

use realfft::{RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner};

use super::{Complex64, Kind, Line, Samples, View};
use crate::work;

/// A planned transform with its buffers. Plan once, and clone it for each thread.
#[derive(Clone)]
pub struct Analyser {
    transform: Transform,
    /// Each with the gain from its bin back to its tone, in the sense of least squares.
    lines: Arc<[Line]>,
    size: usize,
    spectrum: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

#[derive(Clone)]
enum Transform {
    /// With a copy of the samples, which it overwrites.
    Real(Arc<dyn RealToComplex<f64>>, Vec<f64>),
    Complex(Arc<dyn Fft<f64>>),
}

impl Analyser {
    pub fn new(view: &View) -> Self {
        let size = view.format.samples();
        let (transform, bins, scratch) = match view.format.kind {
            Kind::Real => {
                let plan = RealFftPlanner::new().plan_fft_forward(size);
                let scratch = plan.get_scratch_len();
                (
                    Transform::Real(plan, vec![0.0; size]),
                    size / 2 + 1,
                    scratch,
                )
            }
            Kind::Complex => {
                let plan = FftPlanner::new().plan_fft_forward(size);
                let scratch = plan.get_inplace_scratch_len();
                (Transform::Complex(plan), size, scratch)
            }
        };
        let weights = view.tone_weights();
        let lines = view.lines.iter().map(|&line| Line {
            frequency: line.frequency.rem_euclid(size as i64),
            gain: line.gain.conj() / (weights[line.position] * size as f64),
            ..line
        });
        Self {
            transform,
            lines: lines.collect(),
            size,
            spectrum: vec![Complex64::ZERO; bins],
            scratch: vec![Complex64::ZERO; scratch],
        }
    }

    pub fn analyse(&mut self, samples: &Samples, tones: &mut [Complex64]) {
        work::transform(self.size, samples.kind().parts());
        let (re, im) = samples.parts();
        match &mut self.transform {
            Transform::Real(plan, input) => {
                input.copy_from_slice(re);
                plan.process_with_scratch(input, &mut self.spectrum, &mut self.scratch)
                    .expect("the lengths are the plan's");
            }
            Transform::Complex(plan) => {
                for ((value, &re), &im) in self.spectrum.iter_mut().zip(re).zip(im) {
                    *value = Complex64::new(re, im);
                }
                plan.process_with_scratch(&mut self.spectrum, &mut self.scratch);
            }
        }
        tones.fill(Complex64::ZERO);
        for line in &*self.lines {
            let bin = line.frequency as usize;
            let mirrored = || self.spectrum[self.size - bin].conj();
            tones[line.position] +=
                line.gain * self.spectrum.get(bin).copied().unwrap_or_else(mirrored);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing;

    proptest! {
        #![proptest_config(testing::seeded(64))]

        #[test]
        fn it_undoes_the_synthesis(source in testing::small_source()) {
            let symbol = testing::symbol(&source, 3);
            let mut tones = vec![Complex64::ONE; symbol.tones.len()];
            Analyser::new(&source.view).analyse(&symbol.samples, &mut tones);
            prop_assert!(tones.iter().zip(&symbol.tones).all(|(a, b)| (a - b).norm() < 1e-12));
        }
    }
}
