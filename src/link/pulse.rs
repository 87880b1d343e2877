//! The pulse that cancels a peak. Its spectrum is that of the carriers, so it adds next to nothing beside them:
//!
//! ```text
//! h[n] = w[n] Σ √(pB) sinc(Bn) exp(j2πf₀n),    |n| ≤ J,    scaled to h[0] = 1
//! ```
//!
//! Each carrier has the share p of the power, in a band of width B around f₀. The weights give all about the
//! same EVM. w is Kaiser's window, and a real signal takes the real part.

use std::f64::consts::{PI, TAU};

use super::carrier::Band;
use crate::signal::{Complex64, Kind, vectorised};

const KAISER_BETA: f64 = 5.0;

pub struct Pulse {
    /// J.
    pub half: usize,
    /// No run of high samples goes on for so long after its highest: 16 periods of the narrowest band.
    pub horizon: usize,
    re: Vec<f64>,
    /// Empty where the bands lie evenly around 0 Hz.
    im: Vec<f64>,
    kind: Kind,
}

impl Pulse {
    /// Each of the `bands` comes with its share of the power.
    pub fn new(bands: &[(Band, f64)], half: usize, kind: Kind) -> Self {
        let at = |n: f64| -> Complex64 {
            let term = |&(Band { centre, width }, share): &(Band, f64)| {
                let sinc = if n == 0.0 {
                    1.0
                } else {
                    (PI * width * n).sin() / (PI * width * n)
                };
                Complex64::cis(TAU * centre * n) * (share * width).sqrt() * sinc
            };
            let window = bessel(KAISER_BETA * (1.0 - (n / half.max(1) as f64).powi(2)).sqrt());
            bands.iter().map(term).sum::<Complex64>() * window
        };
        let middle = at(0.0).re;
        let taps = (0..=2 * half).map(|place| at(place as f64 - half as f64) / middle);
        let (re, mut im): (Vec<_>, Vec<_>) = taps.map(|tap| (tap.re, tap.im)).unzip();
        if kind == Kind::Real || im.iter().all(|part| part.abs() < 1e-12) {
            im.clear();
        }
        let narrowest = bands.iter().map(|(band, _)| band.width).fold(1.0, f64::min);
        Self {
            half,
            horizon: ((16.0 / narrowest) as usize).min(1 << 16),
            re,
            im,
            kind,
        }
    }

    /// The real multiplications that one pulse takes.
    pub fn products(&self) -> usize {
        (self.re.len() + self.im.len()) * self.kind.parts()
    }

    /// Takes `height` times the pulse, from its tap `first` on, off the samples.
    pub fn subtract(&self, height: Complex64, first: usize, [re, im]: [&mut [f64]; 2]) {
        let (real, imaginary) = (&self.re[first..], self.im.get(first..).unwrap_or_default());
        vectorised(
            #[inline(always)]
            || {
                for (part, factors) in [(re, [height.re, -height.im]), (im, [height.im, height.re])]
                {
                    for (taps, factor) in [real, imaginary].into_iter().zip(factors) {
                        part.iter_mut()
                            .zip(taps)
                            .for_each(|(sample, tap)| *sample -= factor * tap);
                    }
                }
            },
        );
    }
}

/// I₀, by its series, which has settled long before its 30th term for arguments up to β.
fn bessel(x: f64) -> f64 {
    (1..30)
        .rev()
        .fold(1.0, |sum, k| 1.0 + sum * (x / 2.0 / f64::from(k)).powi(2))
}
