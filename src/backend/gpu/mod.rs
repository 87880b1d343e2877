//! The GPU backend: the kernels of `shaders/`, with two batches in flight.

mod adapter;
mod connection;
mod kernel;
mod layout;
mod pipeline;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub use self::adapter::Adapter;
use self::connection::{Connection, Reading};
use self::layout::{Found, Header, Params};
use self::pipeline::{Pipeline, SLOTS, Slot};
use super::{Answer, Backend, Batch, Device, Peak, Workload};
use crate::error::Result;
use crate::signal::Power;
use crate::signal::random::Generator;

/// The aim for one batch. Drivers reset a device that is busy for a second or two.
const BATCH_TIME: Duration = Duration::from_millis(60);
/// Little enough for the slowest device, until one has been timed.
const FIRST_BATCH_SAMPLES: u64 = 1 << 20;

/// An open device, which all the backends of a run share.
#[derive(Clone)]
pub struct Card {
    device: Device,
    connection: Arc<Connection>,
}

impl Card {
    pub fn open(adapter: &Adapter) -> Result<Self> {
        Ok(Self {
            device: adapter.device(),
            connection: Arc::new(Connection::open(adapter)?),
        })
    }
}

pub struct Gpu {
    device: Device,
    connection: Arc<Connection>,
    pipeline: Pipeline,
    generator: Generator,
    /// The batches started so far.
    started: u32,
    in_flight: VecDeque<Flight>,
    batch_size: u64,
    /// The share of its symbols that the last batch reported.
    share_found: f64,
    last_landing: Instant,
}

struct Flight {
    number: u32,
    reading: Reading,
    since: Instant,
}

impl Gpu {
    pub fn new(card: &Card, workload: &Workload) -> Result<Self> {
        let (source, connection) = (&workload.source, card.connection.clone());
        let pipeline = connection.guarded(|| Ok(Pipeline::new(&connection.device, source)))?;
        Ok(Self {
            device: card.device.clone(),
            connection,
            pipeline,
            generator: source.generator,
            started: 0,
            in_flight: VecDeque::new(),
            batch_size: FIRST_BATCH_SAMPLES / source.view.format.samples() as u64,
            share_found: 1.0,
            last_landing: Instant::now(),
        })
    }

    #[cfg(test)]
    pub fn lose_device(&self) {
        self.connection.device.destroy();
    }

    fn commands(&self) -> wgpu::CommandEncoder {
        self.connection
            .device
            .create_command_encoder(&Default::default())
    }

    /// Submits `commands`, and asks for the answer of batch `number` as far as `found` symbols.
    fn read(&self, commands: wgpu::CommandEncoder, number: u32, found: u64) -> Reading {
        let Slot { answer, staging } = &self.pipeline.slots[number as usize % SLOTS];
        self.connection
            .submit_and_read(commands, answer, staging, layout::answer_bytes(found))
    }

    fn land(&self, batch: &Batch, number: u32, reading: Reading) -> Result<Vec<Found>> {
        const HEADER_WORDS: usize = size_of::<Header>() / size_of::<u32>();
        let mut words = self.connection.wait_for(reading)?;
        let header: Header = bytemuck::cast_slice(&words[..HEADER_WORDS])[0];
        // Failed work can look finished, so each batch has to prove that it ran.
        if header.number != number
            || u64::from(header.complete) != batch.len()
            || header.found > header.complete
        {
            let cause = format!(
                "it finished {} of the {} symbols of a batch",
                header.complete,
                batch.len()
            );
            return Err(self.connection.failure(cause));
        }
        if (size_of_val(&*words) as u64) < layout::answer_bytes(header.found.into()) {
            words = self.connection.wait_for(self.read(
                self.commands(),
                number,
                header.found.into(),
            ))?;
        }
        Ok(bytemuck::cast_slice(&words[HEADER_WORDS..])[..header.found as usize].to_vec())
    }

    /// Sizes the next batches by how long this one took at most.
    fn pace(&mut self, symbols: u64, since: Instant) {
        let taken = since.max(self.last_landing).elapsed();
        self.last_landing = Instant::now();
        if taken > BATCH_TIME {
            self.batch_size = (symbols as f64 * BATCH_TIME.div_duration_f64(taken)).ceil() as u64;
        } else if taken < BATCH_TIME / 2 {
            self.batch_size = self.batch_size.max(2 * symbols);
        }
    }
}

impl Backend for Gpu {
    fn device(&self) -> Device {
        self.device.clone()
    }

    fn batch_size(&self) -> u64 {
        self.batch_size.min(self.pipeline.capacity)
    }

    fn start(&mut self, batch: &Batch) -> Result<()> {
        assert!(self.in_flight.len() < SLOTS && batch.len() <= self.pipeline.capacity);
        self.started = self.started.wrapping_add(1);
        let number = self.started;
        // A copy's length is fixed before the answer is known. If it is short, `land` asks again.
        let expected = (2.0 * self.share_found * batch.len() as f64) as u64 + 256;
        let reading = self.connection.guarded(|| {
            let mut commands = self.commands();
            let params = Params::new(batch, number, self.generator);
            self.pipeline.encode(
                &mut commands,
                &self.connection.queue,
                number as usize % SLOTS,
                &params,
            );
            Ok(self.read(commands, number, expected.min(batch.len())))
        })?;
        self.in_flight.push_back(Flight {
            number,
            reading,
            since: Instant::now(),
        });
        Ok(())
    }

    fn finish(&mut self, batch: &Batch) -> Result<Answer> {
        let Flight {
            number,
            reading,
            since,
        } = self.in_flight.pop_front().expect("it was started");
        let mut found = self
            .connection
            .guarded(|| self.land(batch, number, reading))?;
        self.pace(batch.len(), since);
        self.share_found = found.len() as f64 / batch.len() as f64;

        found.sort_unstable_by_key(|found| found.symbol);
        let peaks = found.iter().map(|found| Peak {
            index: batch.indices.start + u64::from(found.symbol),
            power: Power(f32::from_bits(found.peak_bits).into()),
        });
        Ok(peaks.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;
    use crate::signal::{Kind, Source};
    use crate::testing::{adapter, full_band, gpu};

    #[test]
    fn a_lost_device_is_an_error_and_no_panic() {
        let Some(adapter) = adapter() else { return };
        let mut gpu = gpu(&adapter, &Source::new(full_band(Kind::Real, 64, 2), 1));
        let batch = Batch::plain(0..100, Power::ZERO);
        assert_eq!(gpu.scan(&batch).unwrap().found.len(), 100);

        gpu.lose_device();

        assert_eq!(gpu.scan(&batch).unwrap_err().kind(), ErrorKind::Failed);
    }

    #[test]
    fn a_batch_that_was_cut_short_is_noticed() {
        let Some(adapter) = adapter() else { return };
        let mut gpu = gpu(&adapter, &Source::new(full_band(Kind::Real, 64, 2), 1));
        gpu.start(&Batch::plain(0..60, Power::ZERO)).unwrap();

        let error = gpu.finish(&Batch::plain(0..100, Power::ZERO)).unwrap_err();

        assert!(
            error.to_string().contains("finished 60 of the 100 symbols"),
            "{error}"
        );
    }
}
