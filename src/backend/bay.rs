//! One adapter's place in a run: its device is opened once, and serves every point.

use std::sync::{Arc, Mutex};

use super::assisted::Assisted;
use super::gpu::{Adapter, Card, Gpu};
use super::log::Log;
use super::resilient::Resilient;
use super::{Backend, Device, Workload};
use crate::error::Result;
use crate::lock::locked;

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
        locked(&self.card).is_some()
    }

    /// It is opened again only if it was lost.
    pub fn card(&self) -> Result<Card> {
        let mut card = locked(&self.card);
        let opened = match &*card {
            Some(card) if !card.is_lost() => return Ok(card.clone()),
            Some(_) => Card::open(&self.adapter.found_again().ok_or_else(Adapter::none_found)?)?,
            None => Card::open(&self.adapter)?,
        };
        Ok(card.insert(opened).clone())
    }

    /// A backend that outlives the loss of its device.
    pub fn open(self: &Arc<Self>, workload: &Workload, log: &Log) -> Result<Box<dyn Backend>> {
        let (bay, own) = (self.clone(), workload.clone());
        let open = move || bay.open_bare(&own);
        let first = open().or_else(|_| open())?;
        Ok(Box::new(Resilient::new(
            first,
            Box::new(open),
            workload.clone(),
            log.clone(),
        )))
    }

    /// One that fails with its device.
    pub fn open_bare(&self, workload: &Workload) -> Result<Box<dyn Backend>> {
        let card = self.card()?;
        if workload.operation.is_none() || card.can_probe(workload.source.view.format) {
            return Ok(Box::new(Gpu::new(&card, workload)?));
        }
        let scanner = Gpu::new(&card, &Workload::plain(workload.source.clone()))?;
        Ok(Box::new(Assisted::new(Box::new(scanner), workload)))
    }
}
