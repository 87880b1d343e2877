//! A GPU that may be lost or hang: it is opened again, or else the CPU takes over.

use std::collections::VecDeque;

use super::cpu::best_cpu;
use super::log::Log;
use super::{Answer, Backend, Batch, Device, Workload};
use crate::error::{Error, Result};

const MOST_REOPENINGS: u32 = 3;
/// After this many good batches, about a minute's worth, earlier failures are forgiven.
const PROBATION: u32 = 1000;

pub type Reopen = Box<dyn FnMut() -> Result<Box<dyn Backend>> + Send>;

pub struct Resilient {
    current: Box<dyn Backend>,
    /// `None` once the CPU has taken over.
    reopen: Option<Reopen>,
    workload: Workload,
    log: Log,
    open: VecDeque<Batch>,
    failures: u32,
    good_batches: u32,
}

impl Resilient {
    pub fn new(gpu: Box<dyn Backend>, reopen: Reopen, workload: Workload, log: Log) -> Self {
        Self {
            current: gpu,
            reopen: Some(reopen),
            workload,
            log,
            open: VecDeque::new(),
            failures: 0,
            good_batches: 0,
        }
    }

    /// Replaces the backend, and starts the open batches on the new one.
    fn recover(&mut self, error: Error) -> Result<()> {
        let Some(reopen) = &mut self.reopen else {
            return Err(error);
        };
        (self.failures, self.good_batches) = (self.failures + 1, 0);
        let again = (self.failures <= MOST_REOPENINGS)
            .then(reopen)
            .and_then(Result::ok);
        let remedy = if again.is_some() {
            "opened it again"
        } else {
            "going on on the CPU"
        };
        self.log
            .note(format!("{error}; {remedy}, and redoing the batch"));
        let next = again.unwrap_or_else(|| {
            self.reopen = None;
            self.log.using(best_cpu(&self.workload))
        });
        // Dropping a device waits for its work, which a hung one never ends.
        std::mem::forget(std::mem::replace(&mut self.current, next));
        let started = self
            .open
            .iter()
            .try_for_each(|batch| self.current.start(batch));
        started.or_else(|error| self.recover(error))
    }
}

impl Backend for Resilient {
    fn device(&self) -> Device {
        self.current.device()
    }

    fn batch_size(&self) -> u64 {
        self.current.batch_size()
    }

    fn start(&mut self, batch: &Batch) -> Result<()> {
        self.open.push_back(batch.clone());
        self.current
            .start(batch)
            .or_else(|error| self.recover(error))
    }

    fn finish(&mut self, batch: &Batch) -> Result<Answer> {
        loop {
            match self.current.finish(batch) {
                Ok(answer) => {
                    self.open.pop_front();
                    self.good_batches = (self.good_batches + 1).min(PROBATION);
                    if self.good_batches == PROBATION {
                        self.failures = 0;
                    }
                    return Ok(answer);
                }
                Err(error) => self.recover(error)?,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Scan;
    use crate::backend::gpu::{Adapter, Card, Gpu};
    use crate::signal::{Kind, Power, Source};
    use crate::testing::{adapter, full_band};

    /// A real device, which is destroyed after so many batches.
    struct Doomed(Gpu, u32);

    impl Backend for Doomed {
        fn device(&self) -> Device {
            self.0.device()
        }

        fn batch_size(&self) -> u64 {
            100
        }

        fn start(&mut self, batch: &Batch) -> Result<()> {
            self.0.start(batch)
        }

        fn finish(&mut self, batch: &Batch) -> Result<Answer> {
            match self.1.checked_sub(1) {
                Some(left) => self.1 = left,
                None => self.0.lose_device(),
            }
            self.0.finish(batch)
        }
    }

    #[test]
    fn a_lost_device_is_reopened_and_at_last_given_up_and_no_symbol_is_lost() {
        let Some(adapter) = adapter() else { return };
        let workload = Workload::plain(Source::new(full_band(Kind::Real, 64, 2), 1));
        let scan = |backend| {
            Scan::new(backend, 0..2000)
                .peaks(2000, Power::ZERO)
                .unwrap()
        };
        let expected = scan(best_cpu(&workload));

        for reopenings in [0, 100] {
            let adapter = adapter.clone();
            let own = workload.clone();
            let mut left = 0..=reopenings;
            let mut open: Reopen = Box::new(move || {
                left.next().ok_or_else(Adapter::none_found)?;
                Ok(Box::new(Doomed(Gpu::new(&Card::open(&adapter)?, &own)?, 2)))
            });
            let log = Log::default();
            let found = scan(Box::new(Resilient::new(
                open().unwrap(),
                open,
                workload.clone(),
                log.clone(),
            )));

            assert_eq!(found.len(), expected.len());
            assert!(
                found
                    .iter()
                    .zip(&expected)
                    .all(|(a, b)| a.index == b.index && a.error(b.power).0 < 1e-4)
            );
            let notes = log.new_notes().join("\n");
            assert_eq!(notes.contains("opened it again"), reopenings > 0, "{notes}");
            assert!(notes.contains("going on on the CPU"), "{notes}");
        }
    }
}
