//! A backend that scans only what no earlier point with the same source has.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};

use super::record::{CAPACITY, Records};
use super::reference::ReferenceBackend;
use super::{Answer, Backend, Batch, Device};
use crate::error::Result;
use crate::lock::locked;
use crate::signal::{Decibels, Power, Source};
use crate::stats::Metric;
use crate::theory::GaussianModel;

/// A GPU scans again sooner than it sends many peaks, so it keeps only this much under its floor.
const KEPT_BY_A_GPU: Decibels = Decibels(-0.3);

pub struct Sharing {
    backend: Box<dyn Backend>,
    source: Arc<Source>,
    records: Arc<Mutex<Records>>,
    /// The lowest floor whose peaks fit on record. A later point may need lower ones than this does.
    affordable: Power,
    /// Makes the spot checks that are too low to be on record.
    reference: ReferenceBackend,
    open: VecDeque<Open>,
}

enum Open {
    /// What the backend was asked in its place.
    Scanning(Batch),
    Probing(Batch),
    Answered(Answer),
}

impl Sharing {
    /// The `records` have to hold about so many `symbols` at a time, of this source and others.
    pub fn new(
        backend: Box<dyn Backend>,
        source: &Arc<Source>,
        records: Arc<Mutex<Records>>,
        symbols: u64,
    ) -> Self {
        let model = GaussianModel::new(&source.signal, &source.view);
        let share = 0.9 * CAPACITY as f64 / symbols as f64;
        let mut levels = (60..400).map(|level| Decibels(f64::from(level) / 20.0).power());
        let affordable = match share < 1.0 {
            true => levels.find(|&level| model.probability_above(Metric::Symbol, level) <= share),
            false => Some(Power::ZERO),
        };
        Self {
            backend,
            source: source.clone(),
            records,
            affordable: affordable.unwrap_or(Power(f64::INFINITY)),
            reference: ReferenceBackend::new(source.clone()),
            open: VecDeque::new(),
        }
    }

    fn records(&self) -> MutexGuard<'_, Records> {
        locked(&self.records)
    }

    fn plan(&self, batch: &Batch) -> Open {
        let Some(mut peaks) = self.records().recall(&self.source, batch) else {
            let mut floor = self.affordable;
            if self.device().is_hardware_gpu {
                floor = floor.max(batch.lowest_floor().raised_by(KEPT_BY_A_GPU));
            }
            return Open::Scanning(Batch {
                floor: floor.min(batch.lowest_floor()),
                ..batch.clone()
            });
        };
        for index in batch.spot_checks() {
            if let Err(place) = peaks.binary_search_by_key(&index, |peak| peak.index) {
                peaks.insert(place, self.reference.peak(index));
            }
        }
        match batch.probe {
            Some(_) => Open::Probing(Batch {
                known: Some(peaks.into()),
                ..batch.clone()
            }),
            None => Open::Answered(peaks.into_iter().collect()),
        }
    }
}

impl Backend for Sharing {
    fn device(&self) -> Device {
        self.backend.device()
    }

    fn batch_size(&self) -> u64 {
        self.backend.batch_size()
    }

    fn depth(&self) -> usize {
        self.backend.depth()
    }

    fn works_ahead(&self) -> bool {
        self.backend.works_ahead()
    }

    fn start(&mut self, batch: &Batch) -> Result<()> {
        let open = self.plan(batch);
        if let Open::Scanning(batch) | Open::Probing(batch) = &open {
            self.backend.start(batch)?;
        }
        self.open.push_back(open);
        Ok(())
    }

    fn finish(&mut self, batch: &Batch) -> Result<Answer> {
        match self.open.pop_front().expect("it was started") {
            Open::Answered(answer) => Ok(answer),
            Open::Probing(asked) => self.backend.finish(&asked),
            Open::Scanning(asked) => {
                let mut answer = self.backend.finish(&asked)?;
                if answer.is_whole_for(&asked) {
                    self.records().keep(&self.source, &asked, &answer);
                }
                answer.found.retain(|found| batch.needs(&found.peak));
                Ok(answer)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering};

    use super::*;
    use crate::backend::cpu::best_cpu;
    use crate::backend::{Scan, Workload};
    use crate::signal::Kind;
    use crate::testing::full_band;

    /// Counts the symbols that it scans, in batches of this size.
    struct Counting(Box<dyn Backend>, u64, Arc<AtomicU64>);

    impl Backend for Counting {
        fn device(&self) -> Device {
            self.0.device()
        }

        fn batch_size(&self) -> u64 {
            self.1
        }

        fn finish(&mut self, batch: &Batch) -> Result<Answer> {
            self.2.fetch_add(batch.len(), Ordering::Relaxed);
            self.0.finish(batch)
        }
    }

    #[test]
    fn a_later_point_scans_only_for_another_source_lower_peaks_or_more_symbols() {
        let records = Arc::new(Mutex::default());
        let scanned = |seed, symbols, floor_db, batch_size| {
            let workload = Workload::plain(Source::new(full_band(Kind::Real, 64, 2), seed));
            let (count, floor) = (Arc::new(AtomicU64::new(0)), Decibels(floor_db).power());
            let counting = Counting(best_cpu(&workload), batch_size, count.clone());
            // With so many symbols, nothing under a point's own floor can be kept.
            let sharing = Sharing::new(
                Box::new(counting),
                &workload.source,
                records.clone(),
                u64::MAX,
            );
            let [shared, alone] = [Box::new(sharing), best_cpu(&workload)].map(|backend| {
                let peaks = Scan::new(backend, 0..symbols)
                    .peaks(symbols, floor)
                    .unwrap();
                let above = peaks.into_iter().filter(|peak| peak.reaches(floor));
                above
                    .map(|peak| (peak.index, peak.power))
                    .collect::<Vec<_>>()
            });
            assert!(shared == alone && !alone.is_empty());
            count.load(Ordering::Relaxed)
        };
        assert_eq!(scanned(1, 6000, 9.0, 1000), 6000);
        assert_eq!(scanned(1, 6000, 10.0, 700), 0);
        assert_eq!(scanned(2, 6000, 10.0, 700), 6000);
        assert_eq!(scanned(1, 2500, 8.0, 300), 2500);
        assert_eq!(scanned(1, 2500, 8.0, 500), 0);
        assert_eq!(scanned(1, 7000, 9.0, 500), 1000);
    }
}
