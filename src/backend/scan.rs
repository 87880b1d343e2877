//! Picks out the symbols that may lie above a floor, with a backend that works ahead.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::{Answer, Backend, Batch, Device, Found, Peak, Probe};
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

/// What batches are to ask from now on, margins included.
#[derive(Clone, Copy)]
pub struct Request {
    pub floor: Power,
    pub probe: Option<Probe>,
}

impl Request {
    pub fn plain(floor: Power) -> Self {
        Self { floor, probe: None }
    }
}

/// The answer for some consecutive symbols of a batch.
#[derive(Clone)]
pub struct Part {
    pub batch: Batch,
    pub answer: Arc<Answer>,
    pub indices: Range<u64>,
    places: Range<usize>,
    /// A batch's whole count goes with its first part.
    pub probed: u64,
}

impl Part {
    pub fn found(&self) -> &[Found] {
        &self.answer.found[self.places.clone()]
    }

    /// Of the symbols at multiples of `spacing`, those that an operation may have kept out of the answer.
    pub fn withheld(&self, spacing: u64) -> Vec<u64> {
        if self.batch.lowest_floor() >= self.batch.floor {
            return Vec::new();
        }
        let spaced = (self.indices.start.next_multiple_of(spacing)..self.indices.end)
            .step_by(spacing as usize);
        spaced
            .filter(|index| {
                self.found()
                    .binary_search_by_key(index, |found| found.peak.index)
                    .is_err()
            })
            .collect()
    }
}

pub struct Scan {
    backend: Box<dyn Backend>,
    indices: Range<u64>,
    /// The first index that has not been handed on, and the first that no batch has covered.
    given: u64,
    next: u64,
    open: VecDeque<Batch>,
    /// What is left of a batch that reached past the end of the last call.
    waiting: Option<Part>,
}

impl Scan {
    /// A scan that will be asked for `indices`, in order.
    pub fn new(backend: Box<dyn Backend>, indices: Range<u64>) -> Self {
        Self {
            backend,
            given: indices.start,
            next: indices.start,
            indices,
            open: VecDeque::new(),
            waiting: None,
        }
    }

    pub fn device(&self) -> Device {
        self.backend.device()
    }

    /// The answer for the next symbols before `end`, if any are left. Later ones are scanned
    /// meanwhile, so a request must never want more than an earlier one.
    pub fn next(&mut self, end: u64, request: Request) -> Result<Option<Part>> {
        if self.given >= end {
            return Ok(None);
        }
        let mut part = match self.waiting.take() {
            Some(rest) => rest,
            None => self.receive(end, request)?,
        };
        self.given = part.batch.indices.end.min(end);
        if self.given < part.batch.indices.end {
            let cut =
                part.places.start + part.found().partition_point(|found| found.peak.index < end);
            self.waiting = Some(Part {
                indices: end..part.indices.end,
                places: cut..part.places.end,
                probed: 0,
                ..part.clone()
            });
            (part.indices.end, part.places.end) = (end, cut);
        }
        Ok(Some(part))
    }

    fn receive(&mut self, end: u64, request: Request) -> Result<Part> {
        if self.open.is_empty() && !self.backend.works_ahead() {
            self.start(end, request)?;
        }
        self.work_ahead(request)?;
        let batch = self.open.pop_front().expect("symbols are left");
        let answer = self.backend.finish(&batch)?;
        self.work_ahead(request)?;
        if !answer.is_whole_for(&batch) {
            let cause = format!("gave an incomplete answer for symbols {:?}", batch.indices);
            return Err(untrustworthy(&self.device(), &cause));
        }
        Ok(Part {
            indices: batch.indices.clone(),
            batch,
            places: 0..answer.found.len(),
            probed: answer.probed,
            answer: answer.into(),
        })
    }

    fn work_ahead(&mut self, request: Request) -> Result<()> {
        while self.backend.works_ahead()
            && self.open.len() < self.backend.depth()
            && self.next < self.indices.end
        {
            // Early batches are small, since their floor is soon out of date.
            let early = FIRST_BATCH.max((self.next - self.indices.start) / 4);
            self.start(self.next + early, request)?;
        }
        Ok(())
    }

    fn start(&mut self, end: u64, request: Request) -> Result<()> {
        let size = self.backend.batch_size().min(LARGEST_BATCH);
        let batch = Batch {
            probe: request.probe,
            ..Batch::plain(
                self.next..end.min(self.next + size).min(self.indices.end),
                request.floor,
            )
        };
        self.backend.start(&batch)?;
        self.next = batch.indices.end;
        self.open.push_back(batch);
        Ok(())
    }

    /// The peaks of all the symbols up to `end` that may be above `floor`, and of some others.
    #[cfg(test)]
    pub fn peaks(&mut self, end: u64, floor: Power) -> Result<Vec<Peak>> {
        let mut peaks = Vec::new();
        while let Some(part) = self.next(end, Request::plain(with_margin(floor)))? {
            peaks.extend(part.found().iter().map(|found| found.peak));
        }
        Ok(peaks)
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

pub fn untrustworthy(device: &Device, cause: &str) -> Error {
    Error::failed(
        format!("the backend {device} {cause}"),
        "change the setting `backend` or the setting `device`, and add the setting `restart`; `crestfall validate` shows which are right",
    )
}
