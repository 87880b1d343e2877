//! The step that lowers the peak: clip at the level at which a given sum of magnitudes comes off.

use crate::reduce::solver::dot;
use crate::signal::{Format, Samples, larger, vectorised};
use crate::work;

const LANES: usize = 8;

#[derive(Clone)]
pub struct Shrinker {
    /// Σ max(|v| − τ, 0), at the level τ.
    excess: f64,
    /// The last τ, from which the next is sought.
    level: f64,
    /// Padded with zeros to whole lanes.
    magnitudes: Vec<f64>,
}

impl Shrinker {
    pub fn new(format: Format, mean_excess: f64) -> Self {
        Self {
            excess: mean_excess * format.samples() as f64,
            level: 0.0,
            magnitudes: vec![0.0; format.samples().next_multiple_of(LANES)],
        }
    }

    /// So that a symbol's rounding does not depend on the one before.
    pub fn restart(&mut self) {
        self.level = 0.0;
    }

    /// Writes the clipped `samples` to `clipped`, and leaves in them what came off.
    pub fn split(&mut self, samples: &mut Samples, clipped: &mut Samples) {
        self.measure(samples);
        self.level = self.find_level();
        samples.count_pass(1);
        let (level, (re, im), (low_re, low_im)) =
            (self.level, samples.parts_mut(), clipped.parts_mut());
        work::multiply(re.len());
        vectorised(
            #[inline(always)]
            || {
                for magnitude in &mut self.magnitudes {
                    *magnitude = level / larger(*magnitude, level + f64::MIN_POSITIVE);
                }
                for (part, low) in [(re, low_re), (im, low_im)] {
                    for ((value, low), gain) in part.iter_mut().zip(low).zip(&self.magnitudes) {
                        *low = *value * gain;
                        *value -= *low;
                    }
                }
            },
        );
        self.magnitudes[samples.len()..].fill(0.0);
    }

    pub fn sum_of_magnitudes(&mut self, samples: &Samples) -> f64 {
        self.measure(samples);
        self.above(0.0).0
    }

    fn measure(&mut self, samples: &Samples) {
        let magnitudes = self.magnitudes.iter_mut();
        match samples.parts() {
            (re, []) => magnitudes
                .zip(re)
                .for_each(|(magnitude, re)| *magnitude = re.abs()),
            (re, im) => vectorised(
                #[inline(always)]
                || {
                    work::multiply(3 * re.len());
                    for ((magnitude, re), im) in magnitudes.zip(re).zip(im) {
                        *magnitude = (re * re + im * im).sqrt();
                    }
                },
            ),
        }
    }

    /// The excess is convex and piecewise straight in τ, so Newton's method ends on the very level.
    fn find_level(&self) -> f64 {
        let (mut level, mut fewest) = (self.level, f64::INFINITY);
        let mut is_first = true;
        loop {
            let (sum, count) = self.above(level);
            if count >= fewest {
                return level;
            }
            level = ((sum - self.excess) / count).max(0.0);
            // Only the first step can lower the level.
            if !std::mem::take(&mut is_first) {
                fewest = count;
            }
        }
    }

    /// The sum and the number of the magnitudes above `level`.
    fn above(&self, level: f64) -> (f64, f64) {
        vectorised(
            #[inline(always)]
            || {
                let (mut sums, mut counts) = ([0.0; LANES], [0.0; LANES]);
                for lanes in self.magnitudes.as_chunks::<LANES>().0 {
                    for ((sum, count), &magnitude) in sums.iter_mut().zip(&mut counts).zip(lanes) {
                        *sum += if magnitude > level { magnitude } else { 0.0 };
                        *count += if magnitude > level { 1.0 } else { 0.0 };
                    }
                }
                (sums.iter().sum(), counts.iter().sum())
            },
        )
    }
}

/// Re Σ conj(a) b.
pub fn product(a: &Samples, b: &Samples) -> f64 {
    dot(a.parts().0, b.parts().0) + dot(a.parts().1, b.parts().1)
}
