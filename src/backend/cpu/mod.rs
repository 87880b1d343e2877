//! The SIMD backend: f32, with a symbol of its own in each lane, so that nothing is ever shuffled.
//!
//! One source serves every instruction set. All that runs under `vectorize` must be
//! `#[inline(always)]`, or it is compiled for the baseline and called through memory.

mod butterfly;
mod clip_filter;
mod group;
mod instruction_set;
mod lanes;
mod peaks;
mod plan;
mod shortlist;
mod threefry;
mod tones;
mod transform;

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*};
use rayon::prelude::*;

use self::clip_filter::Clipping;
use self::group::Group;
pub use self::instruction_set::InstructionSet;
use self::plan::Plan;
use super::polyphase::{Factor, factor};
use super::{Answer, Backend, Batch, Detail, Device, Found, Operation, Peak, Workload, reaches};
use crate::error::Result;
use crate::signal::Power;

/// The lanes of the widest instruction set.
const MOST_LANES: u64 = 16;
const JOBS_PER_THREAD: u64 = 4;
/// A job takes some milliseconds: long against setting it up, short against a progress update.
const SAMPLES_PER_JOB: u64 = 1 << 24;
/// The aim for the shortlists of one answer, which then take 6 MiB however many threads there are.
const ENTRIES_PER_BATCH: u64 = 1 << 19;

pub struct Cpu {
    plan: Plan,
    tables: Option<Tables>,
    instruction_set: InstructionSet,
    samples_per_symbol: u64,
    /// The symbols whose shortlists fill a batch, going by the last.
    symbols_for_lists: u64,
    /// One for each job, empty between batches. Fresh memory for each batch would cost 6% in page faults.
    parts: Vec<Answer>,
}

/// An [`Operation`] in the kernels' own terms.
enum Tables {
    Shortlist { outputs: Vec<u32> },
    Patterns(Vec<Vec<Factor>>),
    ClipFilter(Clipping),
}

/// On the widest instruction set that this machine has.
pub fn best_cpu(workload: &Workload) -> Box<dyn Backend> {
    Box::new(Cpu::new(workload, InstructionSet::best()))
}

impl Cpu {
    pub fn new(Workload { source, operation }: &Workload, instruction_set: InstructionSet) -> Self {
        let plan = Plan::new(source);
        let laid_out =
            |pattern: &Vec<_>| plan.by_place(source, pattern.iter().copied().map(factor));
        let tables = operation.as_deref().map(|operation| match operation {
            Operation::Shortlist => Tables::Shortlist {
                outputs: plan.outputs(),
            },
            Operation::Patterns(patterns) => {
                Tables::Patterns(patterns.iter().map(laid_out).collect())
            }
            Operation::ClipFilter(settings) => {
                Tables::ClipFilter(Clipping::new(settings, source, &plan))
            }
        });
        Self {
            symbols_for_lists: match tables {
                Some(Tables::Shortlist { .. }) => ENTRIES_PER_BATCH / 32,
                _ => u64::MAX,
            },
            plan,
            tables,
            instruction_set,
            samples_per_symbol: source.view.format.samples() as u64,
            parts: Vec::new(),
        }
    }

    /// Fills `answer` for the part of `batch` that has these `indices`.
    fn job<S: Simd>(&self, simd: S, indices: Range<u64>, batch: &Batch, answer: &mut Answer) {
        let mut group = Group::new(simd, &self.plan);
        match &batch.known {
            Some(known) => {
                let place = |index| known.partition_point(|peak| peak.index < index);
                let peaks = &known[place(indices.start)..place(indices.end)];
                answer.found.extend(peaks.iter().copied().map(Found::from));
            }
            None => scan(&mut group, indices, batch, &mut answer.found),
        }
        if let Some((probe, tables)) = batch.probe.zip(self.tables.as_ref()) {
            let found = answer.found.iter_mut();
            let mut probed: Vec<_> = found
                .filter(|found| found.peak.reaches(probe.over))
                .collect();
            answer.probed = probed.len() as u64;
            match tables {
                Tables::Shortlist { outputs } => {
                    shortlist::list(&mut group, outputs, probe, &mut probed, &mut answer.entries)
                }
                Tables::Patterns(patterns) => {
                    try_patterns(&mut group, patterns, probe.level, probed)
                }
                Tables::ClipFilter(clipping) => clipping.apply(&mut group, &mut probed),
            }
            answer.found.retain(|found| batch.wants(found));
        }
    }
}

fn jobs() -> u64 {
    JOBS_PER_THREAD * rayon::current_num_threads() as u64
}

impl Backend for Cpu {
    fn device(&self) -> Device {
        self.instruction_set.device()
    }

    fn batch_size(&self) -> u64 {
        let in_time = jobs() * (SAMPLES_PER_JOB / self.samples_per_symbol).min(1 << 16);
        in_time.min(self.symbols_for_lists.max(jobs() * MOST_LANES))
    }

    fn works_ahead(&self) -> bool {
        false
    }

    fn finish(&mut self, batch: &Batch) -> Result<Answer> {
        let Range { start, end } = batch.indices;
        let job_size = batch.len().div_ceil(jobs()).next_multiple_of(MOST_LANES);
        let mut parts = std::mem::take(&mut self.parts);
        parts.resize_with(batch.len().div_ceil(job_size) as usize, Answer::default);
        parts.par_iter_mut().enumerate().for_each(|(job, part)| {
            let first = start + job as u64 * job_size;
            let indices = first..end.min(first + job_size);
            dispatch!(self.instruction_set.level, simd => self.job(simd, indices, batch, part))
        });
        let answer = Answer::gathered(&mut parts);
        self.parts = parts;
        if let Some(probe) = batch.probe {
            // A few symbols with no list say little, so each batch is taken to have had one.
            let entries = (answer.entries.len() + probe.room) as u64;
            self.symbols_for_lists = (ENTRIES_PER_BATCH * batch.len())
                .checked_div(entries)
                .unwrap_or(u64::MAX);
        }
        Ok(answer)
    }
}

fn scan<S: Simd>(group: &mut Group<S>, indices: Range<u64>, batch: &Batch, found: &mut Vec<Found>) {
    let floor = batch.lowest_floor();
    let mut spot_checks = batch
        .spot_checks()
        .filter(|&index| index >= indices.start)
        .peekable();
    for first in indices.clone().step_by(S::f32s::LEN) {
        group.make_from(first);
        for (index, &power) in (first..indices.end).zip(group.peaks().as_slice()) {
            let peak = Peak {
                index,
                power: Power(power.into()),
            };
            if spot_checks.next_if_eq(&index).is_some() || peak.reaches(floor) {
                found.push(peak.into());
            }
        }
    }
}

/// Each pattern is tried on those of `symbols` that all before it left at `level` or above.
fn try_patterns<S: Simd>(
    group: &mut Group<S>,
    patterns: &[Vec<Factor>],
    level: Power,
    mut symbols: Vec<&mut Found>,
) {
    for pattern in patterns {
        for symbols in symbols.chunks_mut(S::f32s::LEN) {
            group.make_each(symbols, Some(pattern));
            for (symbol, &power) in symbols.iter_mut().zip(group.peaks().as_slice()) {
                let power = Power(power.into());
                symbol.detail = match symbol.detail {
                    Detail::After(lowest) => Detail::After(lowest.min(power)),
                    _ => Detail::After(power),
                };
            }
        }
        symbols.retain(
            |symbol| matches!(symbol.detail, Detail::After(lowest) if reaches(lowest, level)),
        );
    }
}
