//! Cutting work into steps of about equal time, between which a run looks up.

use std::ops::Range;
use std::time::{Duration, Instant};

/// The aim for the time between two looks at the clock.
const STEP_TIME: Duration = Duration::from_millis(150);

/// The length of the next step. It follows the clock, so no result may depend on where steps end.
pub struct Stride(u64);

impl Stride {
    pub fn new() -> Self {
        Self(rayon::current_num_threads() as u64)
    }

    /// Does `work` on the first part of `left`, and gives the end of that part.
    pub fn step<E>(
        &mut self,
        left: Range<u64>,
        work: impl FnOnce(Range<u64>) -> Result<(), E>,
    ) -> Result<u64, E> {
        let (length, start_time) = (self.0.min(left.end - left.start), Instant::now());
        work(left.start..left.start + length)?;
        self.0 = match start_time.elapsed() {
            taken if taken > 2 * STEP_TIME => (length / 2).max(Self::new().0),
            taken if taken < STEP_TIME / 16 => self.0.max(8 * length),
            taken if taken < STEP_TIME => self.0.max(2 * length),
            _ => self.0,
        };
        Ok(left.start + length)
    }
}
