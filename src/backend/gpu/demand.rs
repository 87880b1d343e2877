//! What the next batch is likely to need of time and of memory, going by the last ones.
//!
//! Levels only rise, so they err on the safe side. Until one has been probed, every symbol
//! is taken to need the most.

use super::layout::Header;
use super::probing::ListSpace;
use crate::backend::{Batch, Operation};

/// The aim for one answer: 4 MiB.
const MOST_FOUND: f64 = (1 << 18) as f64;
/// 12 MiB.
const MOST_ENTRIES: u64 = 1 << 20;
/// Of all the rows: 32 MiB. However few are expected, they may take a sixteenth of that.
const MOST_ROW_ENTRIES: u64 = (32 << 20) / 12;
const MOST_ROOM: usize = 1024;
/// For chance, and for the room to grow.
const HEADROOM: f64 = 1.5;

/// How much of an answer the host copies.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub found: u64,
    pub entries: u64,
}

/// A mean for each symbol. Small batches move it little, since they prove little.
struct Estimate {
    mean: f64,
    /// How many symbols it counts for against the next batch.
    weight: f64,
}

impl Estimate {
    const FIRST_WEIGHT: f64 = 3.0;
    const MOST_WEIGHT: f64 = 256.0;

    fn at_most(mean: f64) -> Self {
        Self {
            mean,
            weight: Self::FIRST_WEIGHT,
        }
    }

    fn learn(&mut self, count: f64, batch: &Batch) {
        let weight = self.weight + batch.len() as f64;
        self.mean = (self.mean * self.weight + count) / weight;
        self.weight = weight.min(Self::MOST_WEIGHT);
    }
}

pub struct Demand {
    scans_per_task: f64,
    /// Of the last batch; `None` if the operation makes no lists.
    room: Option<usize>,
    found: Estimate,
    tasks: Estimate,
    entries: Estimate,
}

impl Demand {
    pub fn new(operation: Option<&Operation>) -> Self {
        let (rounds, scans_per_task, room) = match operation {
            None => (0, 0, None),
            Some(Operation::Shortlist) => (1, 2, Some(MOST_ROOM)),
            Some(Operation::Patterns(patterns)) => (patterns.len(), 1, None),
            Some(Operation::ClipFilter(rule)) => (1, 2 * rule.iterations + 1, None),
        };
        Self {
            scans_per_task: scans_per_task.into(),
            room,
            found: Estimate::at_most(1.0),
            tasks: Estimate::at_most(rounds as f64),
            entries: Estimate::at_most(room.unwrap_or(0) as f64),
        }
    }

    pub fn learn(&mut self, batch: &Batch, space: ListSpace, header: &Header) {
        self.found.learn(header.found.into(), batch);
        let Some(probe) = batch.probe else { return };
        self.tasks.learn(header.tasks.into(), batch);
        if let Some(room) = &mut self.room {
            *room = probe.room;
            // The lists that had no row would have been as long as the others.
            let lists_per_row = (f64::from(header.probed) / space.rows as f64).max(1.0);
            self.entries
                .learn(f64::from(header.entries) * lists_per_row, batch);
        }
    }

    /// The work of a symbol, in scans. Any batch may have a probe, so this always allows for one.
    pub fn scans_per_symbol(&self) -> f64 {
        1.0 + self.tasks.mean * self.scans_per_task
    }

    /// The work that a batch turned out to be.
    pub fn scans_done(&self, batch: &Batch, header: &Header) -> f64 {
        let scanned = if batch.known.is_some() {
            0
        } else {
            batch.len()
        };
        scanned as f64 + f64::from(header.tasks) * self.scans_per_task
    }

    /// The most symbols whose answer is small, and whose shortlists all fit.
    pub fn most_symbols(&self) -> f64 {
        let by_found = MOST_FOUND / self.found.mean;
        let Some(room) = self.room else {
            return by_found;
        };
        let by_rows = most_rows(room) as f64 / (HEADROOM * self.tasks.mean);
        let by_entries = MOST_ENTRIES as f64 / (HEADROOM * self.entries.mean);
        by_found.min(by_rows).min(by_entries)
    }

    pub fn list_space(&self, batch: &Batch) -> ListSpace {
        let (Some(probe), Some(_)) = (batch.probe, self.room) else {
            return ListSpace::default();
        };
        let most = most_rows(probe.room);
        let wanted = (2.0 * self.tasks.mean * batch.len() as f64) as u64;
        let rows = wanted.clamp(most / 16, most).min(batch.len());
        ListSpace {
            rows,
            entries: MOST_ENTRIES.min(rows * probe.room as u64),
        }
    }

    /// A little more than the answer is likely to hold.
    pub fn extent(&self, batch: &Batch, space: ListSpace) -> Extent {
        let generous = |share: f64| (1.25 * share * batch.len() as f64) as u64 + 256;
        Extent {
            found: generous(self.found.mean).min(batch.len()),
            entries: generous(self.entries.mean).min(space.entries),
        }
    }
}

fn most_rows(room: usize) -> u64 {
    MOST_ROW_ENTRIES / room.max(1) as u64
}
