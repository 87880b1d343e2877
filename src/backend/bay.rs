//! One adapter's place in a run: its device is opened once, and serves every point.

use std::sync::{Arc, Mutex, PoisonError};

use super::assisted::Assisted;
use super::gpu::{Adapter, Card, Gpu};
use super::log::Log;
use super::resilient::Resilient;
use super::{Backend, Device, Workload};
use crate::error::Result;

pub struct Bay {
    adapter: Adapter,
    card: Mutex<Option<Card>>,
}

impl Bay {
    pub fn new(adapter: Adapter) -> Arc<Self> {
        Arc::new(Self {
            adapter,
            card: Mutex::new(None),
        })
    }

    pub fn device(&self) -> Device {
        self.adapter.device()
    }

    pub fn was_opened(&self) -> bool {
        self.card
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .is_some()
    }

    /// `anew` is for a device that has failed.
    pub fn card(&self, anew: bool) -> Result<Card> {
        let mut card = self.card.lock().unwrap_or_else(PoisonError::into_inner);
        let opened = match &*card {
            _ if anew => Card::open(&self.adapter.found_again().ok_or_else(Adapter::none_found)?)?,
            Some(card) => return Ok(card.clone()),
            None => Card::open(&self.adapter)?,
        };
        Ok(card.insert(opened).clone())
    }

    /// A backend that outlives the loss of its device.
    pub fn open(self: &Arc<Self>, workload: &Workload, log: &Log) -> Result<Box<dyn Backend>> {
        let (bay, own) = (self.clone(), workload.clone());
        let reopen = move || on_card(&bay.card(true)?, &own);
        let first = self.card(false).and_then(|card| on_card(&card, workload));
        Ok(Box::new(Resilient::new(
            first.or_else(|_| reopen())?,
            Box::new(reopen),
            workload.clone(),
            log.clone(),
        )))
    }
}

pub fn on_card(card: &Card, workload: &Workload) -> Result<Box<dyn Backend>> {
    if workload.operation.is_none() {
        return Ok(Box::new(Gpu::new(card, workload)?));
    }
    let scanner = Gpu::new(card, &Workload::plain(workload.source.clone()))?;
    Ok(Box::new(Assisted::new(Box::new(scanner), workload)))
}
