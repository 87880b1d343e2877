//! Backends find the unreduced peak of each symbol, and nothing else.
//!
//! Whatever is counted is made again in f64, so the results do not depend on the backend.

mod choice;
pub mod cpu;
pub mod gpu;
mod log;
pub mod polyphase;
pub mod reference;
mod replay;
mod resilient;
mod scan;
mod scanners;
mod team;
#[cfg(test)]
mod tests;
mod tone_rule;
pub mod trial;

use std::fmt;
use std::ops::Range;

pub use choice::BackendChoice;
pub use scan::{Scan, TOLERANCE, disagreement};
pub use scanners::Scanners;

use crate::error::Result;
use crate::signal::Power;

/// Generates symbols, interpolates them and finds their peaks.
pub trait Backend {
    fn device(&self) -> Device;

    /// The most symbols that the next batch may have.
    fn batch_size(&self) -> u64;

    /// The most batches that may be open.
    fn depth(&self) -> usize {
        2
    }

    /// Announces a batch, which the backend may begin in the background.
    fn start(&mut self, _batch: &Batch) -> Result<()> {
        Ok(())
    }

    /// The peaks that the oldest open batch [wants](Batch::wants), in the order of their indices.
    fn finish(&mut self, batch: &Batch) -> Result<Vec<Peak>>;

    fn scan(&mut self, batch: &Batch) -> Result<Vec<Peak>> {
        self.start(batch)?;
        self.finish(batch)
    }
}

/// Consecutive symbols to scan.
#[derive(Clone, Debug)]
pub struct Batch {
    pub indices: Range<u64>,
    pub floor: Power,
}

impl Batch {
    const SPOT_CHECKS: u64 = 8;

    pub fn len(&self) -> u64 {
        self.indices.end - self.indices.start
    }

    /// Odd, so that the spot checks wander over the lanes of a vector or a workgroup.
    fn spot_spacing(&self) -> u64 {
        (self.len() / Self::SPOT_CHECKS) | 1
    }

    /// The symbols that are reported however low they are, so that low peaks are checked too.
    fn spot_checks(&self) -> impl Iterator<Item = u64> {
        let first = self.indices.start.next_multiple_of(self.spot_spacing());
        (first..self.indices.end).step_by(self.spot_spacing() as usize)
    }

    pub fn wants(&self, peak: Peak) -> bool {
        peak.reaches(self.floor) || peak.index.is_multiple_of(self.spot_spacing())
    }
}

/// The unreduced peak of one symbol.
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub index: u64,
    pub power: Power,
}

impl Peak {
    /// True for NaN too, which must reach the check that catches it.
    fn reaches(self, floor: Power) -> bool {
        self.power >= floor || self.power.0.is_nan()
    }
}

/// Something that a backend can run on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Device {
    /// `gpu`, `cpu` or `reference`.
    pub backend: &'static str,
    /// The adapter or the instruction set, as `--device` takes it.
    pub name: String,
    /// The graphics interface and driver, or the arithmetic.
    pub details: String,
    /// False for a software adapter too, which runs the shaders on the CPU.
    pub is_hardware_gpu: bool,
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.backend, self.name)
    }
}
