//! The pipelines and buffers of one workload, and the order in which a batch runs them.

use std::sync::Arc;

use super::buffers::Buffers;
use super::card::Card;
use super::connection::Connection;
use super::geometry::{Geometry, POINT_BYTES};
use super::kernel::{Kernel, Variant};
use super::layout::{self, Binding, ORDINAL_BYTES, ORDINALS, Params, RECORD_BYTES};
use super::pipeline::Pipeline;
use super::tables::Tables;
use crate::backend::{Batch, Workload};
use crate::signal::random::Generator;

const MOST_SYMBOLS: u64 = 1 << 21;

pub struct Program {
    connection: Arc<Connection>,
    geometry: Geometry,
    generator: Generator,
    /// The tables, and the scratch memory, which batches use one after the other.
    buffers: Buffers,
    /// Each with its invocations for one symbol.
    pub scan: Vec<(Arc<Pipeline>, usize)>,
    report: Arc<Pipeline>,
}

impl Program {
    pub fn new(card: &Card, workload: &Workload) -> Self {
        let (connection, source) = (card.connection.clone(), &*workload.source);
        let geometry = card.geometry(source.view.format);
        let variant = Variant::new(source, geometry);
        let scan = variant.scan().into_iter();
        let scan = scan.map(|(kernel, invocations)| (card.pipeline(&kernel), invocations));

        let tables = Tables { source, geometry };
        let mut buffers = Buffers::default();
        buffers.upload(&connection, Binding::Ordinal, &ordinals());
        buffers.upload(&connection, Binding::Recipes, &tables.recipes());
        buffers.upload(&connection, Binding::Roots, &tables.roots());
        buffers.upload(&connection, Binding::IdealGains, &tables.ideal_gains());
        if variant.is_ideal {
            buffers.reserve(&connection, Binding::Gains, 0);
        } else {
            buffers.upload(&connection, Binding::Gains, &tables.gains());
        }
        Self {
            connection,
            geometry,
            generator: source.generator,
            buffers,
            scan: scan.collect(),
            report: card.pipeline(&Kernel::report()),
        }
    }

    /// The most symbols in a batch.
    pub fn capacity(&self) -> u64 {
        MOST_SYMBOLS.min(self.chunk() * u64::from(ORDINALS))
    }

    /// The symbols that one run of the scan's kernels takes.
    fn chunk(&self) -> u64 {
        match self.geometry.is_on_chip {
            true => MOST_SYMBOLS,
            false => self.geometry.chunk(),
        }
    }

    /// The commands of a batch, which leave its answer in `outputs`. Submit them before encoding another.
    pub fn encode(
        &mut self,
        batch: &Batch,
        number: u32,
        outputs: &mut Buffers,
    ) -> wgpu::CommandEncoder {
        let mut commands = self.connection.commands();
        self.prepare(&mut commands, batch, number, outputs);

        let buffer_of = |binding| {
            let buffer = outputs.get(binding).or(self.buffers.get(binding));
            buffer.expect("it was prepared")
        };
        let device = &self.connection.device;
        let mut pass = commands.begin_compute_pass(&Default::default());

        let scan = self.scan.iter();
        let scan: Vec<_> = scan
            .map(|(pipeline, invocations)| (pipeline.bind(device, buffer_of), *invocations as u64))
            .collect();
        for (ordinal, first) in (0..).zip((0..batch.len()).step_by(self.chunk() as usize)) {
            let symbols = self.chunk().min(batch.len() - first);
            for (kernel, invocations) in &scan {
                kernel.dispatch(&mut pass, ordinal, symbols * invocations);
            }
        }
        let report = self.report.bind(device, buffer_of);
        report.dispatch(&mut pass, 0, batch.len());
        drop(pass);
        commands
    }

    /// Sizes the buffers for a batch, and clears those that are counted into.
    fn prepare(
        &mut self,
        commands: &mut wgpu::CommandEncoder,
        batch: &Batch,
        number: u32,
        outputs: &mut Buffers,
    ) {
        let (to, symbols) = (&*self.connection, batch.len());
        let params = Params::new(batch, number, self.generator, self.geometry);
        self.buffers.upload(to, Binding::Params, &[params]);

        let record_bytes = symbols * RECORD_BYTES;
        let records = self.buffers.reserve(to, Binding::Records, record_bytes);
        commands.clear_buffer(records, 0, Some(record_bytes));
        let answer = outputs.reserve(to, Binding::Answer, layout::answer_bytes(symbols));
        commands.clear_buffer(answer, 0, Some(layout::answer_bytes(0)));

        if !self.geometry.is_on_chip {
            let tone_bytes =
                symbols.min(self.chunk()) * (self.geometry.points * POINT_BYTES) as u64;
            let work_bytes = tone_bytes * self.geometry.format.oversampling as u64;
            self.buffers.reserve(to, Binding::Tones, tone_bytes);
            self.buffers.reserve(to, Binding::Work, work_bytes);
        }
    }
}

/// 0, 1, 2 and so on, of which a dispatch picks one by its offset.
fn ordinals() -> Vec<u32> {
    let words = ORDINAL_BYTES / 4;
    (0..ORDINALS * words).map(|word| word / words).collect()
}
