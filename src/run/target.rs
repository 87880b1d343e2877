//! The search for a method's target, to 0.01 dB.
//!
//! A trade-off looks for the lowest PAR within its limits. The other studies bisect for the lowest
//! target that keeps an average limit on the reserved tones (Andgart 2005, Paper IV). Each candidate
//! is tried on the very symbols that the run will take its means from.

use std::any::Any;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::rounds;
use super::stride::Stride;
use crate::backend::Scanners;
use crate::error::Result;
use crate::halt::{Halt, unless_halted};
use crate::signal::Decibels;
use crate::stats::{Merge, levels};
use crate::study::limits::{Move, Tried};
use crate::study::par::{ParSettings, ParStudy, ParTally};
use crate::study::trade_off::TradeOff;
use crate::study::{AnyStudy, Conditions, Ready, Study};
use crate::transmit::System;

/// No symbol that can be simulated has a peak this high, in dB.
const HIGHEST: usize = 24;
/// A candidate that touches next to no symbol is tried on this many samples.
const MOST_SAMPLES: u64 = 1 << 31;

/// Makes a point's study with this target.
pub type WithTarget<'a> = &'a dyn Fn(Decibels) -> Result<Arc<dyn AnyStudy>>;

/// A search that can be stored, and taken up again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TargetSearch {
    /// The levels between which a bisection has the target.
    lowest: usize,
    highest: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tried: Vec<Tried>,
    /// The symbols that the next level has been tried on, and their tally.
    done: u64,
    tally: ParTally,
}

enum Trial {
    /// It ends when its means are final.
    Means(ParStudy),
    TradeOff {
        study: TradeOff,
        symbols: u64,
        level: usize,
        is_full: bool,
    },
}

fn as_trade_off(study: &dyn AnyStudy) -> Option<&TradeOff> {
    (study as &dyn Any).downcast_ref()
}

impl TargetSearch {
    pub const WORK: &str = "finding the target";
    const LEVELS: usize = HIGHEST * levels::PER_DECIBEL;

    /// About as many as a trade-off takes.
    const TRIALS: usize = 24;

    pub fn new() -> Self {
        Self {
            lowest: 0,
            highest: Self::LEVELS,
            tried: Vec::new(),
            done: 0,
            tally: ParTally::default(),
        }
    }

    /// Searches on for as long as `goes_on` says, which is told the share that is done. `None` if it was stopped.
    pub fn find(
        &mut self,
        study: &dyn AnyStudy,
        with_target: WithTarget,
        halt: &Halt,
        mut goes_on: impl FnMut(&Self, f64) -> Result<bool>,
    ) -> Result<Option<Decibels>> {
        loop {
            let trial = match self.next(study, with_target)? {
                ControlFlow::Continue(trial) => trial,
                ControlFlow::Break(target) => return Ok(Some(target)),
            };
            if !self.try_out(&trial, halt, |search, own| {
                goes_on(search, search.share(&trial, own))
            })? {
                return Ok(None);
            }
            self.learn_from(&trial);
        }
    }

    /// A rough target, from about `each` of time for each candidate, and the time that finding the true one will take.
    pub fn rehearse(
        study: &dyn AnyStudy,
        with_target: WithTarget,
        each: Duration,
    ) -> Result<(Decibels, Duration)> {
        /// Fewer would mislead the search.
        const FEWEST_TOUCHED: u64 = 20;
        /// Nor is more time than this spent on finding so many.
        const LONGEST: Duration = Duration::from_millis(400);
        let (mut search, mut total) = (Self::new(), Duration::ZERO);
        loop {
            let trial = match search.next(study, with_target)? {
                ControlFlow::Continue(trial) => trial,
                ControlFlow::Break(target) => return Ok((target, total)),
            };
            let (start, mut reached) = (Instant::now(), 1.0);
            let is_whole = search.try_out(&trial, &Halt::default(), |search, share| {
                reached = share;
                Ok(start.elapsed() < each
                    || (search.tally.touched() < FEWEST_TOUCHED
                        && share < 0.02
                        && start.elapsed() < LONGEST))
            })?;
            total += start
                .elapsed()
                .div_f64(if is_whole { 1.0 } else { reached });
            search.learn_from(&trial);
        }
    }

    /// About how many symbols the method must work on in the search for the target of `study`.
    pub fn symbols(study: &dyn AnyStudy) -> u64 {
        match as_trade_off(study) {
            Some(own) => Self::TRIALS as u64 * own.trial(false).1 + 3 * own.trial(true).1,
            None => u64::from(Self::LEVELS.ilog2()) * Self::symbols_in_means(study),
        }
    }

    fn symbols_in_means(study: &dyn AnyStudy) -> u64 {
        let own = (study as &dyn Any).downcast_ref::<ParStudy>();
        own.map_or(ParSettings::usual(false).cost_symbols, |own| {
            own.settings.cost_symbols
        })
    }

    fn middle(&self) -> usize {
        (self.lowest + self.highest) / 2
    }

    /// Of the whole search, with a share `of_trial` of this one done.
    fn share(&self, trial: &Trial, of_trial: f64) -> f64 {
        let halvings = |width: usize| (width as f64 + 1.0).log2();
        let (done, all) = match trial {
            Trial::Means(_) => {
                let all = halvings(Self::LEVELS);
                (all - halvings(self.highest - self.lowest), all)
            }
            Trial::TradeOff { .. } => (
                self.tried.len() as f64,
                Self::TRIALS.max(self.tried.len() + 2) as f64,
            ),
        };
        ((done + of_trial) / all).min(1.0)
    }

    /// The next trial, or the target.
    fn next(
        &self,
        study: &dyn AnyStudy,
        with_target: WithTarget,
    ) -> Result<ControlFlow<Decibels, Trial>> {
        let found = |level| Ok(ControlFlow::Break(levels::decibels(level)));
        let trial = match as_trade_off(study).map(|own| own.next_move(&self.tried)) {
            Some(Move::Take(level)) => return found(level),
            Some(Move::Try { level, is_full }) => {
                let study = with_target(levels::decibels(level))?;
                let own = as_trade_off(&*study).expect("a target does not change the study");
                let (study, symbols) = own.trial(is_full);
                Trial::TradeOff {
                    study,
                    symbols,
                    level,
                    is_full,
                }
            }
            None if self.lowest == self.highest => return found(self.highest),
            None => {
                let study = with_target(levels::decibels(self.middle()))?;
                Trial::Means(ParStudy {
                    system: System {
                        stream: None,
                        ..study.system().clone()
                    },
                    settings: ParSettings {
                        cost_symbols: Self::symbols_in_means(&*study),
                        retire_after: 10,
                        ..ParSettings::usual(false)
                    },
                })
            }
        };
        Ok(ControlFlow::Continue(trial))
    }

    /// Tallies `trial` to its end, and says whether it got there.
    fn try_out(
        &mut self,
        trial: &Trial,
        halt: &Halt,
        mut goes_on: impl FnMut(&Self, f64) -> Result<bool>,
    ) -> Result<bool> {
        match trial {
            Trial::TradeOff { study, symbols, .. } => {
                self.tally(study, *symbols, |_| false, halt, goes_on)
            }
            Trial::Means(study) => {
                let most = rounds::end_of_round(MOST_SAMPLES / study.system.samples() as u64);
                self.tally(
                    study,
                    most,
                    ParTally::has_final_means,
                    halt,
                    |search, share| {
                        let by_touched =
                            search.tally.touched() as f64 / study.settings.cost_symbols as f64;
                        goes_on(search, by_touched.clamp(share, 1.0))
                    },
                )
            }
        }
    }

    fn tally(
        &mut self,
        study: &impl Study<Tally = ParTally>,
        most: u64,
        is_enough: fn(&ParTally) -> bool,
        halt: &Halt,
        mut goes_on: impl FnMut(&Self, f64) -> Result<bool>,
    ) -> Result<bool> {
        // The means are all made in f64, so a GPU would gain little.
        let scanners = Scanners::cpu();
        let (conditions, system) = (Conditions::on(&scanners), Study::system(study));
        let ready = Ready::uncalibrated(system)?.heeding(halt);
        let mut tallier = study.begin(&ready, self.done..most, conditions)?;
        let mut stride = Stride::in_grains_of(system.grain());
        while self.done < most && !is_enough(&self.tally) {
            let round_end = rounds::end_of_round(self.done);
            let end = unless_halted(stride.step(self.done..round_end.min(most), |indices| {
                tallier(indices, &self.tally).map(|more| self.tally.merge(&more))
            }))?;
            self.done = end.unwrap_or(self.done);
            if self.done == round_end {
                study.end_round(&mut self.tally, conditions);
            }
            if !goes_on(self, self.done as f64 / most as f64)? || end.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn learn_from(&mut self, trial: &Trial) {
        match trial {
            Trial::TradeOff {
                study,
                level,
                is_full,
                ..
            } => {
                self.tried.push(study.tried(*level, *is_full, &self.tally));
            }
            Trial::Means(study) => match self.tally.average_margin(&study.system) {
                Some(margin) if margin.0 < 0.0 => self.lowest = self.middle() + 1,
                _ => self.highest = self.middle(),
            },
        }
        (self.done, self.tally) = Default::default();
    }
}
