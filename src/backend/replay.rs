//! A backend that looks up peaks which were scanned beforehand, for timing all but the scan.

use std::sync::Arc;

use super::cpu::best_cpu;
use super::{Answer, Backend, Batch, Device, Peak};
use crate::error::Result;
use crate::signal::{Power, Source};

#[derive(Clone)]
pub struct Replay {
    device: Device,
    peaks: Arc<Vec<f32>>,
}

impl Replay {
    pub fn scan(source: &Source, symbols: u64) -> Result<Self> {
        let (mut backend, mut peaks) = (
            best_cpu(&super::Workload::plain(source.clone())),
            Vec::new(),
        );
        let size = backend.batch_size();
        for first in (0..symbols).step_by(size as usize) {
            let batch = Batch::plain(first..symbols.min(first + size), Power::ZERO);
            peaks.extend(
                backend
                    .scan(&batch)?
                    .peaks()
                    .map(|peak| peak.power.0 as f32),
            );
        }
        Ok(Self {
            device: backend.device(),
            peaks: peaks.into(),
        })
    }
}

impl Backend for Replay {
    fn device(&self) -> Device {
        self.device.clone()
    }

    /// As large as a fast GPU takes.
    fn batch_size(&self) -> u64 {
        1 << 21
    }

    fn finish(&mut self, batch: &Batch) -> Result<Answer> {
        let peak = |index: u64| Peak {
            index,
            power: Power(self.peaks[index as usize].into()),
        };
        let mut found: Vec<_> = batch
            .indices
            .clone()
            .map(peak)
            .filter(|peak| peak.reaches(batch.floor))
            .collect();
        found.extend(
            batch
                .spot_checks()
                .map(peak)
                .filter(|peak| !peak.reaches(batch.floor)),
        );
        found.sort_by_key(|peak| peak.index);
        Ok(found.into_iter().collect())
    }
}
