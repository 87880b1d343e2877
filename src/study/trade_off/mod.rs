//! How low the PAR can go within the user's limits, and what that costs.
//!
//! It counts as the PAR study does, and takes the costs on the seed's first symbols. So a target that
//! was tried on those has the very costs that the run will report.

mod size;
mod standing;

use std::ops::Range;
use std::sync::Arc;

use toml::Table;

use self::size::{JudgeAt, Sizes};
pub use self::standing::Standing;
use super::limits::{Cost, Limits, Move, Prices, STEP, Search, Tried};
use super::par::{Costs, Inspection, ParSettings, ParStudy, ParTally, Retire, Until};
use super::radio::{self, Quality};
use super::{
    Calibration, Conditions, Effort, FORM_KEY, Findings, Layout, Listing, NODE_KEYS, Ready, Route,
    Study, Subject, Tallier, idle,
};
use crate::error::Result;
use crate::input::Section;
use crate::link::{AdjacentChannels, Amplifier};
use crate::report::Cell;
use crate::signal::Decibels;
use crate::stats::{Merge, Withheld, levels};
use crate::theory::GaussianModel;
use crate::transmit::System;

pub const LISTING: Listing = Listing {
    harmless_elsewhere: &["judge_at", "search_symbols"],
    needs_a_stream,
    seeks_targets: true,
    ..Listing::new(
        "trade-off",
        &[
            NODE_KEYS,
            FORM_KEY,
            ("amplifier", Amplifier::KEYS),
            ("limits", Limits::KEYS),
            ("run", &["judge_at"]),
            ("run", Sizes::KEYS),
        ],
        |scenario, subject| Ok(Arc::new(TradeOff::read(scenario, subject)?)),
    )
};

fn needs_a_stream(scenario: &mut Section) -> Option<&'static str> {
    let has_aclr = scenario
        .section("limits")
        .is_ok_and(|limits| limits.has("aclr_db"));
    let has_amplifier = scenario
        .section("amplifier")
        .is_ok_and(|own| !own.is_empty());
    (has_aclr.then_some("limits.aclr_db")).or(has_amplifier.then_some("amplifier"))
}

pub struct TradeOff {
    par: ParStudy,
    judge: JudgeAt,
    sizes: Sizes,
    limits: Limits,
}

/// Those of a stream, if it reaches any.
fn read_channels(
    scenario: &mut Section,
    system: &System,
    limits: &Limits,
) -> Result<Option<AdjacentChannels>> {
    if system.stream.is_none() {
        idle::prefix(scenario)?;
        return idle::channel_spacing(scenario).map(|()| None);
    }
    let channels = radio::adjacent_channels(scenario, &system.carriers(), None);
    if !channels.is_empty() {
        return Ok(Some(channels));
    }
    match radio::doubt(scenario, &channels).filter(|_| limits.get(Cost::Aclr).is_some()) {
        Some((path, remark)) => {
            let cause = format!("cannot be judged: `{path}` {remark}");
            Err(scenario.refuse(
                "limits.aclr_db",
                &cause,
                format!("set `{path}`, or remove the limit"),
            ))
        }
        None => Ok(None),
    }
}

impl TradeOff {
    fn read(
        scenario: &mut Section,
        Subject {
            system, symbols, ..
        }: Subject,
    ) -> Result<Self> {
        let kind = system.source.signal.format.kind;
        let limits = Limits::read(&mut scenario.section("limits")?, &system)?;
        let amplifier = Amplifier::read(&mut scenario.section("amplifier")?, kind)?;
        let channels = read_channels(scenario, &system, &limits)?;
        idle::units(scenario, channels.is_some(), "with no mask and no ACLR")?;
        for link in scenario.sections("reduction", usize::MAX)? {
            idle::bounds_and_side_bits(&link);
        }
        let mut run = scenario.section("run")?;
        if !system.profile().seeks_target {
            run.pass_over(&["search_symbols"], "with no target to search for");
        }
        if system.method.is_none() && system.stream.is_none() {
            run.pass_over(&["cost_symbols"], "without a method");
        }
        let judge = JudgeAt::read(run.section("judge_at")?, kind)?;
        let sizes = Sizes::read(&mut run, judge, &system, symbols)?;
        let settings = ParSettings {
            // A stream needs every symbol anyway.
            retire_after: if system.stream.is_some() {
                u64::MAX
            } else {
                30
            },
            retire: Retire::EachStage,
            // It keeps the levels near the read-out live. The run does not stop by it.
            until: Some(Until {
                metric: judge.metric,
                probability: judge.probability,
                within: Decibels(0.025),
            }),
            inspection: Some(Inspection {
                symbols: sizes.costs,
                amplifier,
                channels,
            }),
            ..ParSettings::usual(false)
        };
        Ok(Self {
            par: ParStudy { system, settings },
            judge,
            sizes,
            limits,
        })
    }

    /// What the search for the target does, after it has `tried` these.
    pub fn next_move(&self, tried: &[Tried]) -> Move {
        let source = &self.par.system.source;
        let model = GaussianModel::new(&source.signal, &source.view);
        let is_over = |&level: &usize| {
            let power = levels::decibels(level).power();
            model.probability_above(self.judge.metric, power) < self.judge.probability
        };
        // The theory of crossings does not hold at low levels.
        let unreduced = (6 * STEP..).step_by(STEP).find(is_over);
        let top = STEP + unreduced.expect("the tail falls to nothing");
        Search {
            limits: &self.limits,
            top,
            tried,
        }
        .next()
    }

    /// The study that tries this one's target, and its number of symbols.
    pub fn trial(&self, is_full: bool) -> (Self, u64) {
        let (costs, symbols) = self.sizes.of_trial(is_full);
        (self.over(self.par.clone(), costs), symbols)
    }

    /// The same around another `par`, with so many symbols for the `costs`.
    fn over(&self, mut par: ParStudy, costs: u64) -> Self {
        if let Some(inspection) = &mut par.settings.inspection {
            inspection.symbols = costs;
        }
        let sizes = Sizes {
            costs,
            ..self.sizes
        };
        Self {
            par,
            sizes,
            ..*self
        }
    }

    /// What a [`trial`](Self::trial) of the target `level` has found.
    pub fn tried(&self, level: usize, is_full: bool, tally: &ParTally) -> Tried {
        let curve = self.par.result_curve(tally, self.judge.metric);
        Tried {
            level,
            is_full,
            par_db: curve.estimate(self.judge.probability).0.0,
            prices: prices(self.par.inspected(tally).as_ref()),
        }
    }
}

fn prices(inspected: Option<&(Costs, Quality)>) -> Prices {
    Prices::of(|cost| {
        let (costs, quality) = inspected?;
        match cost {
            Cost::Evm => quality.worst_evm_percent(),
            Cost::Aclr => quality.worst_aclr().map(|ratio| ratio.0),
            Cost::RateLoss => Some(costs.rate_loss),
            Cost::AddedPower => Some(costs.mean_power_change.0),
            Cost::MaskMargin => costs.mask_margin.map(|margin| margin.0),
            Cost::AverageMargin => costs.average_margin.map(|margin| margin.0),
            Cost::Multiplications => costs.multiplications,
        }
    })
}

impl Study for TradeOff {
    type Tally = ParTally;

    const LAYOUT: Layout = standing::LAYOUT;

    fn system(&self) -> &System {
        &self.par.system
    }

    fn reported_only(&self) -> &'static [&'static str] {
        match self.par.system.profile().seeks_target {
            true => &[],
            false => &["limits", "run.search_symbols"],
        }
    }

    /// The channel spacing is in no other study's tally.
    fn as_released(&self, settings: &mut Table) {
        let spacing = self.par.system.source.signal.units.channel_spacing_khz;
        settings.extend(spacing.map(|khz| ("channel_spacing".into(), khz.into())));
    }

    fn is_scanned(&self) -> bool {
        self.par.is_scanned()
    }

    fn begin<'a>(
        &'a self,
        ready: &Ready,
        indices: Range<u64>,
        conditions: Conditions<'a>,
    ) -> Result<Tallier<'a, ParTally>> {
        let mut tallier = self.par.begin(ready, indices, conditions)?;
        Ok(Box::new(move |indices, so_far| {
            let (cut, mut tally) = (
                self.sizes.costs.clamp(indices.start, indices.end),
                ParTally::default(),
            );
            for part in [indices.start..cut, cut..indices.end] {
                if !part.is_empty() {
                    tally.merge(&tallier(part, so_far)?);
                }
            }
            Ok(tally)
        }))
    }

    fn end_round(&self, tally: &mut ParTally, conditions: Conditions) -> bool {
        self.par.end_round(tally, conditions);
        false
    }

    fn findings(&self, tally: &ParTally, calibration: &Calibration) -> Findings {
        let curve = self.par.result_curve(tally, self.judge.metric);
        let par = match (
            curve.read_out(self.judge.probability),
            curve.estimate(self.judge.probability),
        ) {
            (Ok(read), _) => Some([read.par.0, read.ci_low.0, read.ci_high.0].into()),
            // Only the interval's upper end is missing, as it is where a target cuts the curve off.
            (Err(Withheld::TooFewSymbols { .. }), (level, true)) => Some(level.0.into()),
            (Err(_), _) => None,
        };
        let inspected = self.par.inspected(tally);
        let standing = Standing {
            judge: self.judge,
            par,
            target: self
                .par
                .system
                .profile()
                .target
                .map(|target| target.decibels()),
            prices: prices(inspected.as_ref()),
            limits: self.limits,
            tried: calibration.tried.clone(),
        };
        let (costs, quality) = inspected.unzip();
        let others = [
            Cell::estimate(standing.prices.get(Cost::AverageMargin)),
            Cell::estimate(costs.as_ref().and_then(|costs| costs.transforms)),
            Cell::estimate(costs.and_then(|costs| costs.skipped_share)),
            Cell::whole(tally.symbols()),
        ];
        let trials = standing.tried.iter().map(|tried| {
            let symbols = Cell::whole(self.sizes.of_trial(tried.is_full).0);
            [standing.cells_of(tried), vec![symbols]].concat()
        });
        Findings {
            tables: vec![
                vec![[standing.cells(), others.into()].concat()],
                trials.collect(),
                quality.map_or(Vec::new(), |quality| quality.rows()),
            ],
            readings: standing.readings(),
            details: Some(Box::new(standing)),
            ..Findings::default()
        }
    }

    fn effort(tally: &ParTally) -> Option<Effort> {
        ParStudy::effort(tally)
    }

    fn route(&self, symbols: u64, conditions: Conditions) -> Option<Route> {
        self.par.route(symbols, conditions)
    }

    fn miniature(&self, largest: f64) -> Option<(Self, f64)> {
        let (par, scale) = self.par.miniature(largest.min(10.0))?;
        Some((
            self.over(par, self.sizes.costs.div_ceil(scale as u64)),
            scale,
        ))
    }
}
