//! A device that is opened once for a run, and the pipelines that have been compiled for it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use super::Adapter;
use super::connection::Connection;
use super::geometry::{Geometry, LARGEST_TILE, POINT_BYTES};
use super::kernel::Kernel;
use super::pipeline::Pipeline;
use crate::backend::{Device, polyphase};
use crate::error::Result;
use crate::lock::locked;
use crate::signal::Format;

/// By a kernel's name and constants. Each has a lock of its own, so that several can compile at once.
type Pipelines = HashMap<(&'static str, String), Arc<OnceLock<Arc<Pipeline>>>>;

/// An open device, which all the backends of a run share, on any threads.
#[derive(Clone)]
pub struct Card {
    device: Device,
    pub(super) connection: Arc<Connection>,
    pipelines: Arc<Mutex<Pipelines>>,
}

impl Card {
    pub fn open(adapter: &Adapter) -> Result<Self> {
        let offered = adapter.handle.limits().max_compute_workgroup_storage_size;
        Self::open_with(adapter, offered.min((LARGEST_TILE * POINT_BYTES) as u32))
    }

    pub(super) fn open_with(adapter: &Adapter, workgroup_bytes: u32) -> Result<Self> {
        Ok(Self {
            device: adapter.device(),
            connection: Arc::new(Connection::open(adapter, workgroup_bytes)?),
            pipelines: Arc::default(),
        })
    }

    pub fn device(&self) -> Device {
        self.device.clone()
    }

    /// Whether anything on it has failed. All its backends then fail, and it must be opened anew.
    pub fn is_lost(&self) -> bool {
        self.connection.has_failed()
    }

    /// Whether it can do an [`Operation`](crate::backend::Operation), which takes a symbol that fits on chip.
    pub fn can_probe(&self, format: Format) -> bool {
        polyphase::covers(format) && self.geometry(format).is_on_chip
    }

    pub(super) fn geometry(&self, format: Format) -> Geometry {
        let limits = self.connection.device.limits();
        Geometry::new(format, limits.max_compute_workgroup_storage_size)
    }

    /// Compiles the kernel, unless that has been done.
    pub(super) fn pipeline(&self, kernel: &Kernel) -> Arc<Pipeline> {
        let key = (kernel.name, kernel.constants.clone());
        let place = Arc::clone(locked(&self.pipelines).entry(key).or_default());
        let compile = || Arc::new(Pipeline::compile(&self.connection.device, kernel));
        place.get_or_init(compile).clone()
    }

    #[cfg(test)]
    pub(super) fn compiled(&self) -> Vec<Arc<Pipeline>> {
        let places = locked(&self.pipelines);
        let compiled = places.values().filter_map(|place| place.get().cloned());
        compiled.collect()
    }
}
