//! The kernels and buffers of an operation, and the order in which a batch runs them.
//!
//! `select` makes a task of each symbol that reaches the probe. In each round, `launch` then sizes the
//! dispatches, the operation's kernel does the tasks, and `sift` or `pack` settles them.

use std::sync::Arc;

use super::buffers::Buffers;
use super::card::Card;
use super::connection::Connection;
use super::kernel::{Kernel, Variant};
use super::layout::{
    self, Binding, Known, LAUNCHES_BYTES, ORDINALS, Outcome, PerTask, Probing, bytes_of,
};
use super::pipeline::{Pipeline, Recorder};
use super::tables::Tables;
use crate::backend::{Batch, Entry, Operation};

/// So that one symbol of the largest size is still a short batch.
const MOST_ITERATIONS: u32 = 64;

pub fn is_within_limits(operation: &Operation) -> bool {
    match operation {
        Operation::Shortlist => true,
        Operation::Patterns(patterns) => (1..=ORDINALS as usize).contains(&patterns.len()),
        Operation::ClipFilter(rule) => rule.iterations <= MOST_ITERATIONS,
    }
}

/// The memory that a batch has for shortlists.
#[derive(Clone, Copy, Debug, Default)]
pub struct ListSpace {
    pub rows: u64,
    /// Of the answer.
    pub entries: u64,
}

pub struct Prober {
    /// The part that is the same in every batch.
    fixed: Probing,
    recall: Arc<Pipeline>,
    select: Arc<Pipeline>,
    launch: Arc<Pipeline>,
    pub operate: Arc<Pipeline>,
    settle: (Arc<Pipeline>, PerTask),
}

impl Prober {
    /// Compiles the kernels, and puts the operation's table among the `buffers`.
    pub fn new(
        card: &Card,
        variant: Variant,
        tables: &Tables,
        operation: &Operation,
        buffers: &mut Buffers,
    ) -> Self {
        let kernel = variant.operation(operation);
        let mut fixed = Probing {
            rounds: 1,
            teams: (kernel.lanes / variant.geometry.team()) as u32,
            task_points: variant.geometry.points_per_symbol() as u32,
            ..Probing::default()
        };
        let to = &card.connection;
        match operation {
            Operation::Shortlist => {}
            Operation::Patterns(patterns) => {
                fixed.rounds = patterns.len() as u32;
                buffers.upload(to, Binding::Operand, &tables.patterns(patterns));
            }
            Operation::ClipFilter(rule) => {
                fixed.iterations = rule.iterations;
                fixed.clip_amplitude = rule.level.amplitude().0 as f32;
                fixed.task_points *= rule.iterations + 1;
                buffers.upload(to, Binding::Operand, &tables.weights(rule));
            }
        }
        let (settle, per_task) = match operation {
            Operation::Shortlist => (Kernel::pack(), PerTask::Workgroup),
            _ => (Kernel::sift(), PerTask::Invocation),
        };
        buffers.reserve(to, Binding::Launches, LAUNCHES_BYTES);
        Self {
            fixed,
            recall: card.pipeline(&Kernel::recall()),
            select: card.pipeline(&Kernel::select()),
            launch: card.pipeline(&Kernel::launch()),
            operate: card.pipeline(&kernel),
            settle: (card.pipeline(&settle), per_task),
        }
    }

    /// Sizes and fills the scratch buffers for a batch, and gives its parameters.
    pub fn prepare(
        &self,
        to: &Connection,
        commands: &mut wgpu::CommandEncoder,
        buffers: &mut Buffers,
        batch: &Batch,
        space: ListSpace,
    ) -> Probing {
        let Some(probe) = batch.probe else {
            return Probing::default();
        };
        let known = batch.known.as_deref().unwrap_or_default().iter();
        let known: Vec<_> = known.map(|&peak| Known::new(peak, batch)).collect();
        buffers.upload(to, Binding::Known, &known);

        let row_entries = space.rows * probe.room as u64;
        buffers.reserve(to, Binding::Rows, bytes_of::<Entry>(row_entries));
        buffers.reserve(to, Binding::Outcomes, bytes_of::<Outcome>(batch.len()));
        let tasks = batch.len() * u64::from(self.fixed.rounds.min(2));
        let queue = buffers.reserve(to, Binding::Queue, layout::queue_bytes(tasks));
        commands.clear_buffer(queue, 0, Some(layout::queue_bytes(0)));

        Probing {
            over_bits: layout::bits_reaching(probe.over),
            level_bits: layout::bits_reaching(probe.level),
            known: known.len() as u32,
            room: probe.room as u32,
            rows: space.rows as u32,
            entries: space.entries as u32,
            ..self.fixed
        }
    }

    /// Takes the place of the scan.
    pub fn recall(&self, recorder: &mut Recorder, known: u64) {
        let recall = recorder.bind(&self.recall);
        recorder.dispatch(&recall, 0, known);
    }

    /// Follows the scan.
    pub fn operate(&self, recorder: &mut Recorder, symbols: u64) {
        let [select, launch, operate, settle] =
            [&self.select, &self.launch, &self.operate, &self.settle.0]
                .map(|pipeline| recorder.bind(pipeline));
        recorder.dispatch(&select, 0, symbols);
        for round in 0..self.fixed.rounds {
            recorder.dispatch(&launch, round, 1);
            recorder.dispatch_as_launched(&operate, round, PerTask::Team);
            recorder.dispatch_as_launched(&settle, round, self.settle.1);
        }
    }
}
