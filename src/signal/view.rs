//! The linear map from a symbol's tones to the samples whose peak matters.
//!
//! ```text
//! z[n] = Σ over lines of  gain · X[position] · exp(j2π · frequency · n / NL),    n = 0 … NL − 1
//! ```
//!
//! A complex signal is `z`, and a real one is its real part. Ideal interpolation has one line for
//! each tone. A filter chain changes the gains, and adds lines at the tone's images, k + mN.

use std::f64::consts::TAU;

use super::{Complex64, Format, Kind, Signal, Tone};

/// exp(j2π · steps / period), reduced first so that a large angle loses nothing.
pub fn phasor(steps: i64, period: usize) -> Complex64 {
    Complex64::cis(TAU * steps.rem_euclid(period as i64) as f64 / period as f64)
}

pub fn roots_of_unity(count: usize) -> Vec<Complex64> {
    (0..count as i64).map(|step| phasor(step, count)).collect()
}

/// One spectral line of a tone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    /// The tone's position in [`Signal::tones`].
    pub position: usize,
    /// In tone spacings: the tone's number plus a multiple of the FFT size.
    pub frequency: i64,
    pub gain: Complex64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct View {
    pub format: Format,
    /// In the order of their positions, at least one for each tone.
    pub lines: Vec<Line>,
    /// The gain of a line that the filters pass unchanged.
    pub scale: f64,
}

impl View {
    /// Ideal interpolation, scaled to unit mean power: √(2/D) for real signals, √(1/D) for complex.
    pub fn ideal(signal: &Signal) -> Self {
        let line = |(position, tone): (usize, &Tone)| Line {
            position,
            frequency: tone.number.into(),
            gain: Complex64::ONE,
        };
        Self::normalised(
            signal,
            signal.format,
            signal.tones.iter().enumerate().map(line).collect(),
        )
    }

    /// Scales `lines` so that the unreduced signal has unit mean power.
    pub fn normalised(signal: &Signal, format: Format, mut lines: Vec<Line>) -> Self {
        let power: f64 = lines
            .iter()
            .map(|line| line.gain.norm_sqr() * signal.tones[line.position].load.mean_power().0)
            .sum();
        let scale = (line_power(format.kind) * power).sqrt().recip();
        lines.iter_mut().for_each(|line| line.gain *= scale);
        Self {
            format,
            lines,
            scale,
        }
    }

    /// The line of each tone at its own frequency, which is its first.
    pub fn main_lines(&self) -> impl Iterator<Item = Line> {
        self.tones().map(|lines| lines[0])
    }

    pub(super) fn tones(&self) -> impl Iterator<Item = &[Line]> {
        self.lines.chunk_by(|a, b| a.position == b.position)
    }

    pub fn lines_of(&self, position: usize) -> &[Line] {
        let start = self.lines.partition_point(|line| line.position < position);
        let end = self.lines.partition_point(|line| line.position <= position);
        &self.lines[start..end]
    }

    /// The fewest samples by which a phase ramp on the tones can delay the whole signal.
    pub fn shortest_delay(&self) -> usize {
        let has_images = self.tones().any(|lines| lines.len() > 1);
        if has_images {
            self.format.oversampling
        } else {
            1
        }
    }

    /// For each tone, the mean power of the samples when it alone is sent, with unit power.
    pub fn tone_weights(&self) -> Vec<f64> {
        let power = |line: &Line| line.gain.norm_sqr() * line_power(self.format.kind);
        self.tones()
            .map(|lines| lines.iter().map(power).sum())
            .collect()
    }
}

/// The mean power of a line of unit amplitude.
fn line_power(kind: Kind) -> f64 {
    match kind {
        Kind::Real => 0.5,
        Kind::Complex => 1.0,
    }
}
