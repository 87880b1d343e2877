//! The SIMD backend: f32, with a symbol of its own in each lane, so that nothing is ever shuffled.
//!
//! One source serves every instruction set. All that runs under `vectorize` must be
//! `#[inline(always)]`, or it is compiled for the baseline and called through memory.

mod butterfly;
mod instruction_set;
mod lanes;
mod plan;
mod threefry;
mod tones;
mod transform;

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*};
use rayon::prelude::*;

pub use self::instruction_set::InstructionSet;
use self::lanes::Lanes;
use self::plan::Plan;
use super::{Answer, Backend, Batch, Device, Peak};
use crate::error::Result;
use crate::signal::{Power, Source};

/// The lanes of the widest instruction set.
const MOST_LANES: u64 = 16;
const JOBS_PER_THREAD: u64 = 4;
/// A job takes some milliseconds: long against setting it up, short against a progress update.
const SAMPLES_PER_JOB: u64 = 1 << 24;

pub struct Cpu {
    plan: Plan,
    instruction_set: InstructionSet,
    samples_per_symbol: u64,
}

/// On the widest instruction set that this machine has.
pub fn best_cpu(source: &Source) -> Box<dyn Backend> {
    Box::new(Cpu::new(source, InstructionSet::best()))
}

impl Cpu {
    pub fn new(source: &Source, instruction_set: InstructionSet) -> Self {
        let samples_per_symbol = source.view.format.samples() as u64;
        Self {
            plan: Plan::new(source),
            instruction_set,
            samples_per_symbol,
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
        jobs() * (SAMPLES_PER_JOB / self.samples_per_symbol).min(1 << 16)
    }

    fn finish(&mut self, batch: &Batch) -> Result<Answer> {
        let Range { start, end } = batch.indices;
        let job_size = batch.len().div_ceil(jobs()).next_multiple_of(MOST_LANES);
        let peaks = (0..batch.len().div_ceil(job_size)).into_par_iter().flat_map_iter(|job| {
            let first = start + job * job_size;
            let indices = first..end.min(first + job_size);
            dispatch!(self.instruction_set.level, simd => scan(simd, &self.plan, indices, batch))
        });
        Ok(peaks.collect::<Vec<_>>().into_iter().collect())
    }
}

#[inline(always)]
fn scan<S: Simd>(simd: S, plan: &Plan, indices: Range<u64>, batch: &Batch) -> Vec<Peak> {
    let mut words = vec![[S::u32s::splat(simd, 0); 4]; plan.rules.blocks.len()];
    let mut tones = vec![[Lanes::zero(simd); 4]; plan.quarter + 1];
    let mut work = vec![Lanes::zero(simd); 4 * plan.padded(plan.quarter)];
    let mut peaks = Vec::new();

    for first in indices.clone().step_by(S::f32s::LEN) {
        threefry::draw(simd, plan, first, &mut words);
        tones::generate(simd, plan, words.as_flattened(), &mut tones);
        let powers = transform::peak_power(simd, plan, &tones, &mut work);
        for (index, &power) in (first..indices.end).zip(powers.as_slice()) {
            let peak = Peak {
                index,
                power: Power(power.into()),
            };
            if batch.wants(&peak.into()) {
                peaks.push(peak);
            }
        }
    }
    peaks
}
