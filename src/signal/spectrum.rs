//! Whole spectra, for what works on every bin and not only on the used tones.

use std::sync::Arc;

use rustfft::{Fft, FftPlanner};

use super::{Complex64, Samples};
use crate::work;

/// A complex transform of one size. The forward one divides by the size, so a bin is an amplitude.
#[derive(Clone)]
pub struct Dft {
    plans: [Arc<dyn Fft<f64>>; 2],
    scratch: Vec<Complex64>,
}

impl Dft {
    pub fn new(size: usize) -> Self {
        let mut planner = FftPlanner::new();
        let plans = [
            planner.plan_fft_forward(size),
            planner.plan_fft_inverse(size),
        ];
        Self {
            scratch: vec![
                Complex64::ZERO;
                plans[0]
                    .get_inplace_scratch_len()
                    .max(plans[1].get_inplace_scratch_len())
            ],
            plans,
        }
    }

    pub fn size(&self) -> usize {
        self.plans[0].len()
    }

    pub fn forward(&mut self, values: &mut [Complex64]) {
        work::transform(values.len(), 2);
        self.plans[0].process_with_scratch(values, &mut self.scratch);
        let scale = (values.len() as f64).recip();
        values.iter_mut().for_each(|value| *value *= scale);
    }

    pub fn inverse(&mut self, values: &mut [Complex64]) {
        work::transform(values.len(), 2);
        self.plans[1].process_with_scratch(values, &mut self.scratch);
    }

    pub fn of_samples(&mut self, samples: &Samples, bins: &mut Vec<Complex64>) {
        bins.clear();
        bins.extend((0..self.size()).map(|n| samples.at(n)));
        self.forward(bins);
    }

    /// The gain of the filter `taps` on each bin, however many they are.
    pub fn of_taps(&mut self, taps: &[Complex64]) -> Vec<Complex64> {
        let mut gains = vec![Complex64::ZERO; self.size()];
        taps.iter()
            .zip((0..self.size()).cycle())
            .for_each(|(tap, n)| gains[n] += tap);
        self.plans[0].process_with_scratch(&mut gains, &mut self.scratch);
        gains
    }
}

/// The place of a signed frequency among `size` bins.
pub fn bin(frequency: impl Into<i64>, size: usize) -> usize {
    frequency.into().rem_euclid(size as i64) as usize
}
