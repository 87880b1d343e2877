//! The spectrum of a stream: Hann periodograms of M samples, M/4 apart, across the symbols' edges.

use std::f64::consts::PI;
use std::sync::Arc;

use super::tape::{Position, Tape};
use crate::signal::{Complex64, Dft, Kind, Samples, bin};

#[derive(Clone)]
pub struct Periodogram {
    /// Scaled so that a segment's bins add up to its mean power.
    window: Arc<[f64]>,
    transform: Dft,
    tape: Tape,
    values: Vec<Complex64>,
    /// The sum over the segments of the last frame, in the order of a transform.
    pub powers: Vec<f64>,
}

impl Periodogram {
    pub fn new(size: usize, kind: Kind) -> Self {
        let scale = (0.375 * (size * size) as f64).sqrt().recip();
        let window = (0..size).map(|n| scale * (PI * n as f64 / size as f64).sin().powi(2));
        Self {
            window: window.collect(),
            transform: Dft::new(size),
            tape: Tape::new(kind),
            values: vec![Complex64::ZERO; size],
            powers: vec![0.0; size],
        }
    }

    /// Takes the `frame` at `start`. If that is counted, gives the number of segments that end in it, and leaves their `powers`.
    ///
    /// The segments lie on a grid from position 0, so they do not depend on how the stream is cut.
    pub fn add(&mut self, start: Position, frame: &Samples, is_counted: bool) -> u64 {
        let size = self.window.len();
        if start != self.tape.end() {
            self.tape.restart(start);
        }
        self.tape.keep_from(start - size as Position);
        self.tape.push(frame);
        if !is_counted {
            return 0;
        }
        self.powers.fill(0.0);
        let hop = size as Position / 4;
        let ends = start.div_euclid(hop) + 1..=self.tape.end().div_euclid(hop);
        for end in ends.clone() {
            let [re, im] = self.tape.span(end * hop - size as Position, size);
            // The inverse transform has no scaling to do, and the conjugate makes its powers the forward one's.
            for ((value, re), weight) in self.values.iter_mut().zip(re).zip(&*self.window) {
                *value = (re * weight).into();
            }
            for ((value, im), weight) in self.values.iter_mut().zip(im).zip(&*self.window) {
                value.im = -im * weight;
            }
            self.transform.inverse(&mut self.values);
            for (power, value) in self.powers.iter_mut().zip(&self.values) {
                *power += value.norm_sqr();
            }
        }
        ends.count() as u64
    }
}

/// The power between two `edges`, in cycles per sample. A bin on an edge counts by its share within.
pub fn power_between(powers: &[f64], edges: [f64; 2]) -> f64 {
    let [low, high] = edges.map(|edge| edge * powers.len() as f64 + 0.5);
    let (first, last) = (low.floor() as i64, high.floor() as i64);
    let at = |frequency: i64| powers[bin(frequency, powers.len())];
    if first == last {
        return at(first) * (high - low);
    }
    let (start, count) = (bin(first + 1, powers.len()), (last - first - 1) as usize);
    let whole: f64 = powers[start..].iter().chain(powers).take(count).sum();
    whole + at(first) * (first as f64 + 1.0 - low) + at(last) * (high - last as f64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::{Constellation, Power, Signal, Source};
    use crate::testing::{self, format};

    #[test]
    fn a_short_piece_of_an_lte_symbol_leaks_under_70_db_into_the_next_channel() {
        let tones = Vec::from_iter(-600..=600);
        let signal = Signal::uniform(
            format(Kind::Complex, 2048, 4),
            Constellation::qam(6),
            &tones,
            &[],
        );
        let piece = testing::symbol(&Source::new(signal, 1), 0).samples;
        // Of the segments, only the last ends in the final quarter.
        let (mut periodogram, mut frame) = (
            Periodogram::new(512, Kind::Complex),
            Samples::zeros(format(Kind::Complex, 128, 1)),
        );
        for start in (0..512).step_by(128) {
            frame.fill_from(&Vec::from_iter((start..start + 128).map(|n| piece.at(n))));
            periodogram.add(start as Position, &frame, start == 384);
        }
        let power = |khz: f64| {
            power_between(
                &periodogram.powers,
                [khz - 9007.5, khz + 9007.5].map(|edge| edge / 122_880.0),
            )
        };
        let aclr = Power(power(0.0) / power(2e4).max(power(-2e4))).decibels();
        assert!((70.0..100.0).contains(&aclr.0), "{aclr:?}");
    }
}
