//! How many symbols and samples lie above each level, in each stage of a method.

use serde::{Deserialize, Serialize};

use super::interval::Sums;
use super::{Curve, Merge, Metric, levels};
use crate::signal::{Power, Samples};

/// One symbol's number of samples above each level, from the floor up to its peak.
#[derive(Clone, Debug, Default)]
pub struct Exceedances {
    floor: usize,
    pub(super) above: Vec<u32>,
}

impl Exceedances {
    pub fn measure(&mut self, samples: &Samples, floor: usize, reference: Power) {
        self.floor = floor;
        self.above.clear();
        let scale = reference.0.recip();
        samples.for_each_above(
            Power(levels::threshold(floor).0 * reference.0),
            |_, power| {
                let reach = levels::exceeded(Power(power.0 * scale)).max(floor + 1) - floor;
                if self.above.len() < reach {
                    self.above.resize(reach, 0);
                }
                self.above[reach - 1] += 1;
            },
        );
        let mut higher = 0;
        for count in self.above.iter_mut().rev() {
            higher += *count;
            *count = higher;
        }
    }
}

/// With c the number of samples above one level in a symbol, or in a stretch of a recording: how often c > 0, and the sums of c and c².
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Hits(pub u64, pub u128, pub u128);

impl Hits {
    pub fn add(&mut self, above: u64) {
        self.merge(&Self(1, above.into(), u128::from(above).pow(2)));
    }
}

impl Merge for Hits {
    fn merge(&mut self, other: &Self) {
        self.0 += other.0;
        self.1 += other.1;
        self.2 += other.2;
    }
}

/// The counts behind all the curves of a run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    symbols: u64,
    /// The lowest live level.
    floor: usize,
    /// For each level, the symbols that came after it was retired.
    uncounted: Vec<u64>,
    /// By stage, then by level, up to the highest one with a hit.
    hits: Vec<Vec<Hits>>,
}

impl Counts {
    /// `symbols` trials on the levels from `floor` up, with no hits yet.
    pub fn of_trials(symbols: u64, floor: usize) -> Self {
        Self {
            symbols,
            floor,
            uncounted: vec![symbols; floor],
            hits: Vec::new(),
        }
    }

    pub fn symbols(&self) -> u64 {
        self.symbols
    }

    pub fn floor(&self) -> usize {
        self.floor
    }

    /// A symbol whose peak is at or under this cannot add a hit.
    pub fn floor_power(&self) -> Power {
        levels::threshold(self.floor)
    }

    pub fn add(&mut self, stage: usize, Exceedances { floor, above }: &Exceedances) {
        if above.is_empty() {
            return;
        }
        if self.hits.len() <= stage {
            self.hits.resize_with(stage + 1, Vec::new);
        }
        let hits = &mut self.hits[stage];
        if hits.len() < floor + above.len() {
            hits.resize(floor + above.len(), Hits::default());
        }
        for (hits, &count) in hits[*floor..].iter_mut().zip(above) {
            hits.add(count.into());
        }
    }

    fn hits(&self, stage: usize, level: usize) -> Hits {
        let hits = self.hits.get(stage).and_then(|stage| stage.get(level));
        hits.copied().unwrap_or_default()
    }

    pub(super) fn symbols_above(&self, stage: usize, level: usize) -> u64 {
        self.hits(stage, level).0
    }

    /// Raises the floor, to `highest` at most, past the levels that `enough` symbols exceed in
    /// every one of `stages`.
    pub fn retire(&mut self, stages: std::ops::Range<usize>, enough: u64, highest: usize) {
        while self.floor < highest.min(levels::COUNT - 1)
            && stages
                .clone()
                .all(|stage| self.symbols_above(stage, self.floor) >= enough)
        {
            self.floor += 1;
        }
    }

    /// One stage's curve, up to the first level with no hit.
    pub fn curve(&self, stage: usize, metric: Metric, samples_per_symbol: usize) -> Curve {
        let sums = Curve::levels_past(self.hits.get(stage).map_or(0, Vec::len)).map(|level| {
            let Hits(symbols_hit, samples, squares) = self.hits(stage, level);
            let (size, sum, squares) = match metric {
                Metric::Symbol => (1, symbols_hit.into(), symbols_hit.into()),
                Metric::Sample => (samples_per_symbol as u64, samples, squares),
            };
            let symbols = self.symbols - self.uncounted.get(level).unwrap_or(&0);
            Sums {
                symbols,
                symbols_hit,
                size,
                sum,
                squares,
            }
        });
        Curve::counted(sums)
    }
}

impl Merge for Counts {
    fn merge(&mut self, other: &Self) {
        self.symbols += other.symbols;
        self.floor = self.floor.max(other.floor);
        self.uncounted.merge(&other.uncounted);
        self.hits.merge(&other.hits);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::{Decibels, Kind};
    use crate::testing::format;

    fn one_symbol(levels_db: &[f64], floor: usize) -> Counts {
        let mut samples = Samples::zeros(format(Kind::Real, 8, 1));
        for (sample, &level) in samples.parts_mut().0.iter_mut().zip(levels_db) {
            *sample = -Decibels(level).amplitude().0;
        }
        let mut exceedances = Exceedances::default();
        exceedances.measure(&samples, floor, Power(1.0));
        let mut counts = Counts::of_trials(1, floor);
        counts.add(0, &exceedances);
        counts
    }

    #[test]
    fn a_retired_level_keeps_its_hits_and_trials() {
        let mut counts = one_symbol(&[3.0, 1.0], 0);
        counts.merge(&one_symbol(&[2.0], 0));
        counts.retire(0..1, 2, usize::MAX);
        assert_eq!(counts.floor(), 200);
        counts.merge(&one_symbol(&[4.0, 4.0, 1.5], counts.floor()));

        let at = |metric, level: usize| {
            let point = counts.curve(0, metric, 8).points()[level];
            (point.hits, point.trials)
        };
        assert_eq!(at(Metric::Sample, 50), (3, 16));
        assert_eq!(at(Metric::Symbol, 199), (2, 2));
        assert_eq!(at(Metric::Symbol, 200), (2, 3));
        assert_eq!(at(Metric::Sample, 299), (3, 24));
        assert_eq!(at(Metric::Sample, 400), (0, 24));
    }

    #[test]
    fn a_stage_without_hits_holds_the_floor_down() {
        let mut counts = one_symbol(&[3.0], 0);
        counts.retire(0..2, 1, usize::MAX);
        assert_eq!(counts.floor(), 0);
    }
}
