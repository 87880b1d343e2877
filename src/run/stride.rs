//! Cutting work into steps of about equal time, between which a run looks up.

use std::ops::Range;
use std::time::{Duration, Instant};

/// The aim for the time between two looks at the clock.
const STEP_TIME: Duration = Duration::from_millis(150);

/// The length of the next step. It follows the clock, so no result may depend on where steps end.
pub struct Stride {
    length: u64,
    grain: u64,
}

impl Stride {
    pub fn new() -> Self {
        Self::in_grains_of(1)
    }

    /// Its steps end at multiples of `grain` where they can.
    pub fn in_grains_of(grain: u64) -> Self {
        Self {
            length: grain * rayon::current_num_threads() as u64,
            grain,
        }
    }

    /// Does `work` on the first part of `left`, and gives the end of that part.
    pub fn step<E>(
        &mut self,
        left: Range<u64>,
        work: impl FnOnce(Range<u64>) -> Result<(), E>,
    ) -> Result<u64, E> {
        let end = ((left.start + self.length) / self.grain * self.grain).min(left.end);
        let (length, start_time) = (end - left.start, Instant::now());
        work(left.start..end)?;
        self.length = match start_time.elapsed() {
            taken if taken > 2 * STEP_TIME => {
                (length / 2).max(Self::in_grains_of(self.grain).length)
            }
            taken if taken < STEP_TIME / 16 => self.length.max(8 * length),
            taken if taken < STEP_TIME => self.length.max(2 * length),
            _ => self.length,
        };
        Ok(end)
    }
}
