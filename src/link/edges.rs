//! A symbol's prefix and its windowed edges.
//!
//! The symbol runs on cyclically for W samples past its end. Its first W are weighted by
//! r\[i\] = sin²(π(i + ½)/2W), and the extra ones by 1 − r\[i\]; those overlap the next symbol's first.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use crate::signal::{Samples, Signal};

/// Lengths are in samples at the stream's rate.
#[derive(Clone)]
pub struct Edges {
    pub period: usize,
    prefix: usize,
    rise: Arc<[f64]>,
}

impl Edges {
    /// At `rate` times the FFT's own.
    pub fn new(signal: &Signal, rate: usize) -> Self {
        let window = signal.window * rate;
        let rise = |i| (FRAC_PI_2 * (i as f64 + 0.5) / window as f64).sin().powi(2);
        Self {
            period: signal.format.fft_size * rate,
            prefix: signal.prefix * rate,
            rise: (0..window).map(rise).collect(),
        }
    }

    /// From one symbol's start to the next.
    pub fn length(&self) -> usize {
        self.period + self.prefix
    }

    /// All that a symbol covers.
    pub fn extent(&self) -> usize {
        self.length() + self.rise.len()
    }

    /// Where a receiver starts its period: in the middle of the prefix's unwindowed part.
    pub fn lead(&self) -> usize {
        (self.rise.len() + self.prefix) / 2
    }

    /// The place in the period of the sample that lies so far from the symbol's start.
    pub fn phase_at(&self, distance: usize) -> usize {
        (distance + self.period - self.prefix) % self.period
    }

    /// Adds the [`extent`](Self::extent) of the cyclic `samples` to `sum`. The edges come `delay` late, and the signal between them does not.
    pub fn add(&self, samples: &Samples, delay: usize, sum: [&mut [f64]; 2]) {
        let (re, im) = samples.parts();
        let window = self.rise.len();
        for (sum, cyclic) in sum.into_iter().zip([re, im]).take(samples.kind().parts()) {
            let at = |distance: usize| cyclic[self.phase_at(delay + distance)];
            for (i, rise) in self.rise.iter().enumerate() {
                sum[i] += rise * at(i);
                sum[self.length() + i] += (1.0 - rise) * at(self.length() + i);
            }
            let mut done = window;
            while done < self.length() {
                let run = &cyclic[self.phase_at(delay + done)..];
                let pairs = sum[done..self.length()].iter_mut().zip(run);
                pairs.for_each(|(sum, sample)| *sum += sample);
                done += run.len();
            }
        }
    }
}
