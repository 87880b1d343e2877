//! Which target to try next, in the search for the lowest PAR within the limits.
//!
//! The PAR does not fall steadily with the target: past some point it rises again. So the search walks
//! down in steps, closes in on the best step, and then settles a limit's edge on all the cost symbols.
//! Its whole state is the list of what it has tried.

use serde::{Deserialize, Serialize};

use super::{Breach, Limits, Prices};
use crate::stats::levels;

/// Of the walk, in levels of 0.01 dB.
pub const STEP: usize = levels::PER_DECIBEL / 2;

/// Where lower targets all give one PAR, the one this far under it is taken. A trial's few hits
/// may overstate that PAR by so much, and a still lower target would only cost more.
const MARGIN: i64 = 30;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tried {
    /// The target.
    pub level: usize,
    /// Its costs come from all the symbols that the run takes them on.
    pub is_full: bool,
    pub par_db: f64,
    pub prices: Prices,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    Try { level: usize, is_full: bool },
    Take(usize),
}

pub struct Search<'a> {
    pub limits: &'a Limits,
    /// A multiple of [`STEP`], over the unreduced PAR.
    pub top: usize,
    pub tried: &'a [Tried],
}

fn hundredths(decibels: f64) -> i64 {
    (decibels * levels::PER_DECIBEL as f64).round() as i64
}

/// Less is better: the limits that are broken, how far, and then the PAR.
pub fn rank(broken: &[Breach], par_db: f64) -> (usize, i64, i64) {
    let excess = broken.iter().map(Breach::decibels).sum();
    (broken.len(), hundredths(excess), hundredths(par_db))
}

impl Search<'_> {
    pub fn next(&self) -> Move {
        let rough = |level| Move::Try {
            level,
            is_full: false,
        };
        let order = |own: &&Tried| {
            (
                rank(&self.limits.broken_by(&own.prices), own.par_db),
                (hundredths(own.par_db) - MARGIN).abs_diff(own.level as i64),
            )
        };
        let Some(best) = self.rough().min_by_key(order) else {
            return rough(self.top);
        };
        match self.walk(best).or_else(|| self.close_in(best)) {
            Some(level) => rough(level),
            None => self.confirm(best),
        }
    }

    fn rough(&self) -> impl Iterator<Item = &Tried> {
        self.tried.iter().filter(|own| !own.is_full)
    }

    fn broken(&self, tried: &Tried) -> usize {
        self.limits.broken_by(&tried.prices).len()
    }

    fn below(&self, best: &Tried) -> Option<&Tried> {
        let lower = self.rough().filter(|own| own.level < best.level);
        lower.max_by_key(|own| own.level)
    }

    /// Whether a limit is what keeps the target from being lower.
    fn is_at_a_limit(&self, best: &Tried) -> bool {
        self.below(best)
            .is_some_and(|below| self.broken(below) > self.broken(best))
    }

    /// It ends two steps under the best, but not while the target is so high as to do nothing.
    fn walk(&self, best: &Tried) -> Option<usize> {
        let lowest = self.rough().map(|own| own.level).min()?;
        let is_past =
            lowest + 2 * STEP <= best.level && ((lowest + STEP) as i64) < hundredths(best.par_db);
        let has_closed_in = self.rough().any(|own| own.level % STEP > 0);
        lowest
            .checked_sub(STEP)
            .filter(|_| !is_past && !has_closed_in)
    }

    /// Halves the gap on one side of the best, until neither has room.
    fn close_in(&self, best: &Tried) -> Option<usize> {
        let higher = self
            .rough()
            .map(|own| own.level)
            .filter(|&level| level > best.level);
        let up = higher.min().map_or(0, |level| level - best.level);
        let down = self.below(best).map_or(0, |below| best.level - below.level);
        match down > 1 && (down >= up || self.is_at_a_limit(best)) {
            true => Some(best.level - down / 2),
            false => (up > 1).then_some(best.level + up / 2),
        }
    }

    /// Finds the lowest target near the `best` that is as good on all the cost symbols.
    fn confirm(&self, best: &Tried) -> Move {
        let full: Vec<_> = self.tried.iter().filter(|own| own.is_full).collect();
        let try_out = |level| Move::Try {
            level,
            is_full: true,
        };
        let Some(first) = full.first() else {
            return if self.limits.is_empty() {
                Move::Take(best.level)
            } else {
                try_out(best.level)
            };
        };
        let is_good = |own: &Tried| {
            let pays = own.level >= first.level || own.par_db < first.par_db;
            pays && self.broken(own) <= self.broken(best)
        };
        let levels = |wanted| {
            full.iter()
                .filter(move |own| is_good(own) == wanted)
                .map(|own| own.level)
        };
        let stride = 1 << (full.len() - 1);
        match (levels(false).max(), levels(true).min()) {
            (Some(bad), Some(good)) if good - bad > 1 => try_out((bad + good) / 2),
            (None, Some(good)) if good > 0 && self.is_at_a_limit(best) => {
                try_out(good.saturating_sub(stride))
            }
            (_, Some(good)) => Move::Take(good),
            (Some(bad), None) if bad < self.top => try_out(self.top.min(bad + stride)),
            (_, None) => Move::Take(best.level),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::Cost;
    use super::*;
    use crate::input::Section;
    use crate::transmit::System;

    /// The target that is found, and the number of trials, for a PAR and an EVM that are functions of the target.
    fn search(evm_limit: f64, measure: impl Fn(f64, bool) -> (f64, f64)) -> (usize, usize) {
        let mut table = toml::toml!(evm_percent = evm_limit);
        let system = System::plain(crate::testing::adsl().into());
        let limits = Limits::read(&mut Section::new("limits", &mut table), &system).unwrap();
        let mut tried = Vec::new();
        loop {
            let search = Search {
                limits: &limits,
                top: 1050,
                tried: &tried,
            };
            match search.next() {
                Move::Take(level) => return (level, tried.len()),
                Move::Try { level, is_full } => {
                    let (par_db, evm) = measure(levels::decibels(level).0, is_full);
                    let prices = Prices::of(|cost| (cost == Cost::Evm).then_some(evm));
                    tried.push(Tried {
                        level,
                        is_full,
                        par_db,
                        prices,
                    });
                }
            }
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        #[test]
        fn it_finds_what_trying_every_target_finds(
            turn in 100..900usize, limit in 0.6..12.0, bias in -0.2..0.2
        ) {
            // Nothing changes over 9.6 dB, and under the turn the PAR rises again. Few symbols misjudge the EVM.
            let turn_db = levels::decibels(turn).0;
            let measure = |target: f64, is_full: bool| {
                let par = target.clamp(turn_db, 9.6) + 2.0 * (turn_db - target).max(0.0);
                (par, 10.0 - target + if is_full { 0.0 } else { bias })
            };
            let (found, trials) = search(limit, measure);
            let edge = (0..).find(|&level| measure(levels::decibels(level).0, true).1 <= limit).unwrap();
            // Where the two meet, the rough trials cannot tell which of them binds.
            prop_assume!(edge.abs_diff(turn) > 21);
            prop_assert_eq!(found, edge.max(turn));
            prop_assert!(trials < 60);
        }
    }

    #[test]
    fn with_no_target_in_the_limits_it_ends_at_the_nearest() {
        let evm = |target: f64| 5.0 + (target - 8.0).abs();
        let (found, _) = search(1.0, |target, _| (target, evm(target)));
        assert!(found.abs_diff(800) <= 1, "{found}");
    }
}
