//! The peaks that the points of a sweep have scanned, kept for later points with the same source.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::{Answer, Batch, Peak};
use crate::signal::{Power, Source};

/// The most peaks that a run keeps, which take 128 MiB.
pub const CAPACITY: usize = 1 << 24;

/// All the peaks that reach `floor` among some consecutive symbols.
struct Stretch {
    indices: Range<u64>,
    floor: Power,
    /// Each with its distance from the first symbol.
    peaks: Vec<(u32, f32)>,
}

impl Stretch {
    fn within(&self, indices: &Range<u64>) -> impl Iterator<Item = Peak> {
        let first = self.indices.start;
        let place = |index: u64| {
            self.peaks
                .partition_point(|&(after, _)| first + u64::from(after) < index)
        };
        self.peaks[place(indices.start)..place(indices.end)]
            .iter()
            .map(move |&(after, power)| Peak {
                index: first + u64::from(after),
                power: Power(power.into()),
            })
    }

    fn new(indices: Range<u64>, floor: Power, peaks: impl Iterator<Item = Peak>) -> Self {
        let mut peaks: Vec<_> = peaks
            .map(|peak| ((peak.index - indices.start) as u32, peak.power.0 as f32))
            .collect();
        peaks.shrink_to_fit();
        Self {
            indices,
            floor,
            peaks,
        }
    }

    /// As a number of peaks, with some for its own keeping.
    fn size(&self) -> usize {
        self.peaks.len() + 16
    }
}

/// One source's stretches, by their first symbols. None overlap.
struct Record {
    source: Arc<Source>,
    stretches: BTreeMap<u64, Stretch>,
    size: usize,
}

impl Record {
    fn is_of(&self, source: &Arc<Source>) -> bool {
        Arc::ptr_eq(&self.source, source)
            || (self.source.has_symbols_of(source) && self.source.view == source.view)
    }

    fn overlapping(&self, indices: &Range<u64>) -> Vec<&Stretch> {
        let before_end = self
            .stretches
            .range(..indices.end)
            .rev()
            .map(|(_, stretch)| stretch);
        let mut found: Vec<_> = before_end
            .take_while(|stretch| stretch.indices.end > indices.start)
            .collect();
        found.reverse();
        found
    }

    fn insert(&mut self, stretch: Stretch) {
        self.size += stretch.size();
        self.stretches.insert(stretch.indices.start, stretch);
    }

    /// What it held of these symbols gives way.
    fn replace(&mut self, new: Stretch) {
        let starts: Vec<_> = self
            .overlapping(&new.indices)
            .iter()
            .map(|old| old.indices.start)
            .collect();
        for start in starts {
            let old = self.stretches.remove(&start).expect("it was just found");
            self.size -= old.size();
            for rest in [
                old.indices.start..new.indices.start,
                new.indices.end..old.indices.end,
            ] {
                if !rest.is_empty() {
                    self.insert(Stretch::new(rest.clone(), old.floor, old.within(&rest)));
                }
            }
        }
        self.insert(new);
    }
}

/// The source that was written to last is last.
#[derive(Default)]
pub struct Records(Vec<Record>);

impl Records {
    /// The peaks that `batch` needs, if they are on record. Low spot checks may be missing.
    pub fn recall(&self, source: &Arc<Source>, batch: &Batch) -> Option<Vec<Peak>> {
        let record = self.0.iter().rfind(|record| record.is_of(source))?;
        let (stretches, floor) = (record.overlapping(&batch.indices), batch.lowest_floor());
        let mut end = batch.indices.start;
        for stretch in &stretches {
            (stretch.indices.start <= end && stretch.floor <= floor).then_some(())?;
            end = stretch.indices.end;
        }
        let mut spot_checks = batch.spot_checks().peekable();
        let is_needed = |peak: &Peak| {
            while spot_checks.next_if(|&index| index < peak.index).is_some() {}
            peak.reaches(floor) || spot_checks.peek() == Some(&peak.index)
        };
        let peaks = stretches
            .iter()
            .flat_map(|stretch| stretch.within(&batch.indices));
        (end >= batch.indices.end).then(|| peaks.filter(is_needed).collect())
    }

    /// Keeps the peaks of an `answer` to `batch`, if there is room. Other sources give way, the oldest first.
    pub fn keep(&mut self, source: &Arc<Source>, batch: &Batch, answer: &Answer) {
        let stretch = Stretch::new(batch.indices.clone(), batch.floor, answer.peaks());
        let mut record = match self.0.iter().rposition(|record| record.is_of(source)) {
            Some(place) => self.0.remove(place),
            None => Record {
                source: source.clone(),
                stretches: BTreeMap::new(),
                // Its tables of tones and lines stay in memory too.
                size: 16 * source.view.lines.len(),
            },
        };
        if record.size + stretch.size() <= CAPACITY {
            record.source = source.clone();
            record.replace(stretch);
        }
        self.0.push(record);
        while self.0.iter().map(|record| record.size).sum::<usize>() > CAPACITY && self.0.len() > 1
        {
            self.0.remove(0);
        }
    }
}
