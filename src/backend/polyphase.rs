//! How the fast backends interpolate without transforming a single zero.
//!
//! The samples x[Lq + p] of phase p are an N-point inverse transform of H_p(k)·X_k, where
//! H_p(k) = Σ gain·exp(j2π·frequency·p/NL) over the lines of tone k.
//!
//! A real signal needs half of that. With M = N/2 and ω = exp(j2π/N), the M-point transform of
//!
//! ```text
//! Z_k = c(k)·X_k + c̃(M − k)·conj(X_{M−k}),    c(k) = ½H_p(k)(1 + jω^k),  c̃(k) = ½conj(H_p(k))(1 + jω^−k)
//! ```
//!
//! has the even samples of the phase as its real parts and the odd ones as its imaginary parts.

use crate::signal::{Complex64, Format, Kind, Source, phasor};

/// Whether the fast backends have a transform for this format. They take any oversampling factor.
pub fn covers(format: Format) -> bool {
    format.fft_size.is_power_of_two()
}

/// M, the length of each phase's transform.
pub fn points(format: Format) -> usize {
    match format.kind {
        Kind::Real => format.fft_size / 2,
        Kind::Complex => format.fft_size,
    }
}

pub fn bin(format: Format, tone: i32) -> usize {
    crate::signal::bin(tone, points(format))
}

/// A complex number as the kernels take it. All are worked out in f64 and rounded once.
pub type Factor = [f32; 2];

pub fn factor(value: Complex64) -> Factor {
    [value.re as f32, value.im as f32]
}

/// Z_k = `own`·X_k + `mirror`·conj(X_{M−k}).
#[derive(Clone, Copy, Debug, Default)]
pub struct Gain {
    pub own: Factor,
    pub mirror: Factor,
}

/// The gains of each bin, for one phase after the other.
pub fn gains(source: &Source) -> Vec<Gain> {
    let format = source.view.format;
    let points = points(format);
    let mut gains = vec![Gain::default(); format.oversampling * points];
    for (position, tone) in source.signal.tones.iter().enumerate() {
        let k = bin(format, tone.number);
        let lines = source.view.lines_of(position);
        let omega = phasor(tone.number.into(), format.fft_size);
        for (phase, gains) in (0..).zip(gains.chunks_mut(points)) {
            let delayed = lines
                .iter()
                .map(|line| line.gain * phasor(line.frequency * phase, format.samples()));
            let h: Complex64 = delayed.sum();
            match format.kind {
                Kind::Complex => gains[k].own = factor(h),
                Kind::Real => {
                    let packed =
                        |h: Complex64, omega| factor(0.5 * h * (1.0 + Complex64::I * omega));
                    gains[k].own = packed(h, omega);
                    gains[points - k].mirror = packed(h.conj(), omega.conj());
                }
            }
        }
    }
    gains
}
