//! How high the peaks are, before and after a method, and what the method costs.
//!
//! A backend scans every symbol, and only those that can still count are made again in f64, reduced
//! and tallied. The floor under which a symbol cannot count rises as the levels below it fill up.

mod costs;
mod figure;
mod outcome;
mod refiner;
mod settings;
mod tables;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use self::costs::CostSums;
pub use self::costs::Costs;
pub use self::outcome::ParOutcome;
use self::outcome::{REDUCED, UNREDUCED};
use self::refiner::{Refiner, Rules};
pub use self::settings::ParSettings;
use super::Study;
use crate::backend::Screen;
use crate::error::Result;
use crate::reduce::{Method, Profile};
use crate::signal::{Power, Source, Synthesiser};
use crate::stats::{Counts, Merge};

/// What is simulated.
#[derive(Clone)]
pub struct System {
    pub source: Arc<Source>,
    pub method: Option<Arc<dyn Method>>,
}

impl System {
    pub fn profile(&self) -> Profile {
        let identity = || Profile {
            never_raises: true,
            ..Profile::default()
        };
        self.method
            .as_ref()
            .map_or_else(identity, |method| method.profile())
    }

    /// The names of the stages, in the order in which they are numbered.
    pub fn stages(&self) -> Vec<String> {
        let mut stages = vec![UNREDUCED.to_owned()];
        if let Some(method) = &self.method {
            stages.extend(method.profile().stages);
            stages.push(REDUCED.to_owned());
        }
        stages
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ParTally {
    counts: Counts,
    costs: CostSums,
    /// The symbols that were made again and reduced, spot checks aside.
    refined: u64,
}

impl Merge for ParTally {
    fn merge(&mut self, other: &Self) {
        self.counts.merge(&other.counts);
        self.costs.merge(&other.costs);
        self.refined += other.refined;
    }
}

pub struct ParStudy {
    system: System,
    settings: ParSettings,
    /// Retire nothing and skip nothing.
    is_exhaustive: bool,
    screen: Screen,
    synthesiser: Synthesiser,
}

impl ParStudy {
    pub fn new(system: System, settings: ParSettings, is_exhaustive: bool, screen: Screen) -> Self {
        let synthesiser = Synthesiser::new(&system.source.view);
        Self {
            system,
            settings,
            is_exhaustive,
            screen,
            synthesiser,
        }
    }

    fn rules(&self, so_far: &ParTally) -> Rules {
        let profile = self.system.profile();
        let floor = so_far.counts.floor_power();
        let tallies_costs = self.system.method.is_some() && !so_far.costs.is_retired;
        let ignored_up_to = if self.is_exhaustive {
            Power::ZERO
        } else if tallies_costs || !profile.never_raises {
            floor.min(profile.target.unwrap_or(Power::ZERO))
        } else {
            floor
        };
        Rules {
            floor: so_far.counts.floor(),
            ignored_up_to,
            tallies_costs,
            stages: self.system.stages().len(),
            device: self.screen.device(),
        }
    }

    pub fn outcome(&self, tally: &ParTally) -> ParOutcome {
        ParOutcome::new(&self.system, &self.settings, tally)
    }
}

impl Study for ParStudy {
    type Tally = ParTally;

    fn tally(&mut self, indices: Range<u64>, so_far: &ParTally) -> Result<ParTally> {
        const JOBS_PER_THREAD: usize = 8;
        let rules = self.rules(so_far);
        let peaks = self.screen.peaks(indices.end, rules.ignored_up_to)?;

        let (system, synthesiser) = (&self.system, &self.synthesiser);
        let job_size = peaks
            .len()
            .div_ceil(JOBS_PER_THREAD * rayon::current_num_threads());
        let mut tally = (peaks.par_chunks(job_size.max(1)))
            .map(|peaks| Refiner::new(system, synthesiser.clone(), &rules).refine_all(peaks))
            .try_reduce(ParTally::default, |mut sum, part| {
                sum.merge(&part);
                Ok(sum)
            })?;

        let symbols = indices.end - indices.start;
        tally.counts.merge(&Counts::of_trials(symbols, rules.floor));
        tally.costs.symbols = if rules.tallies_costs { symbols } else { 0 };
        Ok(tally)
    }

    fn end_round(&self, tally: &mut ParTally) {
        if !self.is_exhaustive {
            tally
                .counts
                .retire(0..self.system.stages().len(), self.settings.retire_after);
            tally.costs.is_retired = tally.costs.touched >= self.settings.cost_symbols;
        }
    }
}
