//! Closed forms of tone injection and of shaping.

use std::f64::consts::{PI, SQRT_2};

use statrs::function::erf::{erf, erfc};

use crate::signal::{Amplitude, Decibels, Power};

fn density(x: f64) -> f64 {
    (-x * x / 2.0).exp() / (2.0 * PI).sqrt()
}

fn tail(x: f64) -> f64 {
    erfc(x / SQRT_2) / 2.0
}

/// The most that `shifts` shifts by `period` take off `peak`, for M = `levels` and N/2 loaded tones.
/// Tellado and Cioffi, eq. (11), with its root ending where their eq. (9) implies.
pub fn injection_gain(
    fft_size: f64,
    levels: f64,
    period: f64,
    shifts: f64,
    peak: Decibels,
) -> Decibels {
    let reach = (6.0 / (levels * levels - 1.0) / fft_size).sqrt() * period;
    Amplitude((1.0 - shifts * reach / peak.amplitude().0).recip())
        .power()
        .decibels()
}

/// The PAR of a Gaussian signal that is kept under `limit`, and the share of the rate that is left
/// with `bits` on each of N/2 tones. Henkel and Wagner, eqs. (5) and (6).
pub fn shaping_bound(Amplitude(limit): Amplitude, bits: f64) -> (Power, f64) {
    let kept = erf(limit / SQRT_2);
    (
        Power(limit * limit / (1.0 - 2.0 * limit * density(limit) / kept)),
        1.0 + 2.0 * kept.log2() / bits,
    )
}

/// The noise of clipping a real Gaussian signal at `level`. Henkel and Wagner, eq. (2).
pub fn clipping_noise(Amplitude(level): Amplitude) -> Power {
    Power(2.0 * ((1.0 + level * level) * tail(level) - level * density(level)))
}

/// How often that noise, taken as Gaussian, spoils an inner point of a square QAM. Their eqs. (3)
/// and (4), with half of it on each axis, where (3) puts all.
pub fn clipping_error_rate(level: Amplitude, bits: f64) -> f64 {
    let spacing = (6.0 / (bits.exp2() - 1.0)).sqrt();
    let past_one_edge = tail(spacing / 2.0 / (clipping_noise(level).0 / 2.0).sqrt());
    4.0 * past_one_edge * (1.0 - past_one_edge)
}
