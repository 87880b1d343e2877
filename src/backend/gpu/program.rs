//! The pipelines and buffers of one workload, and the order in which a batch runs them.

use std::sync::Arc;

use super::buffers::Buffers;
use super::card::Card;
use super::connection::Connection;
use super::geometry::{Geometry, POINT_BYTES};
use super::kernel::{Kernel, Variant};
use super::layout::{
    self, Binding, ORDINAL_BYTES, ORDINALS, Params, Probing, RECORD_BYTES, bytes_of,
};
use super::pipeline::{Pipeline, Recorder};
use super::probing::{ListSpace, Prober};
use super::tables::Tables;
use crate::backend::{Batch, Entry, Workload};
use crate::signal::random::Generator;

/// A symbol takes up to 80 bytes of device memory, and a large card scans these in about half a millisecond.
const MOST_SYMBOLS: u64 = 1 << 20;

pub struct Program {
    connection: Arc<Connection>,
    geometry: Geometry,
    generator: Generator,
    /// The tables, and the scratch memory, which batches use one after the other.
    buffers: Buffers,
    /// Each with its invocations for one symbol.
    pub scan: Vec<(Arc<Pipeline>, usize)>,
    pub prober: Option<Prober>,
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
        buffers.reserve(&connection, Binding::Outcomes, 0);
        let operation = workload.operation.as_deref();
        let prober =
            operation.map(|operation| Prober::new(card, variant, &tables, operation, &mut buffers));
        Self {
            connection,
            geometry,
            generator: source.generator,
            buffers,
            scan: scan.collect(),
            prober,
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
        space: ListSpace,
        outputs: &mut Buffers,
    ) -> wgpu::CommandEncoder {
        let mut commands = self.connection.commands();
        self.prepare(&mut commands, batch, number, space, outputs);

        let mut recorder = Recorder {
            device: &self.connection.device,
            pass: commands.begin_compute_pass(&Default::default()),
            buffers: [outputs, &self.buffers],
        };
        let prober = batch.probe.and(self.prober.as_ref());
        match prober.zip(batch.known.as_ref()) {
            Some((prober, known)) => prober.recall(&mut recorder, known.len() as u64),
            None => self.scan(&mut recorder, batch.len()),
        }
        if let Some(prober) = prober {
            prober.operate(&mut recorder, batch.len());
        }
        let report = recorder.bind(&self.report);
        recorder.dispatch(&report, 0, batch.len());
        drop(recorder);
        commands
    }

    fn scan(&self, recorder: &mut Recorder, symbols: u64) {
        let kernels = self.scan.iter();
        let kernels: Vec<_> = kernels
            .map(|(pipeline, invocations)| (recorder.bind(pipeline), *invocations as u64))
            .collect();
        for (ordinal, first) in (0..).zip((0..symbols).step_by(self.chunk() as usize)) {
            let members = self.chunk().min(symbols - first);
            for (kernel, invocations) in &kernels {
                recorder.dispatch(kernel, ordinal, members * invocations);
            }
        }
    }

    /// Sizes the buffers for a batch, and clears those that are counted into.
    fn prepare(
        &mut self,
        commands: &mut wgpu::CommandEncoder,
        batch: &Batch,
        number: u32,
        space: ListSpace,
        outputs: &mut Buffers,
    ) {
        let (to, symbols) = (&*self.connection, batch.len());
        let probing = match &self.prober {
            Some(prober) => prober.prepare(to, commands, &mut self.buffers, batch, space),
            None => Probing::default(),
        };
        let params = Params::new(batch, number, self.generator, self.geometry, probing);
        self.buffers.upload(to, Binding::Params, &[params]);

        let record_bytes = symbols * RECORD_BYTES;
        let records = self.buffers.reserve(to, Binding::Records, record_bytes);
        commands.clear_buffer(records, 0, Some(record_bytes));
        let answer = outputs.reserve(to, Binding::Answer, layout::answer_bytes(symbols));
        commands.clear_buffer(answer, 0, Some(layout::answer_bytes(0)));
        outputs.reserve(to, Binding::Entries, bytes_of::<Entry>(space.entries));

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
