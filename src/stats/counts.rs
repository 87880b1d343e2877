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
    /// The highest live level that a sample is above.
    pub fn highest(&self) -> Option<usize> {
        Some(self.floor + self.above.len().checked_sub(1)?)
    }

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

/// The lowest live level of each stage. The last one also serves all later stages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Floors(Vec<usize>);

impl Floors {
    #[cfg(test)]
    pub fn common(level: usize) -> Self {
        Self(vec![level])
    }

    pub fn of(&self, stage: usize) -> usize {
        self.0[stage.min(self.0.len() - 1)]
    }

    pub fn lowest(&self) -> usize {
        self.0.iter().copied().min().unwrap_or(0)
    }
}

/// How far one stage's levels have retired.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Retired {
    /// The lowest live level.
    floor: usize,
    /// For each level, the symbols that came after it was retired.
    uncounted: Vec<u64>,
}

impl Merge for Retired {
    fn merge(&mut self, other: &Self) {
        self.floor = self.floor.max(other.floor);
        self.uncounted.merge(&other.uncounted);
    }
}

/// The counts behind all the curves of a run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    symbols: u64,
    /// The first stage's, which serve all where they retire together.
    #[serde(flatten)]
    first: Retired,
    /// Of the later stages, where each retires by itself.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    later: Vec<Retired>,
    /// By stage, then by level, up to the highest one with a hit.
    hits: Vec<Vec<Hits>>,
}

impl Counts {
    /// `symbols` trials on the levels from `floors` up, with no hits yet.
    pub fn of_trials(symbols: u64, floors: &Floors) -> Self {
        let retired = |&floor: &usize| Retired {
            floor,
            uncounted: vec![symbols; floor],
        };
        Self {
            symbols,
            first: retired(&floors.0[0]),
            later: floors.0[1..].iter().map(retired).collect(),
            hits: Vec::new(),
        }
    }

    pub fn symbols(&self) -> u64 {
        self.symbols
    }

    pub fn floors(&self) -> Floors {
        let all = [&self.first].into_iter().chain(&self.later);
        Floors(all.map(|retired| retired.floor).collect())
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

    /// The first level from `floor` up that fewer than `enough` symbols exceed in `stage`.
    fn first_wanting(&self, stage: usize, floor: usize, enough: u64) -> usize {
        (floor..levels::COUNT - 1)
            .find(|&level| self.symbols_above(stage, level) < enough)
            .unwrap_or(levels::COUNT - 1)
    }

    /// Raises the floor, to `highest` at most, past the levels that `enough` symbols exceed in
    /// every one of the first `stages`.
    pub fn retire_together(&mut self, stages: usize, enough: u64, highest: usize) {
        let floor = self.first.floor;
        let wanting = (0..stages).map(|stage| self.first_wanting(stage, floor, enough));
        self.first.floor = wanting.fold(highest, usize::min).max(floor);
    }

    /// Likewise for each stage by its own hits. Only the last is held at `highest`.
    pub fn retire_each(&mut self, stages: usize, enough: u64, highest: usize) {
        self.later.resize(stages - 1, Retired::default());
        let floors = self.floors();
        for stage in 0..stages {
            let floor = floors.of(stage);
            let mut wanting = self.first_wanting(stage, floor, enough);
            if stage == stages - 1 {
                wanting = wanting.min(highest).max(floor);
            }
            let later = stage.checked_sub(1).map(|place| &mut self.later[place]);
            later.unwrap_or(&mut self.first).floor = wanting;
        }
    }

    /// One stage's curve, up to the first level with no hit.
    pub fn curve(&self, stage: usize, metric: Metric, samples_per_symbol: usize) -> Curve {
        let retired = self.later.iter().take(stage).next_back();
        let uncounted = &retired.unwrap_or(&self.first).uncounted;
        let sums = Curve::levels_past(self.hits.get(stage).map_or(0, Vec::len)).map(|level| {
            let Hits(symbols_hit, samples, squares) = self.hits(stage, level);
            let (size, sum, squares) = match metric {
                Metric::Symbol => (1, symbols_hit.into(), symbols_hit.into()),
                Metric::Sample => (samples_per_symbol as u64, samples, squares),
            };
            let symbols = self.symbols - uncounted.get(level).unwrap_or(&0);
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
        self.first.merge(&other.first);
        self.later.merge(&other.later);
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
        let mut counts = Counts::of_trials(1, &Floors::common(floor));
        counts.add(0, &exceedances);
        counts
    }

    #[test]
    fn a_retired_level_keeps_its_hits_and_trials() {
        let mut counts = one_symbol(&[3.0, 1.0], 0);
        counts.merge(&one_symbol(&[2.0], 0));
        counts.retire_together(1, 2, usize::MAX);
        assert_eq!(counts.floors().lowest(), 200);
        counts.merge(&one_symbol(&[4.0, 4.0, 1.5], counts.floors().lowest()));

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
    fn each_stage_retires_by_its_own_hits_and_a_bound_goes_with_the_last() {
        let mut counts = one_symbol(&[3.0], 0);
        counts.hits.push(one_symbol(&[2.0], 0).hits.remove(0));
        counts.retire_each(2, 1, 150);
        assert_eq!(counts.floors(), Floors(vec![300, 150]));
        counts.merge(&Counts::of_trials(5, &counts.floors()));

        let trials =
            |stage, level: usize| counts.curve(stage, Metric::Symbol, 8).points()[level].trials;
        assert_eq!([trials(0, 299), trials(0, 300)], [1, 6]);
        assert_eq!([trials(1, 149), trials(1, 150)], [1, 6]);
        assert_eq!(trials(2, 0), 1);
    }

    #[test]
    fn a_stage_without_hits_holds_the_floor_down() {
        let mut counts = one_symbol(&[3.0], 0);
        counts.retire_together(2, 1, usize::MAX);
        assert_eq!(counts.floors().lowest(), 0);
    }
}
