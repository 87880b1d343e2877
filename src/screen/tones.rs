//! The reserved tones during a descent. Bounds settle most steps, and the tones are worked out for the rest.

use super::ending::Ending;
use crate::reduce::{Descent, ReservedTone};
use crate::signal::{Amplitude, Complex64};

/// What holds for the tones whatever the symbol.
pub struct Limits {
    /// For each tone, the most that a unit value adds to a sample.
    gains: Vec<f64>,
    /// No tone is full while the kernels' weights sum to less than this, in magnitude.
    free_weight: f64,
    /// The least that a kernel of unit weight may put on a tone, and the largest √ω.
    least_value: f64,
    largest_root: f64,
}

impl Limits {
    pub fn new(descent: &Descent) -> Self {
        let reservation = &descent.reservation;
        let gains: Vec<_> = (0..reservation.tones.len())
            .map(|k| reservation.largest_response(k))
            .collect();
        let values = || {
            gains
                .iter()
                .zip(&descent.shares)
                .map(|(gain, share)| gain * share)
        };
        let free_weights = reservation
            .tones
            .iter()
            .zip(values())
            .map(|(tone, value)| tone.limit.0 / value);
        Self {
            free_weight: free_weights.fold(f64::INFINITY, f64::min),
            least_value: values().fold(f64::INFINITY, f64::min),
            largest_root: descent.shares.iter().copied().fold(0.0, f64::max).sqrt(),
            gains,
        }
    }

    /// The most that full tones add to a sample.
    pub fn reach(&self, descent: &Descent) -> Amplitude {
        let tones = descent.reservation.tones.iter().zip(&self.gains);
        Amplitude(tones.map(|(tone, gain)| tone.limit.0 * gain).sum())
    }
}

/// C = −Σ β_i·(the tones of the kernel of face i).
pub struct Tones<'a> {
    descent: &'a Descent,
    limits: &'a Limits,
    /// The sample and the normal of each active face, and β.
    faces: Vec<(usize, Complex64)>,
    weights: Vec<f64>,
    /// The tones of the first faces' kernels.
    kernels: Vec<Complex64>,
    /// −C, and what a unit step adds to that.
    values: Vec<Complex64>,
    changes: Vec<Complex64>,
}

impl<'a> Tones<'a> {
    pub fn new(descent: &'a Descent, limits: &'a Limits) -> Self {
        let zeros = vec![Complex64::ZERO; limits.gains.len()];
        Self {
            descent,
            limits,
            faces: Vec::new(),
            weights: Vec::new(),
            kernels: Vec::new(),
            values: zeros.clone(),
            changes: zeros,
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.faces.clear();
        self.weights.clear();
        self.kernels.clear();
    }

    #[inline(always)]
    pub fn activate(&mut self, sample: usize, normal: Complex64) {
        self.faces.push((sample, normal));
        self.weights.push(0.0);
    }

    /// `rates` are α, the weights that a unit step adds.
    #[inline(always)]
    pub fn step(&mut self, step: f64, rates: &[f64]) {
        for (weight, rate) in self.weights.iter_mut().zip(rates) {
            *weight += step * rate;
        }
    }

    /// Adds each tone that may fill to `ending`, where Σ|δC_k|²/ω_k is at most `error` squared. Fails if one
    /// of them may be full already.
    #[inline(always)]
    pub fn try_meet_limits(&mut self, ending: &mut Ending, rates: &[f64], error: f64) -> bool {
        let error = error * self.limits.largest_root;
        let at_the_end = self
            .weights
            .iter()
            .zip(rates)
            .map(|(weight, rate)| (weight + ending.latest * rate).abs());
        if at_the_end.sum::<f64>() + error / self.limits.least_value < self.limits.free_weight {
            return true;
        }
        self.work_out_values();
        combine(&self.kernels, rates, &mut self.changes);
        let tones = self.values.iter().zip(&self.changes);
        for (tone, (&value, &change)) in self.descent.reservation.tones.iter().zip(tones) {
            let surely_free = (tone.limit.0 - error).max(0.0);
            if (value + change * ending.latest).norm_sqr() < surely_free.powi(2) {
                continue;
            } else if value.norm_sqr() >= surely_free.powi(2) {
                return false;
            }
            let step_to = |limit| {
                ReservedTone {
                    limit: Amplitude(limit),
                    ..*tone
                }
                .step_to_limit(value, change)
            };
            ending.meet(step_to(surely_free), step_to(tone.limit.0 + error), None);
        }
        true
    }

    /// Whether they add less than `most` to every sample, given the highest that a unit kernel does.
    #[inline(always)]
    pub fn add_less_than(&mut self, most: f64, kernel_peak: f64) -> bool {
        if kernel_peak * self.weights.iter().map(|weight| weight.abs()).sum::<f64>() < most {
            return true;
        }
        self.work_out_values();
        let tones = self.values.iter().zip(&self.limits.gains);
        tones
            .map(|(value, gain)| gain * value.norm_sqr().sqrt())
            .sum::<f64>()
            < most
    }

    #[inline(always)]
    fn work_out_values(&mut self) {
        for &(sample, normal) in &self.faces[self.kernels.len() / self.values.len()..] {
            for (response, share) in self
                .descent
                .reservation
                .response(sample)
                .zip(&self.descent.shares)
            {
                self.kernels.push(response.conj() * normal * share);
            }
        }
        combine(&self.kernels, &self.weights, &mut self.values);
    }
}

#[inline(always)]
fn combine(kernels: &[Complex64], weights: &[f64], sum: &mut [Complex64]) {
    sum.fill(Complex64::ZERO);
    for (kernel, weight) in kernels.chunks_exact(sum.len()).zip(weights) {
        for (sum, tone) in sum.iter_mut().zip(kernel) {
            *sum += tone * weight;
        }
    }
}
