//! What U reserved tones can reach under limits on their power (Andgart 2005, Paper IV).
//!
//! A symbol's crest factor exceeds γ with probability P(γ) = 1 − exp(−ν), by Rice's formula for a
//! full band: ν = (N/√3) exp(−γ²/2), eq. (21). A peak falls at best by the sum of the tones'
//! amplitudes. With U₀ tones in all, each reserved one at amplitude A, that is Δ = UA √(2/(U₀ − U)).
//!
//! The paper treats real signals. Complex ones have ν = N √(π/3) γ exp(−γ²), and 1 in place of the 2.

use std::f64::consts::PI;

use statrs::function::erf::erfc_inv;

use crate::signal::{Amplitude, Decibels, Kind, Power};

#[derive(Clone, Copy)]
pub struct PsdBounds {
    kind: Kind,
    fft_size: f64,
    /// U₀.
    tones: f64,
    /// The crest factor of the unreduced signal at the clip probability.
    pub unreduced: Amplitude,
}

impl PsdBounds {
    pub fn new(kind: Kind, fft_size: usize, tones: f64, sample_probability: f64) -> Self {
        // Eq. (10).
        let unreduced = match kind {
            Kind::Real => 2f64.sqrt() * erfc_inv(sample_probability),
            Kind::Complex => (-sample_probability.ln()).sqrt(),
        };
        Self {
            kind,
            fft_size: fft_size as f64,
            tones,
            unreduced: Amplitude(unreduced),
        }
    }

    /// P(γ).
    pub fn symbol_probability(&self, Amplitude(crest): Amplitude) -> f64 {
        let crossings = match self.kind {
            Kind::Real => (-crest * crest / 2.0).exp() / 3f64.sqrt(),
            Kind::Complex => (PI / 3.0).sqrt() * crest * (-crest * crest).exp(),
        };
        -(-self.fft_size * crossings).exp_m1()
    }

    /// The level that a symbol crosses once on average. Under it, bounds that see one peak mean little.
    pub fn one_peak_level(&self) -> Amplitude {
        Amplitude(boundary(1.0, self.unreduced.0, |crest| {
            self.symbol_probability(Amplitude(crest)) <= -(-1f64).exp_m1()
        }))
    }

    /// Δ over A.
    fn leverage(&self, reserved: usize) -> f64 {
        let parts = if self.kind == Kind::Real { 2.0 } else { 1.0 };
        reserved as f64 * (parts / (self.tones - reserved as f64)).sqrt()
    }

    /// Eq. (22). No peak is under the RMS, so it ends at 0 dB.
    pub fn under_peak_limit(&self, reserved: usize, limit: Decibels) -> Amplitude {
        Amplitude((self.unreduced.0 - limit.amplitude().0 * self.leverage(reserved)).max(1.0))
    }

    /// Eq. (19).
    pub fn under_average_limit(&self, reserved: usize, limit: Decibels) -> Amplitude {
        let is_kept = |target| {
            self.mean_tone_power(reserved, target, self.unreduced.0 - target) <= limit.power()
        };
        Amplitude(boundary(1.0, self.unreduced.0, is_kept))
    }

    /// The tone limit that it takes to reach `target`, eq. (16).
    pub fn limit_needed(&self, reserved: usize, target: Amplitude) -> Decibels {
        Amplitude((self.unreduced.0 - target.0) / self.leverage(reserved))
            .power()
            .decibels()
    }

    /// The highest tone limit that keeps an `average` limit while aiming at `target`, eqs. (14) and (15).
    pub fn limit_allowed(&self, reserved: usize, target: Amplitude, average: Decibels) -> Decibels {
        let is_broken = |reach| self.mean_tone_power(reserved, target.0, reach) > average.power();
        Amplitude(boundary(0.0, 20.0, is_broken) / self.leverage(reserved))
            .power()
            .decibels()
    }

    /// Eq. (14), integrated by parts: the mean of min(γ − target, reach)² is ∫ 2u P(target + u) du.
    fn mean_tone_power(&self, reserved: usize, target: f64, reach: f64) -> Power {
        const STEPS: u32 = 1000;
        let width = reach / f64::from(STEPS);
        let excesses = (0..STEPS).map(|step| (f64::from(step) + 0.5) * width);
        let mean_square: f64 = excesses
            .map(|excess| {
                2.0 * excess * self.symbol_probability(Amplitude(target + excess)) * width
            })
            .sum();
        Power(mean_square / self.leverage(reserved).powi(2))
    }
}

/// Where `is_past` turns true, by bisection.
pub fn boundary(mut low: f64, mut high: f64, is_past: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..32 {
        let middle = (low + high) / 2.0;
        *(if is_past(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}
