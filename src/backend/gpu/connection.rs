//! An open device, with each of wgpu's ways to fail turned into an error.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;

use super::Adapter;
use crate::error::{Error, Result};

/// Batches are sized to take under a tenth of a second, so a device this late has hung.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Connection {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    name: String,
    /// The first thing that went wrong.
    fault: Arc<OnceLock<String>>,
}

impl Connection {
    /// Opens the adapter with no optional features, and the default limits but for workgroup memory.
    pub fn open(adapter: &Adapter, workgroup_bytes: u32) -> Result<Self> {
        let name = adapter.device().name;
        let defaults = wgpu::Limits::default();
        let request = adapter.handle.request_device(&wgpu::DeviceDescriptor {
            required_limits: wgpu::Limits {
                max_compute_workgroup_storage_size: workgroup_bytes
                    .max(defaults.max_compute_workgroup_storage_size),
                ..defaults
            },
            // The default takes memory in blocks of 64 MiB and more.
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        });
        let (device, queue) = pollster::block_on(request).map_err(|error| failure(&name, error))?;

        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| error.to_string());
        }));
        device.set_device_lost_callback(move |_, message| {
            on_loss.get_or_init(|| format!("the device was lost: {message}"));
        });
        Ok(Self {
            device,
            queue,
            name,
            fault,
        })
    }

    /// Records a fault, after which the device is not to be trusted, and tells of the first.
    pub fn failure(&self, cause: impl Display) -> Error {
        failure(&self.name, self.fault.get_or_init(|| cause.to_string()))
    }

    pub fn has_failed(&self) -> bool {
        self.fault.get().is_some()
    }

    /// Runs calls into wgpu, which reports some faults by callback and others by a panic.
    pub fn guarded<T>(&self, calls: impl FnOnce() -> Result<T>) -> Result<T> {
        // A device that hung for one backend is not waited for again by the next.
        let result = (!self.has_failed()).then(|| catch_unwind(AssertUnwindSafe(calls)));
        match result {
            Some(Ok(result)) if !self.has_failed() => result,
            _ => Err(self.failure("the driver gave up")),
        }
    }

    pub fn commands(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    /// Submits the commands, and asks for the first `bytes` that they leave in `staging`.
    pub fn submit_and_read(
        &self,
        commands: wgpu::CommandEncoder,
        staging: &wgpu::Buffer,
        bytes: u64,
    ) -> Reading {
        let submission = self.queue.submit([commands.finish()]);
        let (sender, mapped) = mpsc::channel();
        // Nobody listens once the run has ended for another reason.
        staging.map_async(wgpu::MapMode::Read, ..bytes, move |result| {
            drop(sender.send(result))
        });
        Reading {
            submission,
            mapped,
            staging: staging.clone(),
            bytes,
        }
    }

    pub fn wait_for<T>(&self, reading: Reading, read: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let wait = wgpu::PollType::Wait {
            submission_index: reading.submission,
            timeout: Some(PATIENCE),
        };
        self.device
            .poll(wait)
            .map_err(|error| self.failure(error))?;
        // Another thread's poll may have taken our callback, and not yet have run it.
        let mapped = reading
            .mapped
            .recv_timeout(PATIENCE)
            .map_err(|_| self.failure("its answer never came"))?;
        mapped.map_err(|error| self.failure(error))?;

        let view = reading.staging.get_mapped_range(..reading.bytes);
        let contents = read(&view.map_err(|error| self.failure(error))?);
        reading.staging.unmap();
        Ok(contents)
    }
}

/// Bytes on their way to the host.
pub struct Reading {
    submission: Option<wgpu::SubmissionIndex>,
    mapped: mpsc::Receiver<std::result::Result<(), wgpu::BufferAsyncError>>,
    staging: wgpu::Buffer,
    bytes: u64,
}

fn failure(name: &str, cause: impl Display) -> Error {
    Error::failed(
        format!("the adapter {name} failed: {cause}"),
        "update its driver, or use the setting `backend = cpu`, which gives the same results",
    )
}
