//! The GPU backend: the kernels of `shaders/`, with two batches in flight.

mod adapter;
mod buffers;
mod card;
mod connection;
mod geometry;
mod kernel;
mod layout;
mod pipeline;
mod program;
mod recipe;
mod tables;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

pub use self::adapter::Adapter;
use self::buffers::Buffers;
pub use self::card::Card;
use self::connection::Reading;
use self::kernel::CLERK_LANES;
use self::layout::{Binding, Found, Header};
use self::program::Program;
use super::{Answer, Backend, Batch, Device, Peak, Workload};
use crate::error::Result;

/// The aim for one batch. Drivers reset a device that is busy for a second or two.
const BATCH_TIME: Duration = Duration::from_millis(60);
/// Little enough for the slowest device, until one has been timed.
const FIRST_BATCH_SAMPLES: u64 = 1 << 20;

pub struct Gpu {
    card: Card,
    program: Program,
    /// The batches started so far.
    started: u32,
    in_flight: VecDeque<Flight>,
    spare_slots: Vec<Slot>,
    batch_size: u64,
    /// The share of its symbols that the last batch reported.
    share_found: f64,
    last_landing: Instant,
}

struct Flight {
    number: u32,
    slot: Slot,
    reading: Reading,
    since: Instant,
}

/// Where one batch's answer is written, and where the host reads it.
#[derive(Default)]
struct Slot {
    outputs: Buffers,
    staging: Option<wgpu::Buffer>,
}

impl Gpu {
    pub fn new(card: &Card, workload: &Workload) -> Result<Self> {
        let program = card
            .connection
            .guarded(|| Ok(Program::new(card, workload)))?;
        Ok(Self {
            card: card.clone(),
            program,
            started: 0,
            in_flight: VecDeque::new(),
            spare_slots: Vec::new(),
            batch_size: FIRST_BATCH_SAMPLES / workload.source.view.format.samples() as u64,
            share_found: 1.0,
            last_landing: Instant::now(),
        })
    }

    #[cfg(test)]
    pub fn lose_device(&self) {
        self.card.connection.device.destroy();
    }

    /// Submits `commands`, and asks for the answer in `slot` as far as `found` symbols.
    fn read(&self, mut commands: wgpu::CommandEncoder, slot: &mut Slot, found: u64) -> Reading {
        let (connection, bytes) = (&self.card.connection, layout::answer_bytes(found));
        let usage = wgpu::BufferUsages::MAP_READ;
        let staging = buffers::grown(connection, &mut slot.staging, usage, bytes);
        let answer = slot.outputs.get(Binding::Answer).expect("it was encoded");
        commands.copy_buffer_to_buffer(answer, 0, staging, 0, bytes);
        connection.submit_and_read(commands, staging, bytes)
    }

    fn land(
        &self,
        batch: &Batch,
        number: u32,
        slot: &mut Slot,
        reading: Reading,
    ) -> Result<Vec<Found>> {
        let connection = &self.card.connection;
        let split = |bytes: &[u8]| {
            let (header, found) = bytes.split_at(size_of::<Header>());
            (
                *bytemuck::from_bytes::<Header>(header),
                bytemuck::cast_slice(found).to_vec(),
            )
        };
        let (header, mut found) = connection.wait_for(reading, split)?;
        // Failed work can look finished, so each batch has to prove that it ran.
        if header.number != number
            || u64::from(header.scanned) != batch.len()
            || header.found > header.scanned
        {
            let cause = format!(
                "it finished {} of the {} symbols of a batch",
                header.scanned,
                batch.len()
            );
            return Err(connection.failure(cause));
        }
        if found.len() < header.found as usize {
            let again = self.read(connection.commands(), slot, header.found.into());
            found = connection.wait_for(again, split)?.1;
        }
        found.truncate(header.found as usize);
        Ok(found)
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
        self.card.device()
    }

    fn batch_size(&self) -> u64 {
        self.batch_size.min(self.program.capacity())
    }

    fn start(&mut self, batch: &Batch) -> Result<()> {
        assert!(batch.len() <= self.program.capacity());
        self.started = self.started.wrapping_add(1);
        let number = self.started;
        let mut slot = self.spare_slots.pop().unwrap_or_default();
        // A copy's length is fixed before the answer is known. If it is short, `land` asks again.
        let expected = (2.0 * self.share_found * batch.len() as f64) as u64 + 256;
        let reading = self.card.connection.clone().guarded(|| {
            let commands = self.program.encode(batch, number, &mut slot.outputs);
            Ok(self.read(commands, &mut slot, expected.min(batch.len())))
        })?;
        self.in_flight.push_back(Flight {
            number,
            slot,
            reading,
            since: Instant::now(),
        });
        Ok(())
    }

    fn finish(&mut self, batch: &Batch) -> Result<Answer> {
        let Flight {
            number,
            mut slot,
            reading,
            since,
        } = self.in_flight.pop_front().expect("it was started");
        let found =
            (self.card.connection).guarded(|| self.land(batch, number, &mut slot, reading))?;
        self.spare_slots.push(slot);
        self.pace(batch.len(), since);
        self.share_found = found.len() as f64 / batch.len() as f64;

        let workgroup = |found: &Found| found.symbol / CLERK_LANES as u32;
        let mut runs: Vec<_> = found
            .chunk_by(|a, b| workgroup(a) == workgroup(b))
            .collect();
        runs.sort_unstable_by_key(|run| run[0].symbol);
        let peaks = runs.into_iter().flatten().map(|found| Peak {
            index: batch.indices.start + u64::from(found.symbol),
            power: layout::power(found.peak_bits),
        });
        Ok(peaks.collect())
    }
}
