//! Picks out the symbols that may lie above a floor, with a backend that works ahead.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Backend, Batch, Device, Peak};
use crate::error::{Error, Result};
use crate::signal::{Decibels, Power};

/// How far a backend's peak may be from the f64 one.
pub const TOLERANCE: Decibels = Decibels(0.001);

/// Symbols this far under the floor are passed on as well, so that rounding cannot lose one.
const MARGIN: Decibels = Decibels(-10.0 * TOLERANCE.0);

pub fn with_margin(floor: Power) -> Power {
    floor.raised_by(MARGIN)
}

const FIRST_BATCH: u64 = 1024;
pub const LARGEST_BATCH: u64 = 1 << 22;

pub struct Scan {
    backend: Box<dyn Backend>,
    indices: Range<u64>,
    /// The first index that no batch has covered.
    next: u64,
    open: VecDeque<Batch>,
    /// Scanned but not yet asked for, each with whether it is a spot check.
    waiting: VecDeque<(Peak, bool)>,
}

impl Scan {
    /// A scan that will be asked for `indices`, in order.
    pub fn new(backend: Box<dyn Backend>, indices: Range<u64>) -> Self {
        Self {
            backend,
            next: indices.start,
            indices,
            open: VecDeque::new(),
            waiting: VecDeque::new(),
        }
    }

    pub fn device(&self) -> Device {
        self.backend.device()
    }

    /// The first index whose batch has not come back.
    pub fn scanned(&self) -> u64 {
        self.open
            .front()
            .map_or(self.next, |batch| batch.indices.start)
    }

    /// Of the symbols from the last call's `end` up to this one: all that may be above `floor`, and
    /// the spot checks. Later symbols are scanned meanwhile, so the floor must never fall.
    pub fn peaks(&mut self, end: u64, floor: Power) -> Result<Vec<Peak>> {
        let floor = with_margin(floor);
        self.start_batches(floor)?;
        while let Some(batch) = self.open.pop_front() {
            if batch.indices.start >= end {
                self.open.push_front(batch);
                break;
            }
            let peaks = self.backend.finish(&batch)?.peaks().collect();
            self.start_batches(floor)?;
            self.receive(&batch, peaks)?;
        }
        let due = self.waiting.partition_point(|(peak, _)| peak.index < end);
        let due = self.waiting.drain(..due);
        Ok(due
            .filter_map(|(peak, is_spot)| (is_spot || peak.reaches(floor)).then_some(peak))
            .collect())
    }

    fn start_batches(&mut self, floor: Power) -> Result<()> {
        while self.open.len() < self.backend.depth() && self.next < self.indices.end {
            // Early batches are small, since their floor is soon out of date.
            let early = FIRST_BATCH.max((self.next - self.indices.start) / 2);
            let size = self.backend.batch_size().min(early).min(LARGEST_BATCH);
            let batch = Batch::plain(self.next..self.indices.end.min(self.next + size), floor);
            self.backend.start(&batch)?;
            self.next = batch.indices.end;
            self.open.push_back(batch);
        }
        Ok(())
    }

    fn receive(&mut self, batch: &Batch, peaks: Vec<Peak>) -> Result<()> {
        let is_reported = |index| {
            peaks
                .binary_search_by_key(&index, |peak| peak.index)
                .is_ok()
        };
        let is_whole = peaks.is_sorted_by(|a, b| a.index < b.index)
            && peaks.iter().all(|peak| batch.indices.contains(&peak.index))
            && batch.spot_checks().all(is_reported);
        if !is_whole {
            let cause = format!("gave an incomplete answer for symbols {:?}", batch.indices);
            return Err(untrustworthy(&self.device(), &cause));
        }
        let is_spot = |peak: Peak| peak.index.is_multiple_of(batch.spot_spacing());
        self.waiting
            .extend(peaks.into_iter().map(|peak| (peak, is_spot(peak))));
        Ok(())
    }
}

impl Peak {
    /// How far this peak is from the `exact` one; infinite if it is not a number.
    pub fn error(self, exact: Power) -> Decibels {
        match Power(self.power.0 / exact.0).decibels().0.abs() {
            _ if self.power == exact => Decibels(0.0),
            error if error.is_nan() => Decibels(f64::INFINITY),
            error => Decibels(error),
        }
    }
}

/// The error that ends a run whose backend `found` a peak that is not the `exact` one.
pub fn disagreement(device: &Device, found: Peak, exact: Power) -> Error {
    let cause = format!(
        "gives symbol {} a peak of {:.4} dB, but in f64 it is {:.4} dB",
        found.index,
        found.power.decibels().0,
        exact.decibels().0
    );
    untrustworthy(device, &cause)
}

fn untrustworthy(device: &Device, cause: &str) -> Error {
    Error::failed(
        format!("the backend {device} {cause}"),
        "change the setting `backend` or the setting `device`, and add the setting `restart`; `crestfall validate` shows which are right",
    )
}
