//! The distribution of a recording's powers, whose read-outs are ranks.
//!
//! Neighbouring samples are not independent, so the intervals come from the scatter between
//! *batches* of consecutive ones, as a simulation's come from that between symbols.

use super::counts::Hits;
use super::interval::Moments;
use super::ranks::{RANK_SHIFT, Ranks};
use super::{Curve, CurvePoint, Merge, Metric, levels};
use crate::signal::{Power, larger};

#[derive(Default)]
pub struct RecordingCounts {
    batches: u64,
    trials: u64,
    /// The hits above each level.
    hits: Vec<Hits>,
    /// How many powers from 1 up there are of each rank.
    ranks: Vec<u64>,
    /// Scratch: the batch's powers that are above just so many levels.
    reaching: Vec<u32>,
}

impl RecordingCounts {
    /// Adds a batch of `trials`, of which these are all that lie above the mean power, against that.
    /// Gives the highest, or 1.
    pub fn add_batch(&mut self, trials: u64, powers: &[f64]) -> f64 {
        let rank = |power: f64| ((power.to_bits() - 1f64.to_bits()) >> RANK_SHIFT) as usize;
        let highest = powers.iter().copied().fold(1.0, larger);
        let reach = levels::exceeded(Power(highest));
        self.ranks
            .resize(self.ranks.len().max(rank(highest) + 1), 0);
        self.hits
            .resize(self.hits.len().max(reach), Hits::default());
        self.reaching.clear();
        self.reaching.resize(reach + 1, 0);
        for &power in powers {
            self.ranks[rank(power)] += 1;
            self.reaching[levels::exceeded(Power(power))] += 1;
        }
        let mut above = 0;
        for (hits, &count) in self.hits.iter_mut().zip(&self.reaching[1..]).rev() {
            above += u64::from(count);
            hits.add(above);
        }
        self.batches += u64::from(trials > 0);
        self.trials += trials;
        highest
    }

    pub fn trials(&self) -> u64 {
        self.trials
    }

    pub fn curve(self, metric: Metric) -> Curve {
        let point = |level: usize| {
            let Hits(batches_hit, hits, squares) =
                self.hits.get(level).copied().unwrap_or_default();
            let moments = Moments {
                count: self.batches as f64,
                sum: hits as f64,
                squares: squares as f64,
            };
            let (ci_low, ci_high) =
                moments.share_interval(self.trials as f64 / self.batches as f64);
            CurvePoint {
                level: levels::decibels(level),
                probability: hits as f64 / self.trials as f64,
                ci_low,
                ci_high,
                hits,
                trials: self.trials.into(),
                effective_hits: batches_hit as f64,
            }
        };
        let points = Curve::levels_past(self.hits.len()).map(point).collect();
        Curve::ranked(points, metric, Ranks { counts: self.ranks })
    }
}

impl Merge for RecordingCounts {
    fn merge(&mut self, other: &Self) {
        self.batches += other.batches;
        self.trials += other.trials;
        self.ranks.merge(&other.ranks);
        self.hits.merge(&other.hits);
    }
}
