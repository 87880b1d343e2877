//! One of a stream's carriers, and the mixer that puts it in its place.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::edges::Edges;
use super::tape::Position;
use crate::signal::{Complex64, Source};

#[derive(Clone)]
pub struct Carrier {
    /// Its samples are at the stream's rate.
    pub source: Arc<Source>,
    /// In cycles per sample.
    pub offset: f64,
    /// Of the stream's power.
    pub share: f64,
}

/// In cycles per sample.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    pub centre: f64,
    pub width: f64,
}

impl Band {
    pub fn edges(self) -> [f64; 2] {
        [
            self.centre - self.width / 2.0,
            self.centre + self.width / 2.0,
        ]
    }
}

impl Carrier {
    pub fn alone(source: Arc<Source>) -> Self {
        Self {
            source,
            offset: 0.0,
            share: 1.0,
        }
    }

    pub fn edges(&self) -> Edges {
        Edges::new(&self.source.signal, self.source.view.format.oversampling)
    }

    /// It spans the used tones.
    pub fn band(&self) -> Band {
        let (tones, period) = (
            &self.source.signal.tones,
            self.source.view.format.samples() as f64,
        );
        let [lowest, highest] = [0, tones.len() - 1].map(|end| f64::from(tones[end].number));
        Band {
            centre: self.offset + (lowest + highest) / 2.0 / period,
            width: (highest - lowest + 1.0) / period,
        }
    }

    /// The stream's sample rate, if the tones have a spacing.
    pub fn rate_khz(&self) -> Option<f64> {
        Some(self.source.signal.units.tone_spacing_khz? * self.source.view.format.samples() as f64)
    }

    /// `None` for a carrier that is the whole stream as it is.
    pub fn mixer(&self) -> Option<Mixer> {
        ((self.offset, self.share) != (0.0, 1.0)).then(|| Mixer::new(self))
    }
}

/// Multiplies by √share · exp(j2π · offset · n), or divides by that.
#[derive(Clone)]
pub struct Mixer {
    /// The offset, in 2⁻⁶⁴ of a cycle. Whole numbers keep the phase right at any position.
    step: u64,
    amplitude: f64,
    /// The turn over each distance within a symbol.
    turns: Arc<[Complex64]>,
}

impl Mixer {
    fn new(carrier: &Carrier) -> Self {
        let step = (carrier.offset * 2f64.powi(64)) as i128 as u64;
        let distances = 0..carrier.edges().extent() as Position;
        Self {
            step,
            amplitude: carrier.share.sqrt(),
            turns: distances.map(|distance| turn(step, distance)).collect(),
        }
    }

    /// Adds the `baseband` samples from `start` on to `sum`.
    pub fn add_up(&self, start: Position, baseband: [&[f64]; 2], sum: [&mut [f64]; 2]) {
        let first = turn(self.step, start) * self.amplitude;
        self.add(baseband, sum, |turn| first * turn);
    }

    /// The inverse of [`Self::add_up`].
    pub fn add_down(&self, start: Position, samples: [&[f64]; 2], sum: [&mut [f64]; 2]) {
        let first = turn(self.step, start) / self.amplitude;
        self.add(samples, sum, |turn| (first * turn).conj());
    }

    #[inline(always)]
    fn add(
        &self,
        [re, im]: [&[f64]; 2],
        [sum_re, sum_im]: [&mut [f64]; 2],
        factor: impl Fn(Complex64) -> Complex64,
    ) {
        let terms = re.iter().zip(im).zip(&*self.turns);
        for ((sum_re, sum_im), ((&re, &im), &turn)) in sum_re.iter_mut().zip(sum_im).zip(terms) {
            let term = Complex64::new(re, im) * factor(turn);
            (*sum_re, *sum_im) = (*sum_re + term.re, *sum_im + term.im);
        }
    }
}

fn turn(step: u64, position: Position) -> Complex64 {
    Complex64::cis(TAU * step.wrapping_mul(position as u64) as f64 / 2f64.powi(64))
}
