//! What a backend is asked, and what it answers.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::signal::Power;

/// Consecutive symbols to scan.
#[derive(Clone, Debug)]
pub struct Batch {
    pub indices: Range<u64>,
    /// A symbol whose peak reaches this is reported.
    pub floor: Power,
    /// Asks for the [`Operation`](super::Operation) that the backend was opened with.
    pub probe: Option<Probe>,
    /// From an earlier scan, which spares this one: in order, the peaks that reach
    /// [`Self::lowest_floor`] and those of the spot checks.
    pub known: Option<Arc<[Peak]>>,
}

/// The levels for an operation, which rise from batch to batch.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    /// It is done on the symbols whose peaks reach this.
    pub over: Power,
    /// A shortlist holds the samples above this. After another operation, a symbol whose peak
    /// still reaches this is reported, and the search among patterns may end under it.
    pub level: Power,
    /// The most entries of a shortlist.
    pub room: usize,
}

impl Batch {
    const SPOT_CHECKS: u64 = 8;

    /// A scan, and nothing more.
    pub fn plain(indices: Range<u64>, floor: Power) -> Self {
        Self {
            indices,
            floor,
            probe: None,
            known: None,
        }
    }

    pub fn len(&self) -> u64 {
        self.indices.end - self.indices.start
    }

    /// Under this, a symbol is neither reported nor probed.
    pub fn lowest_floor(&self) -> Power {
        self.probe
            .map_or(self.floor, |probe| probe.over.min(self.floor))
    }

    /// Odd, so that the spot checks wander over the lanes of a vector or a workgroup.
    pub(super) fn spot_spacing(&self) -> u64 {
        (self.len() / Self::SPOT_CHECKS) | 1
    }

    /// The symbols that are reported however low they are, so that low peaks are checked too.
    pub(super) fn spot_checks(&self) -> impl Iterator<Item = u64> + use<> {
        let first = self.indices.start.next_multiple_of(self.spot_spacing());
        (first..self.indices.end).step_by(self.spot_spacing() as usize)
    }

    pub fn is_spot_check(&self, index: u64) -> bool {
        index.is_multiple_of(self.spot_spacing())
    }

    /// Whether `peak` is among those that [`Self::known`] must hold.
    pub fn needs(&self, peak: &Peak) -> bool {
        peak.reaches(self.lowest_floor()) || self.is_spot_check(peak.index)
    }

    /// Whether the symbol belongs in the answer.
    pub fn wants(&self, found: &Found) -> bool {
        let stays_high = match (&found.detail, self.probe) {
            (Detail::After(after), Some(probe)) => reaches(*after, probe.level),
            _ => false,
        };
        stays_high || found.peak.reaches(self.floor) || self.is_spot_check(found.peak.index)
    }
}

/// The unreduced peak of one symbol.
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub index: u64,
    pub power: Power,
}

impl Peak {
    pub fn reaches(self, floor: Power) -> bool {
        reaches(self.power, floor)
    }
}

/// True for NaN too, which must reach the check that catches it.
pub fn reaches(power: Power, floor: Power) -> bool {
    power >= floor || power.0.is_nan()
}

#[derive(Clone, Debug, Default)]
pub struct Answer {
    /// The symbols that the batch [wants](Batch::wants), in the order of their indices.
    pub found: Vec<Found>,
    /// Those of all the shortlists. There may be gaps between them.
    pub entries: Vec<Entry>,
    /// The symbols that the operation was done on, reported or not.
    pub probed: u64,
}

#[derive(Clone, Debug)]
pub struct Found {
    pub peak: Peak,
    pub detail: Detail,
}

/// What the operation showed of one symbol.
#[derive(Clone, Debug, PartialEq)]
pub enum Detail {
    /// It was not asked for, or the shortlist did not fit.
    None,
    /// The peak after clipping and filtering, or the lowest under the patterns that were tried.
    After(Power),
    /// Its shortlist, in any order, as places in [`Answer::entries`].
    List(Range<u32>),
}

/// One sample of a shortlist. A real one has `im` zero.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Entry {
    pub sample: u32,
    pub re: f32,
    pub im: f32,
}

impl From<Peak> for Found {
    fn from(peak: Peak) -> Self {
        Self {
            peak,
            detail: Detail::None,
        }
    }
}

/// The answer of a scan with no operation.
impl FromIterator<Peak> for Answer {
    fn from_iter<I: IntoIterator<Item = Peak>>(peaks: I) -> Self {
        Self {
            found: peaks.into_iter().map(Found::from).collect(),
            ..Self::default()
        }
    }
}

impl Answer {
    /// The answer to a batch, from those to its consecutive parts, which it empties.
    pub(super) fn gathered(parts: &mut [Self]) -> Self {
        let mut whole = Self {
            found: Vec::with_capacity(parts.iter().map(|part| part.found.len()).sum()),
            entries: Vec::with_capacity(parts.iter().map(|part| part.entries.len()).sum()),
            probed: 0,
        };
        for part in parts {
            let before = whole.entries.len() as u32;
            for found in &mut part.found {
                if let Detail::List(places) = &mut found.detail {
                    *places = places.start + before..places.end + before;
                }
            }
            whole.found.append(&mut part.found);
            whole.entries.append(&mut part.entries);
            whole.probed += std::mem::take(&mut part.probed);
        }
        whole
    }

    /// Whether it is in order, within `batch`, and has the spot checks.
    pub(super) fn is_whole_for(&self, batch: &Batch) -> bool {
        let is_reported = |index| {
            self.found
                .binary_search_by_key(&index, |found| found.peak.index)
                .is_ok()
        };
        let mut ends = self.found.first().into_iter().chain(self.found.last());
        self.found.is_sorted_by(|a, b| a.peak.index < b.peak.index)
            && ends.all(|found| batch.indices.contains(&found.peak.index))
            && batch.spot_checks().all(is_reported)
    }

    pub fn peaks(&self) -> impl Iterator<Item = Peak> {
        self.found.iter().map(|found| found.peak)
    }

    pub fn list(&self, places: &Range<u32>) -> &[Entry] {
        &self.entries[places.start as usize..places.end as usize]
    }
}
