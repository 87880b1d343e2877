//! A device that only scans, with the operation in the CPU's lanes. It serves symbols that do not fit on chip.

use super::cpu::best_cpu;
use super::{Answer, Backend, Batch, Device, Workload};
use crate::error::Result;

pub struct Assisted {
    scanner: Box<dyn Backend>,
    cpu: Box<dyn Backend>,
}

impl Assisted {
    pub fn new(scanner: Box<dyn Backend>, workload: &Workload) -> Self {
        Self {
            scanner,
            cpu: best_cpu(workload),
        }
    }
}

/// `None` if the peaks are known.
fn scan_for(batch: &Batch) -> Option<Batch> {
    batch
        .known
        .is_none()
        .then(|| Batch::plain(batch.indices.clone(), batch.lowest_floor()))
}

impl Backend for Assisted {
    fn device(&self) -> Device {
        self.scanner.device()
    }

    /// The lanes may have to work on every symbol, and a run must be able to stop between two batches.
    fn batch_size(&self) -> u64 {
        self.scanner.batch_size().min(self.cpu.batch_size())
    }

    fn start(&mut self, batch: &Batch) -> Result<()> {
        scan_for(batch).map_or(Ok(()), |scan| self.scanner.start(&scan))
    }

    fn finish(&mut self, batch: &Batch) -> Result<Answer> {
        let Some(scan) = scan_for(batch) else {
            return self.cpu.scan(batch);
        };
        let answer = self.scanner.finish(&scan)?;
        if batch.probe.is_none() || !answer.is_whole_for(&scan) {
            return Ok(answer);
        }
        self.cpu.scan(&Batch {
            known: Some(answer.peaks().collect()),
            ..batch.clone()
        })
    }
}
