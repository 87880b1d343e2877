//! The changes that the tones may take: a ball on the data tones, and any on the reserved ones.

use crate::signal::{Complex64, Source};
use crate::work;

/// Newton's method has the multiplier to rounding by then, and a last scaling keeps the limit anyway.
const NEWTON_STEPS: usize = 8;

pub struct Allowance {
    /// The position of each data tone, and its weight w in the samples' power.
    data: Vec<(usize, f64)>,
    /// Only filters make the weights differ.
    is_even: bool,
    is_reserved: Vec<bool>,
    /// The pilots, and the silent tones that are not reserved.
    fixed: Vec<usize>,
    radius: f64,
    samples: f64,
}

impl Allowance {
    pub fn new(source: &Source, evm: f64) -> Self {
        let (signal, weights) = (&source.signal, source.view.tone_weights());
        let data: Vec<_> = (signal
            .data()
            .map(|tone| (tone.position, weights[tone.position])))
        .collect();
        let mut is_reserved = vec![false; weights.len()];
        signal
            .reserved
            .iter()
            .for_each(|&position| is_reserved[position] = true);
        let is_fixed =
            |&position: &usize| !is_reserved[position] && !signal.tones[position].carries_data();
        Self {
            is_even: data.iter().all(|tone| tone.1 == data[0].1),
            fixed: (0..weights.len()).filter(is_fixed).collect(),
            radius: evm
                * signal
                    .data()
                    .map(|tone| tone.gain.powi(2))
                    .sum::<f64>()
                    .sqrt(),
            samples: source.view.format.samples() as f64,
            data,
            is_reserved,
        }
    }

    /// √Σ |factor · C|² over the data tones, with the `factor` for each one's weight.
    fn length(&self, change: &[Complex64], factor: impl Fn(f64) -> f64) -> f64 {
        work::multiply(2 * self.data.len());
        let power = |&(position, weight): &(usize, f64)| {
            factor(weight).powi(2) * change[position].norm_sqr()
        };
        self.data.iter().map(power).sum::<f64>().sqrt()
    }

    fn scale(&self, change: &mut [Complex64], factor: impl Fn(f64) -> f64) {
        work::multiply(2 * self.data.len());
        self.data
            .iter()
            .for_each(|&(position, weight)| change[position] *= factor(weight));
    }

    /// Makes `change` the allowed one whose samples are nearest: C · w/(w + μ), with the μ that reaches the ball.
    pub fn keep_within(&self, change: &mut [Complex64]) {
        self.fixed
            .iter()
            .for_each(|&position| change[position] = Complex64::ZERO);
        let mut length = self.length(change, |_| 1.0);
        if length > self.radius && !self.is_even {
            let mut mu = 0.0;
            for _ in 0..NEWTON_STEPS {
                let slope = self.length(change, |w| w / (w + mu).powf(1.5));
                mu += (length / slope).powi(2) * (length / self.radius - 1.0);
                length = self.length(change, |w| w / (w + mu));
            }
            self.scale(change, |w| w / (w + mu));
        }
        if length > self.radius {
            self.scale(change, |_| self.radius / length);
        }
    }

    /// The most that an allowed change of the data tones can take from Re Σ λ*x, where λ has these `tones`.
    pub fn strongest_pull(&self, tones: &[Complex64]) -> f64 {
        self.radius * self.samples * self.length(tones, |weight| weight)
    }

    /// Empties all but the reserved `tones`, and says whether there are any.
    pub fn keep_reserved(&self, tones: &mut [Complex64]) -> bool {
        for (value, _) in tones
            .iter_mut()
            .zip(&self.is_reserved)
            .filter(|(_, is)| !**is)
        {
            *value = Complex64::ZERO;
        }
        self.is_reserved.contains(&true)
    }
}
