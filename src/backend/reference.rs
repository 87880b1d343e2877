//! The plain backend that the others are checked against: the defining sum as one transform in f64.
//!
//! ```text
//! z[n] = Σ_k g·X_k·exp(j2πkn/NL),     peak = max |z[n]|²  (complex)  or  max (Re z[n])²  (real)
//! ```

use std::sync::Arc;

use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};

use super::{Answer, Backend, Batch, Device, Peak};
use crate::error::Result;
use crate::signal::{Complex64, Kind, Power, Source};

pub struct ReferenceBackend {
    source: Arc<Source>,
    inverse_fft: Arc<dyn Fft<f64>>,
}

impl ReferenceBackend {
    pub fn new(source: Arc<Source>) -> Self {
        let inverse_fft = FftPlanner::new().plan_fft_inverse(source.view.format.samples());
        Self {
            source,
            inverse_fft,
        }
    }

    pub fn device() -> Device {
        Device {
            backend: "reference",
            name: "rustfft".into(),
            details: "f64, any size".into(),
            is_hardware_gpu: false,
        }
    }

    pub fn peak(&self, index: u64) -> Peak {
        let Source { signal, view, .. } = &*self.source;
        let size = view.format.samples();

        let mut tones = vec![Complex64::ZERO; signal.tones.len()];
        self.source.fill(index, &mut tones);

        // Negative tones go to the top of the long spectrum, so the zeros are in its middle.
        let mut z = vec![Complex64::ZERO; size];
        for line in &view.lines {
            z[line.frequency.rem_euclid(size as i64) as usize] += line.gain * tones[line.position];
        }
        self.inverse_fft.process(&mut z);

        let power = |z: &Complex64| match view.format.kind {
            Kind::Real => z.re * z.re,
            Kind::Complex => z.norm_sqr(),
        };
        Peak {
            index,
            power: Power(z.iter().map(power).fold(0.0, f64::max)),
        }
    }
}

impl Backend for ReferenceBackend {
    fn device(&self) -> Device {
        Self::device()
    }

    fn batch_size(&self) -> u64 {
        const SAMPLES_PER_THREAD: usize = 1 << 23;
        let symbols = SAMPLES_PER_THREAD / self.source.view.format.samples();
        (symbols * rayon::current_num_threads()) as u64
    }

    fn works_ahead(&self) -> bool {
        false
    }

    fn finish(&mut self, batch: &Batch) -> Result<Answer> {
        let peaks = batch
            .indices
            .clone()
            .into_par_iter()
            .map(|index| self.peak(index));
        // It does no operation, so it must report all that one would be done on.
        let is_wanted = |peak: &Peak| batch.needs(peak);
        let wanted: Vec<_> = peaks.filter(is_wanted).collect();
        Ok(wanted.into_iter().collect())
    }
}
