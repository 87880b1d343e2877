//! How high the peaks are, before and after a method, and what the method costs.
//!
//! A backend scans every symbol, and only those that can still count are made again in f64, reduced
//! and tallied. The floor under which a symbol cannot count rises as the levels below it fill up.

mod aired;
mod arithmetic;
mod costs;
mod figure;
mod inspection;
mod outcome;
mod power;
mod readings;
mod reference;
mod refiner;
mod route;
mod scanned;
mod settings;
mod streamed;
mod tables;
mod target;
#[cfg(test)]
mod tests;
mod until;

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use self::aired::Gauges;
use self::costs::CostSums;
pub use self::costs::Costs;
pub use self::inspection::Inspection;
pub use self::outcome::ParOutcome;
pub use self::reference::Reference;
use self::reference::StagePowers;
use self::refiner::{Refiner, Rules, Tools};
pub use self::settings::{ParSettings, Retire, Until};
use self::target::TargetSums;
use self::until::Verdict;
use super::{
    Calibration, Calibrator, Conditions, Effort, FORM_KEY, Findings, Layout, Listing, NODE_KEYS,
    Ready, Route, Study, Tallier, idle, sum,
};
use crate::backend::{Extent, Scan, Workload};
use crate::error::Result;
use crate::input::Section;
use crate::signal::{Decibels, Power, Tilts};
use crate::stats::{Counts, Curve, Merge, Metric, WeightedCounts, levels};
use crate::transmit::System;

pub const LISTING: Listing = Listing {
    harmless_elsewhere: &["probabilities", "retire", "retire_after", "cost_symbols"],
    ..Listing::new(
        "par",
        &[NODE_KEYS, FORM_KEY, ("run", ParSettings::KEYS)],
        |scenario, subject| {
            if subject.system.stream.is_none() {
                idle::prefix(scenario)?;
            }
            Ok(Arc::new(ParStudy::read(scenario, subject.system)?))
        },
    )
};

/// Under importance sampling, `weighted` has all symbols, and the other sums those with no tilt.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ParTally {
    counts: Counts,
    weighted: WeightedCounts,
    costs: CostSums,
    target: TargetSums,
    failures: u64,
    /// The symbols that were made again and reduced, checks aside.
    refined: u64,
    /// Those that went through a screen.
    #[serde(default, skip_serializing_if = "Effort::is_none")]
    screened: u64,
}

impl ParTally {
    pub fn has_final_means(&self) -> bool {
        self.costs.is_retired
    }

    /// The symbols in the means that the method worked on.
    pub fn touched(&self) -> u64 {
        self.costs.touched
    }

    fn is_weighted(&self) -> bool {
        self.weighted.symbols() > 0
    }

    pub fn symbols(&self) -> u64 {
        self.counts.symbols().max(self.weighted.symbols())
    }

    fn curve(&self, system: &System, stage: usize, metric: Metric) -> Curve {
        let samples = system.samples();
        if self.is_weighted() {
            self.weighted.curve(stage, metric, samples, &self.counts)
        } else {
            self.counts.curve(stage, metric, samples)
        }
    }

    /// Adds `symbols` trials to all the sums that the `rules` keep live.
    fn add_trials(&mut self, symbols: u64, rules: &Rules) {
        self.counts
            .merge(&Counts::of_trials(symbols, &rules.floors));
        if rules.tallies_costs {
            self.costs.symbols += symbols;
            self.costs.work.symbols += symbols;
        }
        self.target.judged += if rules.judges_target { symbols } else { 0 };
    }
}

impl Merge for ParTally {
    fn merge(&mut self, other: &Self) {
        self.counts.merge(&other.counts);
        self.weighted.merge(&other.weighted);
        self.costs.merge(&other.costs);
        self.target.merge(&other.target);
        self.failures += other.failures;
        self.refined += other.refined;
        self.screened += other.screened;
    }
}

#[derive(Clone)]
pub struct ParStudy {
    pub system: System,
    pub settings: ParSettings,
}

impl ParStudy {
    pub fn read(scenario: &mut Section, system: System) -> Result<Self> {
        let profile = system.profile();
        let mut section = scenario.section("run")?;
        let settings = ParSettings::read(&mut section, profile.is_costly)?;
        if settings.is_tilted {
            let keys = ["retire", "retire_after", "cost_symbols"];
            section.pass_over(&keys, "under importance sampling, which retires nothing");
        } else if system.method.is_none() {
            section.pass_over(&["retire", "cost_symbols"], "without a method");
        }
        let has_bounds = !profile.bounds.is_empty();
        if settings.reference == Reference::Symbol && has_bounds {
            return Err(section.refuse(
                "par_reference",
                "gives a bound no power of its own",
                "remove `reduction.bounds`",
            ));
        } else if system.stream.is_some() && (settings.is_tilted || has_bounds) {
            let (key, help) = match settings.is_tilted {
                true => ("run.sampling", "use plain sampling"),
                false => ("reduction.bounds", "remove it"),
            };
            let help = format!(r#"{help}, or set `transmitter.form = "cyclic"`"#);
            return Err(scenario.refuse(key, "is for cyclic symbols, and this is a stream", help));
        }
        idle::channel_spacing(scenario)?;
        Ok(Self { system, settings })
    }

    /// A user's method with no promise and no target, for which a scan could rule nothing out.
    fn needs_every_symbol(&self) -> bool {
        let profile = self.system.profile();
        profile.has_own_method() && !profile.never_raises && profile.target.is_none()
    }

    /// Whether stages change what the symbols carry, so that the costs must be taken on the stream.
    fn is_reshaped(&self) -> bool {
        self.system.profile().cancelling.is_some() || self.amplifier().is_some()
    }

    /// For the symbols from `first` on.
    fn rules(&self, first: u64, so_far: &ParTally, tools: &Tools, is_exhaustive: bool) -> Rules {
        let profile = self.system.profile();
        let floors = so_far.counts.floors();
        let floor = tools
            .powers
            .lowest_that_counts(levels::threshold(floors.lowest()));
        let inspection = self.settings.inspection.as_ref();
        let tallies_costs = match inspection {
            Some(inspection) => first < inspection.symbols,
            None => self.system.method.is_some() && !so_far.costs.is_retired,
        };
        let is_in_view = |target| inspection.is_none() && floor <= levels::just_above(target);
        let ignored_up_to = if is_exhaustive {
            Power::ZERO
        } else if tallies_costs && self.system.method.is_some() || !profile.never_raises {
            floor.min(profile.target.unwrap_or(Power::ZERO))
        } else {
            floor
        };
        Rules {
            floors,
            counts_every_failure: self.settings.retire == Retire::Together,
            ignored_up_to,
            checks_promise: profile.has_own_method()
                && ignored_up_to > profile.target.unwrap_or(Power::ZERO),
            uncounted_up_to: floor,
            tallies_costs,
            judges_target: profile
                .target
                .is_some_and(|target| tallies_costs || is_in_view(target)),
            stages: self.system.stages_sent().len(),
        }
    }

    /// The curve of the last stage, which is the signal that is sent.
    pub fn result_curve(&self, tally: &ParTally, metric: Metric) -> Curve {
        let last = self.system.stages_sent().len() - 1;
        self.curve(tally, last, metric, &Calibration::default())
    }

    /// How far the reserved tones' mean powers are under the mask, at the least.
    pub fn reserved_mask_margin(&self, tally: &ParTally) -> Option<Decibels> {
        let (spectrum, signal) = (tally.spectrum(&self.system), &self.system.source.signal);
        costs::least(
            signal
                .reserved
                .iter()
                .filter_map(|&position| spectrum[position].mask_margin),
        )
    }

    fn curve(
        &self,
        tally: &ParTally,
        stage: usize,
        metric: Metric,
        calibration: &Calibration,
    ) -> Curve {
        let curve = tally.curve(&self.system, stage, metric);
        let is_result =
            stage + 1 == self.system.stages_sent().len() && self.system.stream.is_none();
        let ceiling = self.system.profile().ceiling.filter(|_| is_result);
        match ceiling.zip(self.settings.reference.of_result(calibration)) {
            Some((ceiling, reference)) => curve.under(Power(ceiling.0 / reference.0)),
            None => curve,
        }
    }
}

impl Study for ParStudy {
    type Tally = ParTally;

    const LAYOUT: Layout = tables::LAYOUT;

    fn system(&self) -> &System {
        &self.system
    }

    fn reported_only(&self) -> &'static [&'static str] {
        &["run.probabilities"]
    }

    fn is_scanned(&self) -> bool {
        !self.settings.is_tilted && self.system.stream.is_none() && !self.needs_every_symbol()
    }

    fn calibrator(&self) -> Option<&dyn Calibrator> {
        let is_needed =
            self.settings.reference == Reference::Transmitted && self.system.method.is_some();
        is_needed.then_some(self)
    }

    fn begin<'a>(
        &'a self,
        ready: &Ready,
        indices: Range<u64>,
        conditions: Conditions<'a>,
    ) -> Result<Tallier<'a, ParTally>> {
        let powers = StagePowers::new(self.settings.reference, &ready.calibration);
        let tools = Tools::new(self, ready.transmitter.clone(), powers);
        if self.system.stream.is_some() {
            let gauges = self
                .has_gauges()
                .then(|| Gauges::new(&self.system, self.amplifier(), self.channels()));
            let counts_unreduced = self.settings.inspection.is_none();
            return Ok(Box::new(move |indices, so_far| {
                let rules = self.rules(indices.start, so_far, &tools, true);
                let mut tally = streamed::tally(
                    &tools,
                    &rules,
                    gauges.as_ref(),
                    counts_unreduced,
                    indices.clone(),
                )?;
                tally.add_trials(indices.end - indices.start, &rules);
                Ok(tally)
            }));
        } else if self.settings.is_tilted {
            let tilts = Tilts::new(&self.system.source);
            return Ok(Box::new(move |indices, so_far| {
                let rules = self.rules(indices.start, so_far, &tools, true);
                let indices: Vec<_> = indices.collect();
                let parts = tools.transmitter.share_out(&indices, |sender, indices| {
                    Refiner::new(&tools, &rules).refine_tilted(sender, &tilts, indices)
                });
                parts.map(sum)
            }));
        } else if self.needs_every_symbol() {
            return Ok(Box::new(move |indices, so_far| {
                let rules = self.rules(indices.start, so_far, &tools, true);
                let indices: Vec<_> = indices.collect();
                let mut tally = sum(tools.transmitter.share_out(&indices, |sender, indices| {
                    Refiner::new(&tools, &rules).refine_each(sender, indices)
                })?);
                tally.add_trials(indices.len() as u64, &rules);
                Ok(tally)
            }));
        }
        let screening = route::screening(self, conditions).ok();
        let workload = Workload {
            source: self.system.source.clone(),
            operation: screening
                .as_ref()
                .map(|screening| screening.operation.clone()),
        };
        let symbols =
            (indices.end - indices.start).min(Study::expected_symbols(self).unwrap_or(u64::MAX));
        let backend = conditions.scanners.open(
            &workload,
            Extent {
                symbols,
                shared: conditions.shared_symbols,
            },
        )?;
        let mut scan = Scan::new(backend, indices);
        Ok(Box::new(move |indices, so_far| {
            let rules = self.rules(indices.start, so_far, &tools, conditions.is_exhaustive);
            // The means and the missed targets are taken from symbols under the floors too.
            let sieve = screening
                .as_ref()
                .filter(|_| !rules.tallies_costs && !rules.judges_target)
                .and_then(|screening| {
                    screening.under(tools.powers.peaks_at(&rules.floors, rules.stages)?)
                });
            let mut tally = scanned::tally(&mut scan, indices.end, &tools, &rules, sieve.as_ref())?;
            tally.add_trials(indices.end - indices.start, &rules);
            Ok(tally)
        }))
    }

    fn end_round(&self, tally: &mut ParTally, conditions: Conditions) -> bool {
        let (highest, verdict) = self.judge_until(tally, conditions.shards);
        if !conditions.is_exhaustive && !self.settings.is_tilted {
            let retire = match self.settings.retire {
                Retire::Together => Counts::retire_together,
                Retire::EachStage => Counts::retire_each,
            };
            // A bound would hold the floor down for ever.
            let stages = self.system.stages_sent().len();
            retire(
                &mut tally.counts,
                stages,
                self.settings.retire_after,
                highest,
            );
            tally.costs.is_retired = tally.costs.touched >= self.settings.cost_symbols;
        }
        verdict != Verdict::NotYet
    }

    fn findings(&self, tally: &ParTally, calibration: &Calibration) -> Findings {
        let outcome = ParOutcome::new(self, tally, calibration);
        Findings {
            tables: outcome.tables(),
            panels: outcome.panels(),
            overlay: outcome.overlay(),
            family: figure::family(&self.system),
            readings: outcome.readings(&self.settings, self.system.profile().seeks_target),
            asked: outcome.asked(&self.settings),
            details: Some(Box::new(outcome)),
            has_given_up: self.judge_until(tally, 1).1 == Verdict::OutOfReach,
        }
    }

    fn effort(tally: &ParTally) -> Option<Effort> {
        Some(Effort {
            refined: tally.refined,
            screened: tally.screened,
        })
    }

    fn route(&self, symbols: u64, conditions: Conditions) -> Option<Route> {
        self.system
            .method
            .is_some()
            .then(|| route::of(self, symbols, conditions))
    }

    fn expected_symbols(&self) -> Option<u64> {
        Some(self.symbols_for(self.settings.until.as_ref()?) as u64)
    }

    fn miniature(&self, largest: f64) -> Option<(Self, f64)> {
        let scale = (self.settings.retire_after / 10).min(largest as u64).max(1);
        let settings = ParSettings {
            retire_after: self.settings.retire_after / scale,
            cost_symbols: self.settings.cost_symbols.div_ceil(scale),
            until: None,
            ..self.settings.clone()
        };
        Some((
            Self {
                settings,
                system: self.system.clone(),
            },
            scale as f64,
        ))
    }
}
