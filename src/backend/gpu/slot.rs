//! Where one batch's answer is written, how it comes to the host, and what it means.

use bytemuck::{cast_slice, from_bytes};

use super::buffers::{self, Buffers};
use super::connection::{Connection, Reading};
use super::demand::Extent;
use super::kernel::CLERK_LANES;
use super::layout::{self, Binding, Header, Outcome, bytes_of};
use super::probing::ListSpace;
use crate::backend::{Answer, Batch, Detail, Entry, Found, Operation, Peak};
use crate::error::Result;

#[derive(Default)]
pub struct Slot {
    pub outputs: Buffers,
    staging: Option<wgpu::Buffer>,
}

/// What the device was asked.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub batch: &'a Batch,
    pub number: u32,
    pub space: ListSpace,
    pub operation: Option<&'a Operation>,
}

/// The start of an answer, on its way to the host.
pub struct Delivery {
    reading: Reading,
    extent: Extent,
}

impl Slot {
    /// Submits `commands`, and asks for so much of the answer that they leave here.
    pub fn submit(
        &mut self,
        connection: &Connection,
        mut commands: wgpu::CommandEncoder,
        extent: Extent,
    ) -> Delivery {
        let answer_bytes = layout::answer_bytes(extent.found);
        let entry_bytes = bytes_of::<Entry>(extent.entries);
        let (usage, bytes) = (wgpu::BufferUsages::MAP_READ, answer_bytes + entry_bytes);
        let staging = buffers::grown(connection, &mut self.staging, usage, bytes);
        let output = |binding| self.outputs.get(binding).expect("it was encoded");
        commands.copy_buffer_to_buffer(output(Binding::Answer), 0, staging, 0, answer_bytes);
        commands.copy_buffer_to_buffer(
            output(Binding::Entries),
            0,
            staging,
            answer_bytes,
            entry_bytes,
        );
        Delivery {
            reading: connection.submit_and_read(commands, staging, bytes),
            extent,
        }
    }

    /// A copy's length is fixed before the answer is known. If it was short, this asks again.
    pub fn receive(
        &mut self,
        connection: &Connection,
        Delivery { reading, extent }: Delivery,
        question: Question,
    ) -> Result<(Header, Answer)> {
        let (header, whole, answer) = connection.wait_for(reading, |bytes| {
            let (answer, entries) = bytes.split_at(layout::answer_bytes(extent.found) as usize);
            let (header, found) = answer.split_at(size_of::<Header>());
            let header: Header = *from_bytes(header);
            let whole = Extent {
                found: header.found.into(),
                entries: question.space.entries.min(header.entries.into()),
            };
            let found = cast_slice(found).get(..whole.found as usize);
            let entries = cast_slice(entries).get(..whole.entries as usize);
            let answer = found
                .zip(entries)
                .map(|(found, entries)| question.answer(&header, found, entries));
            (header, whole, answer)
        })?;
        if let Some(cause) = question.shortfall(&header) {
            return Err(connection.failure(cause));
        }
        match answer {
            Some(answer) => Ok((header, answer)),
            None => {
                let again = self.submit(connection, connection.commands(), whole);
                self.receive(connection, again, question)
            }
        }
    }
}

impl Question<'_> {
    /// Failed work can look finished, so each batch has to prove that it ran.
    fn shortfall(self, header: &Header) -> Option<String> {
        let known = self.batch.known.as_ref();
        let symbols = known.map_or(self.batch.len(), |known| known.len() as u64);
        let (done, due) = if header.number != self.number
            || u64::from(header.scanned) != symbols
            || header.found > header.scanned
        {
            (header.scanned, symbols)
        } else if header.settled != header.probed {
            (header.settled, header.probed.into())
        } else {
            return None;
        };
        Some(format!(
            "it finished {done} of the {due} symbols of a batch"
        ))
    }

    fn answer(self, header: &Header, listed: &[layout::Found], entries: &[Entry]) -> Answer {
        // Each workgroup of `report` leaves one run, which is in order.
        let workgroup = |found: &layout::Found| found.symbol / CLERK_LANES as u32;
        let mut runs: Vec<_> = listed
            .chunk_by(|a, b| workgroup(a) == workgroup(b))
            .collect();
        runs.sort_unstable_by_key(|run| run[0].symbol);

        let mut found = Vec::with_capacity(listed.len());
        found.extend(runs.into_iter().flatten().map(|listed| {
            let peak = Peak {
                index: self.batch.indices.start + u64::from(listed.symbol),
                power: layout::power(listed.peak_bits),
            };
            let detail = self.detail(peak, listed.outcome, entries.len());
            Found { peak, detail }
        }));
        Answer {
            found,
            entries: entries.to_vec(),
            probed: header.probed.into(),
        }
    }

    fn detail(self, peak: Peak, Outcome { result, start }: Outcome, entries: usize) -> Detail {
        let is_probed = self
            .batch
            .probe
            .is_some_and(|probe| peak.reaches(probe.over));
        match self.operation.filter(|_| is_probed) {
            None => Detail::None,
            Some(Operation::Shortlist) => match start.checked_add(result) {
                Some(end) if end as usize <= entries => Detail::List(start..end),
                _ => Detail::None,
            },
            Some(_) => Detail::After(layout::power(result)),
        }
    }
}
