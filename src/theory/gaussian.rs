//! The peaks of a Gaussian signal with the spectrum of a given multicarrier signal.
//!
//! At crest factor γ, a sample is above the level with probability p, and a symbol crosses it
//! upwards ν times on average (Rice's formula):
//!
//! ```text
//! real:     p = 2Q(γ)       ν = 2 f exp(−γ²/2)        f the RMS frequency, in tones
//! complex:  p = exp(−γ²)    ν = 2√π b γ exp(−γ²)      b the RMS spread about the mean frequency
//! ```
//!
//! A full real band has f = N/√12, which gives the N/√3 of Andgart (2005), Paper II.

use std::f64::consts::PI;

use statrs::distribution::{Binomial, Discrete, DiscreteCDF, Poisson};
use statrs::function::erf::erfc;

use crate::signal::{Format, Kind, Power, Signal, View};
use crate::stats::Metric;

#[derive(Clone, Copy, Debug)]
pub struct GaussianModel {
    format: Format,
    /// f or b.
    bandwidth: f64,
}

impl GaussianModel {
    pub fn new(signal: &Signal, view: &View) -> Self {
        let moment = |order: i32| -> f64 {
            let lines = view.lines.iter().map(|line| {
                let power = signal.tones[line.position].load.mean_power().0 * line.gain.norm_sqr();
                power * (line.frequency as f64).powi(order)
            });
            lines.sum()
        };
        let centre = match view.format.kind {
            Kind::Real => 0.0,
            Kind::Complex => moment(1) / moment(0),
        };
        let bandwidth = (moment(2) / moment(0) - centre * centre).max(0.0).sqrt();
        Self {
            format: view.format,
            bandwidth,
        }
    }

    /// With equal power on every tone.
    pub fn full_band(format: Format) -> Self {
        Self {
            format,
            bandwidth: format.fft_size as f64 / 12f64.sqrt(),
        }
    }

    /// p and ν.
    fn rates(&self, Power(square): Power) -> (f64, f64) {
        match self.format.kind {
            Kind::Real => (
                erfc((square / 2.0).sqrt()),
                2.0 * self.bandwidth * (-square / 2.0).exp(),
            ),
            Kind::Complex => {
                let per_sample = (-square).exp();
                (
                    per_sample,
                    2.0 * (PI * square).sqrt() * self.bandwidth * per_sample,
                )
            }
        }
    }

    /// The shares of the symbols that have exactly `count` clips, and at least so many, from 1 up.
    ///
    /// Independent samples make that binomial (Paper II, eq. (4)), and a continuous signal Poisson (Paper IV, eq. (36)).
    pub fn probability_of_clips(&self, level: Power, count: u64) -> [f64; 2] {
        let (per_sample, crossings) = self.rates(level);
        let samples = self.format.samples() as u64;
        let shares = if samples as f64 * per_sample < crossings || self.format.oversampling == 1 {
            let law = Binomial::new(per_sample, samples).ok();
            law.map(|law| [law.pmf(count), law.sf(count - 1)])
        } else {
            let law = Poisson::new(crossings).ok();
            law.map(|law| [law.pmf(count), law.sf(count - 1)])
        };
        shares.unwrap_or_default()
    }

    pub fn probability_above(&self, metric: Metric, level: Power) -> f64 {
        let (per_sample, crossings) = self.rates(level);
        if metric == Metric::Sample {
            return per_sample;
        }
        // Both overstate a sampled symbol: Rice where samples are few, independence where many.
        let ln_under = (-per_sample).ln_1p();
        let continuous = ln_under - crossings;
        let independent = ln_under * self.format.samples() as f64;
        -continuous.max(independent).exp_m1()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::Decibels;
    use crate::testing::full_band;

    fn probability(kind: Kind, size: usize, oversampling: usize, metric: Metric, db: f64) -> f64 {
        let signal = full_band(kind, size, oversampling);
        GaussianModel::new(&signal, &View::ideal(&signal))
            .probability_above(metric, Decibels(db).power())
    }

    #[test]
    fn the_textbook_values() {
        for (found, expected) in [
            (
                probability(Kind::Real, 512, 4, Metric::Sample, 14.529),
                1e-7,
            ),
            (
                probability(Kind::Complex, 512, 4, Metric::Sample, 12.073),
                1e-7,
            ),
            (
                probability(Kind::Real, 512, 16, Metric::Symbol, 14.529),
                2.04e-4,
            ),
            (
                probability(Kind::Complex, 256, 1, Metric::Symbol, 8.0),
                0.3725,
            ),
            // 1 − exp(−N √(π/3) γ exp(−γ²)) with N = 256 and γ² = 10.
            (
                probability(Kind::Complex, 256, 16, Metric::Symbol, 10.0),
                0.03691,
            ),
        ] {
            assert!(
                (found / expected - 1.0).abs() < 3e-3,
                "{found} against {expected}"
            );
        }
    }
}
