//! One thread's work on the symbols that can count: make, reduce, count.

use std::ops::Range;

use super::ParTally;
use super::costs::CostMeter;
use super::reference::{Reference, StagePowers};
use super::target::{ClipMeter, Moment};
use crate::backend::{self, Device, Peak};
use crate::error::Result;
use crate::link::Stream;
use crate::reduce::{Bounds, Outcome, Reducer, Status};
use crate::signal::{Power, Samples, Source, Symbol, Synthesiser, Tilts};
use crate::stats::{Exceedances, Weight};
use crate::transmit::Transmitter;

/// What holds throughout one round.
pub struct Rules {
    /// The lowest live level.
    pub floor: usize,
    /// A symbol whose unreduced peak is at or under this adds nothing to any tally.
    pub ignored_up_to: Power,
    /// A method may stop at this peak.
    pub uncounted_up_to: Power,
    /// The means are live, so each symbol is reduced in full.
    pub tallies_costs: bool,
    /// The floor hides no symbol that misses the target.
    pub judges_target: bool,
    /// Bounds aside.
    pub stages: usize,
}

/// Transforms that are planned once, and cloned for each thread.
pub struct Tools {
    transmitter: Transmitter,
    pub powers: StagePowers,
    synthesiser: Synthesiser,
    clip_meter: Option<ClipMeter>,
}

impl Tools {
    pub fn new(transmitter: Transmitter, reference: Reference) -> Self {
        let system = &transmitter.system;
        Self {
            powers: StagePowers::new(reference, &transmitter),
            synthesiser: Synthesiser::new(&system.source.view),
            clip_meter: system
                .profile()
                .target
                .map(|level| ClipMeter::new(&system.source, level)),
            transmitter,
        }
    }
}

/// Which counts a symbol goes into.
#[derive(Clone, Copy)]
struct Entry {
    is_plain: bool,
    weight: Option<Weight>,
}

pub struct Refiner<'a> {
    source: &'a Source,
    rules: &'a Rules,
    powers: &'a StagePowers,
    synthesiser: Synthesiser,
    reducer: Option<Box<dyn Reducer + 'a>>,
    bounds: Option<Box<dyn Bounds + 'a>>,
    meter: Option<CostMeter<'a>>,
    clip_meter: Option<ClipMeter>,
    symbol: Symbol,
    exceedances: Exceedances,
    tally: ParTally,
}

impl<'a> Refiner<'a> {
    pub fn new(tools: &'a Tools, rules: &'a Rules) -> Self {
        let Transmitter { system, method, .. } = &tools.transmitter;
        Self {
            source: &system.source,
            rules,
            powers: &tools.powers,
            synthesiser: tools.synthesiser.clone(),
            reducer: method.as_ref().map(|method| method.reducer()),
            bounds: method.as_ref().and_then(|method| method.bounds()),
            meter: rules.tallies_costs.then(|| CostMeter::new(system)),
            clip_meter: tools
                .clip_meter
                .as_ref()
                .filter(|_| rules.tallies_costs)
                .cloned(),
            symbol: Symbol::silent(&system.source.signal),
            exceedances: Exceedances::default(),
            tally: ParTally::default(),
        }
    }

    /// Checks each peak that `device` found, and counts the symbol if it can count.
    pub fn refine_found(mut self, peaks: &[Peak], device: &Device) -> Result<ParTally> {
        for &found in peaks {
            self.source
                .make(found.index, &mut self.synthesiser, &mut self.symbol);
            let exact = self.symbol.samples.peak();
            if found.error(exact) > backend::TOLERANCE {
                return Err(backend::disagreement(device, found, exact));
            }
            // The f64 peak decides, so that it does not matter what else a backend reported.
            if exact > self.rules.ignored_up_to {
                self.reduce_and_count(Entry {
                    is_plain: true,
                    weight: None,
                });
            }
        }
        Ok(self.tally)
    }

    pub fn refine_tilted(mut self, tilts: &Tilts, indices: &[u64]) -> ParTally {
        let mut own = tilts
            .own_synthesiser()
            .map(|synthesiser| (synthesiser, self.symbol.samples.clone()));
        let mut plain = 0;
        for &index in indices {
            let is_plain = !tilts.fill(index, &mut self.symbol.tones);
            self.synthesiser.update(&mut self.symbol);
            self.symbol.side.clear();
            let samples = own
                .as_mut()
                .map_or(&self.symbol.samples, |(synthesiser, samples)| {
                    synthesiser.synthesise(&self.symbol.tones, samples);
                    samples
                });
            let weight = Weight::new(tilts.weight(samples));
            self.tally.weighted.add_symbol(weight);
            self.reduce_and_count(Entry {
                is_plain,
                weight: Some(weight),
            });
            plain += u64::from(is_plain);
        }
        self.tally.add_trials(plain, self.rules);
        self.tally
    }

    /// The parts of `indices`, each with the symbol at which its filters start empty. That depends on
    /// nothing but the index, so the samples do not depend on how the work is cut, to the last bit.
    pub fn stream_blocks(
        indices: Range<u64>,
        memory: u64,
    ) -> impl Iterator<Item = (u64, Range<u64>)> {
        let length = 32 * memory.max(1);
        let starts = (indices.start / length * length..indices.end).step_by(length as usize);
        starts.map(move |start| {
            (
                start.wrapping_sub(memory),
                start.max(indices.start)..indices.end.min(start + length),
            )
        })
    }

    pub fn refine_stream(mut self, stream: &Stream, blocks: &[(u64, Range<u64>)]) -> ParTally {
        let mut streams = vec![stream.clone(); self.rules.stages];
        let mut arrived = Samples::zeros(stream.format);
        for (first, counted) in blocks {
            streams.iter_mut().for_each(Stream::forget);
            for index in (0..counted.end.wrapping_sub(*first)).map(|step| first.wrapping_add(step))
            {
                self.source
                    .make(index, &mut self.synthesiser, &mut self.symbol);
                let is_counted = counted.contains(&index);
                if is_counted {
                    self.tally.refined += 1;
                    self.note_before();
                }
                for (stage, stream) in streams.iter_mut().enumerate() {
                    let reducer = self.reducer.as_mut().filter(|_| stage > 0);
                    let outcome =
                        reducer.map(|reducer| reducer.reduce(&mut self.symbol, None, &mut |_| ()));
                    stream.send(&self.symbol.tones, &mut arrived);
                    if is_counted {
                        self.exceedances.measure(
                            &arrived,
                            self.rules.floor,
                            self.powers.of(stage, &arrived),
                        );
                        self.tally.counts.add(stage, &self.exceedances);
                        outcome
                            .into_iter()
                            .for_each(|outcome| self.add_outcome(outcome, true));
                    }
                }
            }
        }
        self.tally
    }

    fn reduce_and_count(&mut self, entry: Entry) {
        self.tally.refined += 1;
        if entry.is_plain {
            self.note_before();
        }
        let Self {
            rules,
            symbol,
            exceedances,
            tally,
            ..
        } = self;
        let mut count = |stages: Range<usize>, samples: &Samples| {
            let mut measured = None;
            for stage in stages {
                let reference = self.powers.of(stage, samples);
                if measured.replace(reference) != Some(reference) {
                    exceedances.measure(samples, rules.floor, reference);
                }
                if entry.is_plain {
                    tally.counts.add(stage, exceedances);
                }
                if let Some(weight) = entry.weight {
                    tally.weighted.add(stage, exceedances, weight);
                }
            }
        };
        count(0..1, &symbol.samples);
        let Some(reducer) = &mut self.reducer else {
            return;
        };

        if let Some(bounds) = &mut self.bounds {
            let mut stage = rules.stages;
            bounds.of(&symbol.samples, &mut |bound| {
                count(stage..stage + 1, bound);
                stage += 1;
            });
        }
        let floor = (!rules.tallies_costs).then_some(rules.uncounted_up_to);
        let mut stage = 1;
        let outcome = reducer.reduce(symbol, floor, &mut |symbol| {
            count(stage..stage + 1, &symbol.samples);
            stage += 1;
        });
        count(stage..rules.stages, &symbol.samples);

        self.add_outcome(outcome, entry.is_plain);
    }

    fn add_outcome(&mut self, outcome: Outcome, is_plain: bool) {
        self.tally.failures += u64::from(outcome.status == Status::Failed);
        if is_plain {
            self.add_costs(outcome);
        }
    }

    fn note_before(&mut self) {
        if let Some(meter) = &mut self.meter {
            meter.note_before(&self.symbol);
        }
        if let Some(meter) = &mut self.clip_meter {
            meter.add(Moment::Before, &self.symbol.samples, &mut self.tally.target);
        }
    }

    fn add_costs(&mut self, outcome: Outcome) {
        let Self {
            rules,
            symbol,
            tally,
            ..
        } = self;
        tally.target.missed += u64::from(rules.judges_target && !outcome.status.meets_target());
        if let Some(meter) = &mut self.clip_meter {
            meter.add(Moment::After, &symbol.samples, &mut tally.target);
        }
        if let Some(meter) = &self.meter
            && outcome.status != Status::Untouched
        {
            let undistorted = self
                .reducer
                .as_ref()
                .and_then(|reducer| reducer.undistorted());
            meter.add_after(symbol, undistorted, outcome, &mut tally.costs);
            if rules.judges_target {
                tally.target.add_iterations(outcome);
            }
        }
    }
}
