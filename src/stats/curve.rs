//! A complementary distribution of peaks (CCDF), and the levels read from it.

use std::fmt;
use std::ops::Range;

use super::interval::Sums;
use super::levels;
use super::ranks::Ranks;
use crate::signal::{Decibels, Power};

/// A read-out needs this many symbols above the last level before it.
const FEWEST_SYMBOLS: f64 = 10.0;

/// What a probability is the share of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    /// The share of symbols with a sample above the level.
    Symbol,
    /// The share of samples above the level.
    Sample,
}

impl Metric {
    pub(crate) const BOTH: [Self; 2] = [Self::Symbol, Self::Sample];
    pub(crate) const NAMES: &[(&str, Self)] = &[("symbol", Self::Symbol), ("sample", Self::Sample)];
}

impl std::str::FromStr for Metric {
    type Err = crate::Error;

    fn from_str(name: &str) -> crate::Result<Self> {
        crate::input::names::choose(name, "a metric", Self::NAMES)
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Symbol => "symbol",
            Self::Sample => "sample",
        })
    }
}

/// The probability of exceeding one level.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The level, against the curve's reference power.
    pub level: Decibels,
    /// `hits` over `trials`, or their weighted mean. With no hits, `ci_high` is all that is known.
    pub probability: f64,
    /// The lower end of the 95% interval.
    pub ci_low: f64,
    /// The upper end of the 95% interval.
    pub ci_high: f64,
    /// The symbols or samples above the level.
    pub hits: u128,
    /// The symbols or samples that were counted at this level.
    pub trials: u128,
    /// The symbols above the level; under importance sampling, how many plain ones they are worth.
    pub effective_hits: f64,
}

/// The level that is exceeded with a given probability.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReadOut {
    /// The level.
    pub par: Decibels,
    /// The lower end of its 95% interval.
    pub ci_low: Decibels,
    /// The upper end of its 95% interval.
    pub ci_high: Decibels,
}

impl fmt::Display for ReadOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:5.2} ({:.2} to {:.2})",
            self.par.0, self.ci_low.0, self.ci_high.0
        )
    }
}

/// Why the counts do not support a read-out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Withheld {
    /// The run was too short.
    TooFewSymbols {
        /// About how many symbols would do.
        needed: f64,
    },
    /// The recording is too short.
    TooFewSamples {
        /// About how many samples would do.
        needed: f64,
    },
    /// The level may lie under 0 dB, where counting starts.
    BelowRange,
    /// Counting stopped at that level before this stage had hits enough, as it can for a bound.
    RetiredEarly,
    /// Under importance sampling, a few weights make up the estimate here or at a lower level.
    FewEffectiveHits,
    /// Under importance sampling, the estimate is at odds with the symbols that were drawn plainly.
    DisagreesWithCounting,
    /// Under importance sampling, the weights do not have a mean of 1.
    WeightsUnsound,
}

impl Withheld {
    /// As `summary.csv` puts it.
    pub(crate) fn status(self) -> &'static str {
        match self {
            Self::TooFewSymbols { .. } => "too-few-symbols",
            Self::TooFewSamples { .. } => "too-few-samples",
            Self::BelowRange => "under-0-db",
            Self::RetiredEarly => "retired-early",
            Self::FewEffectiveHits => "few-effective-hits",
            Self::DisagreesWithCounting => "disagrees-with-counting",
            Self::WeightsUnsound => "weights-unsound",
        }
    }
}

impl fmt::Display for Withheld {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooFewSymbols { needed } => write!(f, "needs about {needed:.0e} symbols"),
            Self::TooFewSamples { needed } => write!(f, "needs about {needed:.0e} samples"),
            Self::BelowRange => f.write_str("at or under 0 dB"),
            Self::RetiredEarly => f.write_str("needs a higher run.retire_after"),
            Self::FewEffectiveHits => f.write_str("too few effective hits"),
            Self::DisagreesWithCounting => f.write_str("disagrees with plain counting"),
            Self::WeightsUnsound => f.write_str("the weights' mean is not 1"),
        }
    }
}

impl std::error::Error for Withheld {}

/// The probability of exceeding each level, for one stage and one metric.
#[derive(Clone, Debug)]
pub struct Curve {
    points: Vec<CurvePoint>,
    trials_per_symbol: u64,
    /// The first level whose estimate cannot be trusted, and why.
    doubt: Option<(usize, Withheld)>,
    /// A recording's read-outs come from the ranks of its samples or symbols.
    ranks: Option<(Metric, Ranks)>,
    /// No peak can be above this, so it takes no symbols to show that none is.
    ceiling: Option<Decibels>,
}

impl Curve {
    /// Files show every fifth level: one each 0.05 dB.
    pub(crate) const LEVELS_PER_ROW: usize = 5;

    /// The levels up to the first row of a file that lies at or after `first_empty`.
    pub(super) fn levels_past(first_empty: usize) -> std::ops::RangeInclusive<usize> {
        0..=first_empty.next_multiple_of(Self::LEVELS_PER_ROW)
    }

    pub(super) fn new(
        points: Vec<CurvePoint>,
        trials_per_symbol: u64,
        doubt: Option<(usize, Withheld)>,
    ) -> Self {
        Self {
            points,
            trials_per_symbol,
            doubt,
            ranks: None,
            ceiling: None,
        }
    }

    /// For a stage whose peaks cannot pass `ceiling`.
    pub(crate) fn under(self, ceiling: Power) -> Self {
        let is_under = |&(level, _): &(usize, Withheld)| level < levels::exceeded(ceiling);
        Self {
            doubt: self.doubt.filter(is_under),
            ceiling: Some(ceiling.decibels()),
            ..self
        }
    }

    pub(super) fn ranked(points: Vec<CurvePoint>, metric: Metric, ranks: Ranks) -> Self {
        Self {
            ranks: Some((metric, ranks)),
            ..Self::new(points, 1, None)
        }
    }

    pub(crate) fn counted(sums_by_level: impl Iterator<Item = Sums>) -> Self {
        let mut last: Option<(Sums, (f64, f64))> = None;
        let points = sums_by_level.enumerate().map(|(level, sums)| {
            // Neighbours often have the same counts, and an interval takes microseconds.
            let known = last.filter(|(known, _)| *known == sums);
            let (ci_low, ci_high) = last
                .insert(known.unwrap_or_else(|| (sums, sums.interval())))
                .1;
            CurvePoint {
                level: levels::decibels(level),
                probability: sums.probability(),
                ci_low,
                ci_high,
                hits: sums.sum,
                trials: sums.trials(),
                effective_hits: sums.symbols_hit as f64,
            }
        });
        Self::new(
            points.collect(),
            last.map_or(1, |(sums, _)| sums.size),
            None,
        )
    }

    /// The rows that have hits and can be trusted.
    pub(crate) fn rows_to_draw(&self) -> impl Iterator<Item = &CurvePoint> {
        let trusted = self.doubt.map_or(usize::MAX, |(level, _)| {
            level.div_ceil(Self::LEVELS_PER_ROW)
        });
        self.rows().take(trusted).filter(|point| point.hits > 0)
    }

    /// One point for each 0.01 dB, from 0 dB to just past the highest peak.
    pub fn points(&self) -> &[CurvePoint] {
        &self.points
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = &CurvePoint> {
        self.points.iter().step_by(Self::LEVELS_PER_ROW)
    }

    /// The level that is exceeded with `probability`, or why the counts cannot tell.
    pub fn read_out(&self, probability: f64) -> Result<ReadOut, Withheld> {
        if let Some((metric, ranks)) = &self.ranks {
            return self.read_rank(*metric, ranks, probability);
        } else if self.points[0].probability <= probability {
            return Err(Withheld::BelowRange);
        }
        let crossing = |value: fn(&CurvePoint) -> f64| self.crossing(value, probability);
        let too_few = |needed| Withheld::TooFewSymbols { needed };

        if let Some((level, reason)) = self.doubt
            && crossing(|point| point.ci_high).is_none_or(|(before, _)| before + 1 >= level)
        {
            return Err(reason);
        }
        let all_trials = self.points[self.points.len() - 1].trials;
        let estimate = match crossing(|point| point.probability) {
            Some(found) if self.points[found.0].effective_hits >= FEWEST_SYMBOLS => found,
            Some((before, _)) if self.points[before].trials < all_trials => {
                return Err(Withheld::RetiredEarly);
            }
            _ => return Err(too_few(self.symbols_for_enough_hits(probability))),
        };
        // A curve that a target cuts off has only the bound of a level with no hits, 3.7/n.
        let high = crossing(|point| point.ci_high).map(|high| self.span_of(high).end);
        let ceiling = self.ceiling.map(|ceiling| ceiling.0);
        let high = high.or(ceiling).ok_or(too_few(4.0 / probability))?;
        let low = crossing(|point| point.ci_low).ok_or(Withheld::BelowRange)?;
        let own = self.span_of(estimate);
        let [par, ci_low, ci_high] = [
            estimate.1.0,
            self.span_of(low).start.min(own.start),
            high.max(own.end),
        ]
        .map(|level| Decibels(level.min(ceiling.unwrap_or(f64::INFINITY))));
        Ok(ReadOut {
            par,
            ci_low,
            ci_high,
        })
    }

    /// A read-out's level with no interval, and whether enough symbols are over it to report it.
    pub(crate) fn estimate(&self, probability: f64) -> (Decibels, bool) {
        let found = self.crossing(|point| point.probability, probability);
        found.map_or((Decibels(0.0), false), |(before, level)| {
            (level, self.points[before].effective_hits >= FEWEST_SYMBOLS)
        })
    }

    /// The levels that a crossing may stand for. Where the curve drops at once, as at a target, the
    /// counts cannot tell where between two levels it does.
    fn span_of(&self, (before, level): (usize, Decibels)) -> Range<f64> {
        const ABRUPT: f64 = 3.0;
        let drop = |from: usize| match self.points.get(from..from + 2) {
            Some([above, below]) if above.hits > 0 => (above.probability / below.probability).ln(),
            _ => 0.0,
        };
        let (above, below) = (self.points[before], self.points[before + 1]);
        let beside = drop(before.saturating_sub(1)).min(drop(before + 1));
        match below.ci_high < above.ci_low && drop(before) > ABRUPT * beside {
            true => above.level.0..below.level.0,
            false => level.0..level.0,
        }
    }

    /// The level is a fact of the recording, so it stands even where its interval has no upper end.
    fn read_rank(
        &self,
        metric: Metric,
        ranks: &Ranks,
        probability: f64,
    ) -> Result<ReadOut, Withheld> {
        // 0.07 × 100 is a hair over 7, and 0.29 × 100 a hair under 29.
        let allowed = (probability * self.points[0].trials as f64 * (1.0 + 1e-14)).floor();
        let needed = FEWEST_SYMBOLS / probability;
        let par = match metric {
            Metric::Symbol if allowed < FEWEST_SYMBOLS => {
                return Err(Withheld::TooFewSymbols { needed });
            }
            Metric::Sample if allowed < FEWEST_SYMBOLS => {
                return Err(Withheld::TooFewSamples { needed });
            }
            _ if self.points[0].probability <= probability => return Err(Withheld::BelowRange),
            _ => ranks.level(allowed as u64).ok_or(Withheld::BelowRange)?,
        };
        let end = |value, otherwise| {
            self.crossing(value, probability)
                .map_or(otherwise, |(_, level)| level.0)
        };
        Ok(ReadOut {
            par,
            ci_low: Decibels(end(|point| point.ci_low, f64::NEG_INFINITY).min(par.0)),
            ci_high: Decibels(end(|point| point.ci_high, f64::INFINITY).max(par.0)),
        })
    }

    /// Where the running minimum of `value` falls to `wanted`, and the last level before that.
    /// `None` if it starts there, or never gets there.
    fn crossing(&self, value: fn(&CurvePoint) -> f64, wanted: f64) -> Option<(usize, Decibels)> {
        let after = self
            .points
            .iter()
            .position(|point| value(point) <= wanted)?;
        let before = after.checked_sub(1)?;
        let above = self.points[..after].iter().map(value).fold(1.0, f64::min);
        let below = value(&self.points[after]);
        let share = if below > 0.0 {
            (above / wanted).ln() / (above / below).ln()
        } else {
            1.0
        };
        let start = self.points[before].level.0;
        let end = self.points[after].level.0;
        Some((before, Decibels(start + share * (end - start))))
    }

    /// The run in which twice the fewest symbols are expected above the read-out.
    fn symbols_for_enough_hits(&self, probability: f64) -> f64 {
        let deepest = self
            .points
            .iter()
            .rfind(|point| point.effective_hits >= FEWEST_SYMBOLS);
        let deepest = deepest.unwrap_or(&self.points[0]);
        let hits_per_peak = deepest.hits as f64 / deepest.effective_hits;
        let symbol_probability = probability * self.trials_per_symbol as f64 / hits_per_peak;
        2.0 * FEWEST_SYMBOLS / symbol_probability.min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn curve(symbols: u64, hits: &[u64]) -> Curve {
        Curve::counted(hits.iter().map(|&hits| Sums {
            symbols,
            symbols_hit: hits,
            size: 1,
            sum: hits.into(),
            squares: hits.into(),
        }))
    }

    #[test]
    fn a_read_out_is_linear_in_the_logarithm() {
        let read = curve(1_000_000, &[900_000, 10_000, 100, 1, 0])
            .read_out(1e-3)
            .unwrap();
        assert!((read.par.0 - 0.015).abs() < 1e-12);
        assert!(read.ci_low < read.par && read.par < read.ci_high);
    }

    #[test]
    fn a_level_with_no_hits_is_taken_whole() {
        let read = curve(1_000_000, &[100_000, 10_000, 0])
            .read_out(1e-3)
            .unwrap();
        assert_eq!(read.par, Decibels(0.02));
    }

    #[test]
    fn where_a_curve_drops_at_once_the_interval_spans_the_step() {
        for rest in [&[0][..], &[20, 19, 0]] {
            let hits = [&[500_000, 490_000, 480_000], rest].concat();
            let read = curve(1_000_000, &hits).read_out(1e-3).unwrap();
            assert_eq!([read.ci_low.0, read.ci_high.0], [0.02, 0.03]);
        }
    }

    proptest::proptest! {
        #![proptest_config(crate::testing::seeded(500))]

        #[test]
        fn any_read_out_lies_within_its_interval(
            shares in proptest::collection::vec(proptest::sample::select(vec![1.0, 0.99, 0.5, 1e-3]), 1..12),
            depth in 0.0..6f64,
        ) {
            let left = shares.iter().scan(1e6, |left, share| {
                *left *= share;
                Some(*left as u64)
            });
            let hits: Vec<_> = left.chain([0]).collect();
            if let Ok(read) = curve(1_000_000, &hits).read_out(10f64.powf(-depth)) {
                proptest::prop_assert!(read.ci_low <= read.par && read.par <= read.ci_high, "{read}");
            }
        }
    }

    #[test]
    fn a_curve_that_rises_again_is_read_by_its_running_minimum() {
        let read = curve(1_000_000, &[10_000, 20_000, 100, 0])
            .read_out(1e-3)
            .unwrap();
        assert!((read.par.0 - 0.015).abs() < 1e-12);
    }

    #[test]
    fn unsupported_read_outs_are_withheld() {
        let needs = |needed| Err(Withheld::TooFewSymbols { needed });
        assert!(curve(10_000, &[900, 10, 0]).read_out(5e-4).is_ok());
        assert_eq!(curve(10_000, &[900, 9, 0]).read_out(5e-4), needs(4e4));
        assert_eq!(curve(1000, &[900, 500, 0]).read_out(1e-4), needs(4e4));
        assert_eq!(
            curve(1000, &[300, 20, 0]).read_out(0.5),
            Err(Withheld::BelowRange)
        );
    }
}
