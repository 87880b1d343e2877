//! Counts in which each symbol has a weight, for importance sampling, and the checks on them.

use ethnum::{AsU256, U256};
use serde::{Deserialize, Serialize};

use super::interval::Moments;
use super::{Counts, Curve, CurvePoint, Exceedances, Merge, Metric, Withheld, levels};

/// With fewer effective hits than this, one weight can be a tenth of the sum or more, and the
/// variance that the run shows is no guide to the true one.
pub const FEWEST_EFFECTIVE_HITS: f64 = 100.0;
/// A check fails beyond this many standard deviations.
const DEVIATIONS: f64 = 5.0;

/// The sums of some weights and of their squares, in fixed point with 176 bits after the point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Weight(U256, U256);

impl Weight {
    const ONE: f64 = (1u128 << 88) as f64 * (1u128 << 88) as f64;

    pub fn new(weight: f64) -> Self {
        Self(
            (weight * Self::ONE).as_u256(),
            (weight * weight * Self::ONE).as_u256(),
        )
    }

    fn moments(self, symbols: u64) -> Moments {
        Moments {
            count: symbols as f64,
            sum: self.0.as_f64() / Self::ONE,
            squares: self.1.as_f64() / Self::ONE,
        }
    }
}

impl Merge for Weight {
    fn merge(&mut self, other: &Self) {
        *self = Self(
            self.0.saturating_add(other.0),
            self.1.saturating_add(other.1),
        );
    }
}

/// What a level has more than the next one up. A symbol changes few of these.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Step {
    /// Each by metric.
    hits: [u64; 2],
    weights: [Weight; 2],
}

impl Merge for Step {
    fn merge(&mut self, other: &Self) {
        for metric in 0..2 {
            self.hits[metric] += other.hits[metric];
            self.weights[metric].merge(&other.weights[metric]);
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct WeightedCounts {
    symbols: u64,
    weights: Weight,
    /// By stage, then by level.
    steps: Vec<Vec<Step>>,
}

impl Merge for WeightedCounts {
    fn merge(&mut self, other: &Self) {
        self.symbols += other.symbols;
        self.weights.merge(&other.weights);
        self.steps.merge(&other.steps);
    }
}

impl WeightedCounts {
    pub fn symbols(&self) -> u64 {
        self.symbols
    }

    pub fn add_symbol(&mut self, weight: Weight) {
        self.symbols += 1;
        self.weights.merge(&weight);
    }

    /// `exceedances` must be measured from the lowest level.
    pub fn add(&mut self, stage: usize, exceedances: &Exceedances, weight: Weight) {
        self.steps
            .resize_with(self.steps.len().max(stage + 1), Vec::new);
        let (steps, above) = (&mut self.steps[stage], &exceedances.above);
        steps.resize(steps.len().max(above.len()), Step::default());
        let mut higher = 0;
        for (step, &count) in steps.iter_mut().zip(above).rev() {
            let count = u64::from(count);
            if higher == 0 {
                step.hits[Metric::Symbol as usize] += 1;
                step.weights[Metric::Symbol as usize].merge(&weight);
            }
            if count > higher {
                let more = count - higher;
                let more_squared = count * count - higher * higher;
                let more_weight = Weight(
                    weight.0.wrapping_mul(more.into()),
                    weight.1.wrapping_mul(more_squared.into()),
                );
                step.hits[Metric::Sample as usize] += more;
                step.weights[Metric::Sample as usize].merge(&more_weight);
            }
            higher = count;
        }
    }

    /// It is 1 but for chance.
    pub fn mean_weight(&self) -> f64 {
        self.weights.moments(self.symbols).mean()
    }

    /// For each level, the sum of the steps from there up.
    fn totals(&self, stage: usize) -> Vec<Step> {
        let steps = self.steps.get(stage).map_or(&[][..], Vec::as_slice);
        let mut sum = Step::default();
        let downwards = Curve::levels_past(steps.len()).rev().map(|level| {
            sum.merge(steps.get(level).unwrap_or(&Step::default()));
            sum
        });
        let mut totals: Vec<_> = downwards.collect();
        totals.reverse();
        totals
    }

    /// One stage's curve. `plain` counts the symbols among these that were drawn with no tilt.
    pub fn curve(
        &self,
        stage: usize,
        metric: Metric,
        samples_per_symbol: usize,
        plain: &Counts,
    ) -> Curve {
        let size = if metric == Metric::Symbol {
            1
        } else {
            samples_per_symbol as u64
        };
        let mut points = Vec::new();
        let mut doubt = None;
        let mut fewest_hits = f64::INFINITY;
        for (level, sum) in self.totals(stage).into_iter().enumerate() {
            let moments = sum.weights[metric as usize].moments(self.symbols);
            let effective_hits = moments.sum.powi(2) / moments.squares.max(f64::MIN_POSITIVE);
            let (ci_low, mut ci_high) = moments.share_interval(size as f64);
            // After a method, the heavy weights that lower levels show reach this one too, but so rarely
            // that most runs have none. The estimate is then too low, and its variance too.
            if stage > 0 && effective_hits > fewest_hits {
                let squares = moments.sum.powi(2) / fewest_hits;
                ci_high = Moments { squares, ..moments }.share_interval(size as f64).1;
            }
            fewest_hits = fewest_hits.min(effective_hits);
            // A symbol with no tilt has at most the weight of the number of tilts.
            let bound_factor = if moments.sum == 0.0 {
                crate::signal::Tilts::COUNT as f64
            } else {
                1.0
            };
            points.push(CurvePoint {
                level: levels::decibels(level),
                probability: (moments.mean() / size as f64).min(1.0),
                ci_low,
                ci_high: (ci_high * bound_factor).min(1.0),
                hits: sum.hits[metric as usize].into(),
                trials: u128::from(self.symbols) * u128::from(size),
                effective_hits,
            });

            let per_symbol = sum.weights[Metric::Symbol as usize].moments(self.symbols);
            if effective_hits < FEWEST_EFFECTIVE_HITS {
                doubt.get_or_insert((level, Withheld::FewEffectiveHits));
            } else if disagree(
                per_symbol,
                plain.symbols_above(stage, level),
                plain.symbols(),
            ) {
                doubt.get_or_insert((level, Withheld::DisagreesWithCounting));
            }
        }
        let weights = self.weights.moments(self.symbols);
        if (weights.mean() - 1.0).abs() > DEVIATIONS * weights.variance_of_mean().sqrt()
            && self.symbols >= 1000
        {
            doubt = Some((0, Withheld::WeightsUnsound));
        }
        Curve::new(points, size, doubt)
    }
}

/// Whether `hits` among `plain` symbols are too many or too few for a weighted estimate.
fn disagree(weighted: Moments, hits: u64, plain: u64) -> bool {
    let (expected, plain) = (weighted.mean() * plain as f64, plain as f64);
    let variance = expected + weighted.variance_of_mean() * plain * plain;
    // The few hits more cover the skew of a small count.
    (hits as f64 - expected).abs() > DEVIATIONS * variance.sqrt() + 4.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::{Kind, Power, Samples};
    use crate::testing::format;

    /// Groups of (symbols, amplitude of two of their samples, weight, whether they are plain).
    fn curve(stage: usize, groups: &[(u64, f64, f64, bool)]) -> Curve {
        let mut weighted = WeightedCounts::default();
        let mut plain = Counts::default();
        let mut samples = Samples::zeros(format(Kind::Real, 8, 1));
        let mut exceedances = Exceedances::default();
        for &(symbols, amplitude, weight, is_plain) in groups {
            samples.parts_mut().0[..2].fill(amplitude);
            exceedances.measure(&samples, 0, Power(1.0));
            for _ in 0..symbols {
                weighted.add_symbol(Weight::new(weight));
                weighted.add(stage, &exceedances, Weight::new(weight));
                if is_plain {
                    plain.merge(&Counts::of_trials(1, &crate::stats::Floors::common(0)));
                    plain.add(stage, &exceedances);
                }
            }
        }
        weighted.curve(stage, Metric::Sample, 8, &plain)
    }

    fn read_out(groups: &[(u64, f64, f64, bool)], probability: f64) -> Result<f64, Withheld> {
        Ok(curve(0, groups).read_out(probability)?.par.0)
    }

    #[test]
    fn after_a_method_the_upper_end_goes_by_the_fewest_effective_hits_so_far() {
        // They are worth 100 hits at 3 dB, and 10,000 at 8 dB.
        let groups = [
            (100_000, 0.5, 1.0, false),
            (100, 2.0, 1e-3, false),
            (10_000, 3.0, 1e-12, false),
        ];
        let ends = |stage| {
            let point = curve(stage, &groups).points()[800];
            [point.ci_low, point.ci_high].map(|end| end / point.probability)
        };
        let ([low, high], [low_after, high_after]) = (ends(0), ends(1));
        // Poisson's upper ends are 10,198 for 10,000 hits and 121.63 for 100.
        assert!((high - 1.0198).abs() < 0.002, "{high}");
        assert!((high_after - 1.2163).abs() < 0.002, "{high_after}");
        assert_eq!(low, low_after);
    }

    #[test]
    fn each_check_withholds_what_it_should() {
        let common = (1000, 2.0, 2.0, true);
        let rare = (1000, 3.0, 1e-19, false);
        assert!((read_out(&[common, rare], 1e-3).unwrap() - 6.02).abs() < 0.011);
        assert_eq!(
            read_out(&[common, rare], 1e-22),
            Err(Withheld::FewEffectiveHits)
        );
        assert_eq!(
            read_out(&[common, rare, (1, 3.0, 1e-12, false)], 1e-3),
            Err(Withheld::FewEffectiveHits)
        );
        assert_eq!(
            read_out(&[common, (1000, 3.0, 1e-19, true)], 1e-3),
            Err(Withheld::DisagreesWithCounting)
        );
        assert_eq!(
            read_out(&[(1000, 2.0, 3.0, true), rare], 1e-3),
            Err(Withheld::WeightsUnsound)
        );
    }
}
