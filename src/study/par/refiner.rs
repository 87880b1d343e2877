//! One thread's work on the symbols that can count: make, reduce, count.

use std::ops::Range;

use super::costs::CostMeter;
use super::reference::StagePowers;
use super::target::{ClipMeter, Moment};
use super::{ParStudy, ParTally};
use crate::backend::{self, Device, Peak};
use crate::error::{Error, Result};
use crate::reduce::{Bounds, Outcome, Status};
use crate::screen::{Claim, Verdict};
use crate::signal::{Complex64, Power, Samples, Source, Symbol, Synthesiser, Tilts};
use crate::stats::{Exceedances, Floors, Weight, levels};
use crate::transmit::{Frame, Listener, Order, Sender, Sent, Transmitter};

/// What holds throughout one round.
pub struct Rules {
    pub floors: Floors,
    /// Also that of a symbol which adds no hit. A screen would not see all of those.
    pub counts_every_failure: bool,
    /// A symbol whose unreduced peak is at or under this adds nothing to any tally.
    pub ignored_up_to: Power,
    /// Symbols are ignored on the word of a user's method, so some go through it all the same.
    pub checks_promise: bool,
    /// A method may stop at this peak.
    pub uncounted_up_to: Power,
    /// The means are live, so each symbol is reduced in full.
    pub tallies_costs: bool,
    /// The floor hides no symbol that misses the target.
    pub judges_target: bool,
    /// The number of stages that are signals. Any bounds are numbered after them.
    pub stages: usize,
}

/// What the refiners of a whole run share.
pub struct Tools {
    pub transmitter: Transmitter,
    pub powers: StagePowers,
    /// Planned once, and cloned for each thread.
    clip_meter: Option<ClipMeter>,
    cost_meter: CostMeter,
}

impl Tools {
    pub fn new(study: &ParStudy, transmitter: Transmitter, powers: StagePowers) -> Self {
        let system = &transmitter.system;
        let meter_at = |target| ClipMeter::new(&system.source, target);
        Self {
            clip_meter: system
                .profile()
                .target
                .filter(|_| !study.is_reshaped() && study.settings.inspection.is_none())
                .map(meter_at),
            cost_meter: CostMeter::new(study),
            transmitter,
            powers,
        }
    }
}

/// A symbol that `device` found over the floor, or one that checks what it ruled out.
#[derive(Clone, Copy)]
pub struct Scanned<'a> {
    pub index: u64,
    /// `None` if it was not reported.
    pub peak: Option<Peak>,
    pub verdict: Verdict<'a>,
    pub device: &'a Device,
}

/// How a symbol came to be refined.
enum Pick<'a> {
    Scanned(Scanned<'a>),
    /// Every symbol is, so none was scanned.
    Each(u64),
    /// Importance sampling draws it. Whether it got a tilt, and its weight, are known once it is made.
    Drawn {
        index: u64,
        tilts: &'a Tilts,
        is_tilted: bool,
        weight: Option<Weight>,
    },
}

impl Pick<'_> {
    /// Whether it goes into the plain counts and the means.
    fn is_plain(&self) -> bool {
        !matches!(
            self,
            Self::Drawn {
                is_tilted: true,
                ..
            }
        )
    }
}

impl Order for Pick<'_> {
    fn index(&self) -> u64 {
        match *self {
            Self::Scanned(scanned) => scanned.index,
            Self::Each(index) | Self::Drawn { index, .. } => index,
        }
    }

    fn fill(&mut self, source: &Source, tones: &mut [Complex64]) {
        match self {
            Self::Scanned(_) | Self::Each(_) => source.fill(self.index(), tones),
            Self::Drawn {
                index,
                tilts,
                is_tilted,
                ..
            } => *is_tilted = tilts.fill(*index, tones),
        }
    }
}

pub struct Refiner<'a> {
    rules: &'a Rules,
    powers: &'a StagePowers,
    bounds: Option<Box<dyn Bounds + 'a>>,
    meter: Option<&'a CostMeter>,
    /// That of peak cancellation, which is judged by frames and not by symbols.
    frames_target: Option<Power>,
    clip_meter: Option<ClipMeter>,
    /// Makes the samples that weights are found from, where those are not the measured ones.
    for_weights: Option<(Synthesiser, Samples)>,
    exceedances: Exceedances,
    /// A claim of a screen that proved wrong.
    refuted: Option<Error>,
    pub tally: ParTally,
}

impl<'a> Refiner<'a> {
    pub fn new(tools: &'a Tools, rules: &'a Rules) -> Self {
        let system = &tools.transmitter.system;
        Self {
            rules,
            powers: &tools.powers,
            bounds: tools.transmitter.bounds(),
            meter: rules.tallies_costs.then_some(&tools.cost_meter),
            frames_target: system.profile().cancelling.map(|own| own.target),
            clip_meter: tools
                .clip_meter
                .as_ref()
                .filter(|_| rules.tallies_costs)
                .cloned(),
            for_weights: None,
            exceedances: Exceedances::default(),
            refuted: None,
            tally: ParTally::default(),
        }
    }

    /// Checks what was found of each symbol, and counts it if it can count.
    pub fn refine_scanned<'s>(
        &mut self,
        sender: &mut Sender,
        symbols: impl Iterator<Item = Scanned<'s>>,
    ) -> Result<()> {
        sender.send(symbols.map(Pick::Scanned), self)
    }

    pub fn refine_each(mut self, mut sender: Sender, indices: &[u64]) -> Result<ParTally> {
        sender.send(indices.iter().copied().map(Pick::Each), &mut self)?;
        Ok(self.tally)
    }

    pub fn refine_tilted(
        mut self,
        mut sender: Sender,
        tilts: &Tilts,
        indices: &[u64],
    ) -> Result<ParTally> {
        self.for_weights = tilts.own_synthesiser();
        let picks = indices.iter().map(|&index| Pick::Drawn {
            index,
            tilts,
            is_tilted: false,
            weight: None,
        });
        sender.send(picks, &mut self)?;
        Ok(self.tally)
    }

    /// Counts the samples of one stage of a plain symbol.
    pub fn count_plain(&mut self, stage: usize, samples: &Samples) {
        let reference = self.powers.of(stage, samples);
        self.exceedances
            .measure(samples, self.rules.floors.of(stage), reference);
        self.tally.counts.add(stage, &self.exceedances);
    }

    /// Counts `samples` for each of `stages`.
    fn count(&mut self, pick: &Pick, stages: Range<usize>, samples: &Samples) {
        let mut measured = None;
        for stage in stages {
            let (floor, reference) = (self.rules.floors.of(stage), self.powers.of(stage, samples));
            if measured.replace((floor, reference)) != Some((floor, reference)) {
                self.exceedances.measure(samples, floor, reference);
            }
            if let (
                Pick::Scanned(Scanned {
                    index,
                    verdict,
                    device,
                    ..
                }),
                Some(level),
            ) = (pick, self.exceedances.highest())
            {
                let level = Power(levels::threshold(level).0 * reference.0);
                if let Err(error) = verdict.check_stage(device, *index, stage, level) {
                    self.refuted.get_or_insert(error);
                }
            }
            if pick.is_plain() {
                self.tally.counts.add(stage, &self.exceedances);
            }
            if let Pick::Drawn {
                weight: Some(weight),
                ..
            } = *pick
            {
                self.tally.weighted.add(stage, &self.exceedances, weight);
            }
        }
    }

    fn count_bounds(&mut self, pick: &Pick, unreduced: &Samples) {
        let Some(mut bounds) = self.bounds.take() else {
            return;
        };
        let mut stage = self.rules.stages;
        bounds.of(unreduced, &mut |bound| {
            self.count(pick, stage..stage + 1, bound);
            stage += 1;
        });
        self.bounds = Some(bounds);
    }

    fn weigh(&mut self, tilts: &Tilts, symbol: &Symbol) -> Weight {
        let samples =
            self.for_weights
                .as_mut()
                .map_or(&symbol.samples, |(synthesiser, samples)| {
                    synthesiser.synthesise(&symbol.tones, samples);
                    samples
                });
        Weight::new(tilts.weight(samples))
    }

    /// Notes a symbol before the method. Only a plain one enters the means.
    pub fn note_unreduced(&mut self, unreduced: &Symbol, is_plain: bool) {
        self.tally.refined += 1;
        if let Some(meter) = self.clip_meter.as_mut().filter(|_| is_plain) {
            meter.add(Moment::Before, &unreduced.samples, &mut self.tally.target);
        }
    }

    /// Notes a symbol after the method.
    pub fn note_sent(&mut self, sent: &Sent, is_plain: bool) {
        let (tally, outcome) = (&mut self.tally, sent.outcome);
        // The last stage is the last that was measured.
        let matters = self.rules.counts_every_failure
            || self.rules.tallies_costs
            || self.exceedances.highest().is_some();
        tally.failures += u64::from(matters && outcome.status == Status::Failed);
        if !is_plain {
            return;
        }
        if let Some(meter) = &mut self.clip_meter {
            meter.add(Moment::After, &sent.symbol.samples, &mut tally.target);
        }
        if let Some(meter) = self.meter.filter(|_| outcome.status != Status::Untouched) {
            meter.add(sent, &mut tally.costs);
        }
        if self.frames_target.is_none() {
            self.note_outcome(outcome);
        }
    }

    /// Notes what peak cancellation, if there is any, has done to a frame.
    pub fn note_cancelled(&mut self, frame: &Frame) {
        let Some(target) = self.frames_target else {
            return;
        };
        if self.rules.tallies_costs {
            self.tally.costs.add_cancelled(frame.cancelled);
        }
        if self.rules.judges_target {
            self.note_outcome(match frame.cancelled.passes {
                0 if frame.reduced.peak() <= levels::just_above(target) => Outcome::UNTOUCHED,
                passes => Outcome::judged(passes, frame.reduced.peak(), Some(target)),
            });
        }
    }

    /// Notes the `tones` that a receiver finds in the stream for the first carrier's `data`.
    pub fn note_arrived(&mut self, tones: &[Complex64], data: &[Complex64]) {
        if let Some(meter) = self.meter {
            meter.add_arrived(tones, data, &mut self.tally.costs);
        }
    }

    fn note_outcome(&mut self, outcome: Outcome) {
        let (tally, rules) = (&mut self.tally, self.rules);
        tally.target.missed += u64::from(rules.judges_target && !outcome.status.meets_target());
        if rules.tallies_costs && outcome.status != Status::Untouched {
            tally.costs.touched += 1;
            if rules.judges_target {
                tally.target.add_iterations(outcome);
            }
        }
    }
}

impl Listener<Pick<'_>> for Refiner<'_> {
    fn made(&mut self, pick: &mut Pick, unreduced: &Symbol) -> Result<bool> {
        match pick {
            &mut Pick::Scanned(Scanned {
                index,
                peak,
                verdict,
                device,
            }) => {
                let exact = unreduced.samples.peak();
                if let Some(found) = peak.filter(|found| found.error(exact) > backend::TOLERANCE) {
                    return Err(backend::disagreement(device, found, exact));
                }
                verdict.check_unreduced(device, index, &unreduced.samples)?;
                // The f64 peak decides, so that it does not matter what else a backend reported.
                if exact <= self.rules.ignored_up_to {
                    return Ok(false);
                }
            }
            Pick::Each(_) => {}
            Pick::Drawn {
                tilts,
                is_tilted,
                weight,
                ..
            } => {
                let weight = *weight.insert(self.weigh(tilts, unreduced));
                self.tally.weighted.add_symbol(weight);
                if !*is_tilted {
                    self.tally.add_trials(1, self.rules);
                }
            }
        }
        if !matches!(pick, Pick::Scanned(scanned) if scanned.verdict.claim == Claim::Cleared) {
            self.note_unreduced(unreduced, pick.is_plain());
        }
        self.count(pick, 0..1, &unreduced.samples);
        self.count_bounds(pick, &unreduced.samples);
        Ok(true)
    }

    fn floor(&self) -> Option<Power> {
        (!self.rules.tallies_costs).then_some(self.rules.uncounted_up_to)
    }

    fn staged(&mut self, pick: &mut Pick, stage: usize, symbol: &Symbol) {
        self.count(pick, stage..stage + 1, &symbol.samples);
    }

    fn sent(&mut self, pick: Pick, sent: Sent) -> Result<()> {
        self.count(
            &pick,
            sent.next_stage..self.rules.stages,
            &sent.symbol.samples,
        );
        self.note_sent(&sent, pick.is_plain());
        self.refuted.take().map_or(Ok(()), Err)
    }
}
