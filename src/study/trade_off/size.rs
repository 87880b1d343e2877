//! Where the PAR is judged, and the symbols that this takes.

use std::fmt;

use crate::error::Result;
use crate::input::Section;
use crate::signal::Kind;
use crate::stats::Metric;
use crate::transmit::System;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct JudgeAt {
    pub metric: Metric,
    pub probability: f64,
}

/// Numbers of symbols.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    /// The first so many give the costs.
    pub costs: u64,
    /// Each target is tried on so many.
    pub search: u64,
}

const MOST_SYMBOLS: u64 = 10u64.pow(15);
/// The symbols over the level that is read: in the run, which gives about ±0.03 dB, and in each trial.
const HITS: [f64; 2] = [400.0, 50.0];
/// For the interval alone, a run does not grow past so many samples.
const MOST_SAMPLES_FOR_A_BOUND: f64 = (1u64 << 30) as f64;

impl JudgeAt {
    pub fn read(mut section: Section, kind: Kind) -> Result<Self> {
        section.allow(&["metric", "probability"])?;
        let usual = if kind == Kind::Real { 1e-7 } else { 1e-4 };
        Ok(Self {
            metric: section
                .or("metric", "sample")
                .choice("a metric", Metric::NAMES)?,
            probability: section.or("probability", usual).number_in(1e-12..=0.5)?,
        })
    }

    /// The share of symbols that are over the level. A peak has about one and a half samples there.
    fn share(self, system: &System) -> f64 {
        match self.metric {
            Metric::Symbol => self.probability,
            Metric::Sample => (self.probability * system.samples() as f64 / 1.5).min(1.0),
        }
    }
}

impl fmt::Display for JudgeAt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:e} per {}", self.probability, self.metric)
    }
}

impl Sizes {
    pub const KEYS: &[&str] = &["cost_symbols", "search_symbols"];

    /// Sets `symbols` too, unless the run's length is `given`.
    pub fn read(
        run: &mut Section,
        judge: JudgeAt,
        system: &System,
        given: Option<u64>,
    ) -> Result<Self> {
        let (profile, samples) = (system.profile(), system.samples() as u64);
        let [in_run, in_trial] = HITS.map(|hits| (hits / judge.share(system)).ceil() as u64);
        let usual = if profile.is_costly {
            1000
        } else {
            ((1 << 26) / samples).clamp(4000, 100_000)
        };
        let costs = run
            .or("cost_symbols", usual as i64)
            .whole(1..=MOST_SYMBOLS)?;

        // To show that a target holds, with nothing above it, takes 3.7/p symbols.
        let for_a_bound = (4.0 / judge.probability).ceil();
        let has_bound = profile.target.is_some()
            && !profile.is_costly
            && for_a_bound * samples as f64 <= MOST_SAMPLES_FOR_A_BOUND;
        let own = in_run
            .max(costs)
            .max(if has_bound { for_a_bound as u64 } else { 0 });
        let symbols = given.unwrap_or(own);
        let costs = costs.min(symbols);
        let usual = in_trial.max(Self::rough(costs));
        let search = run
            .or("search_symbols", usual as i64)
            .whole(1..=MOST_SYMBOLS)?
            .min(symbols);
        for (key, value) in [
            ("symbols", symbols),
            ("cost_symbols", costs),
            ("search_symbols", search),
        ] {
            run.or(key, 1).respell(value as i64);
        }
        Ok(Self { costs, search })
    }

    fn rough(costs: u64) -> u64 {
        (costs / 8).max(costs.min(500))
    }

    /// Those that give a trial's costs, and all of its symbols.
    pub fn of_trial(self, is_full: bool) -> (u64, u64) {
        let costs = if is_full {
            self.costs
        } else {
            Self::rough(self.costs)
        };
        (costs, self.search.max(costs))
    }
}
