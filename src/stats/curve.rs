//! A complementary distribution of peaks (CCDF), and the levels read from it.

use std::fmt;

use super::interval::Sums;
use super::levels;
use crate::signal::Decibels;

/// A read-out needs this many symbols above the last level before it.
const FEWEST_SYMBOLS: u64 = 10;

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
    /// The level, against the unreduced mean power.
    pub level: Decibels,
    /// `hits` over `trials`. With no hits, `ci_high` is all that is known.
    pub probability: f64,
    /// The lower end of the 95% interval.
    pub ci_low: f64,
    /// The upper end of the 95% interval.
    pub ci_high: f64,
    /// The symbols or samples above the level.
    pub hits: u128,
    /// The symbols or samples that were counted at this level.
    pub trials: u128,
    symbols_hit: u64,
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

/// Why the counts do not support a read-out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Withheld {
    /// The run was too short.
    TooFewSymbols {
        /// About how many symbols would do.
        needed: f64,
    },
    /// The level may lie under 0 dB, where counting starts.
    BelowRange,
}

impl fmt::Display for Withheld {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooFewSymbols { needed } => write!(f, "needs about {needed:.0e} symbols"),
            Self::BelowRange => f.write_str("at or under 0 dB"),
        }
    }
}

impl std::error::Error for Withheld {}

/// The probability of exceeding each level, for one stage and one metric.
#[derive(Clone, Debug)]
pub struct Curve {
    points: Vec<CurvePoint>,
    trials_per_symbol: u64,
}

impl Curve {
    /// Files show every fifth level: one each 0.05 dB.
    pub(crate) const LEVELS_PER_ROW: usize = 5;

    pub(super) fn new(sums_by_level: impl Iterator<Item = Sums>) -> Self {
        let mut curve = Self {
            points: Vec::new(),
            trials_per_symbol: 1,
        };
        for (level, sums) in sums_by_level.enumerate() {
            let (ci_low, ci_high) = sums.interval();
            curve.trials_per_symbol = sums.size;
            curve.points.push(CurvePoint {
                level: levels::decibels(level),
                probability: sums.probability(),
                ci_low,
                ci_high,
                hits: sums.sum,
                trials: sums.trials(),
                symbols_hit: sums.symbols_hit,
            });
        }
        curve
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
        if self.points[0].probability <= probability {
            return Err(Withheld::BelowRange);
        }
        let crossing = |value: fn(&CurvePoint) -> f64| self.crossing(value, probability);
        let too_few = |needed| Withheld::TooFewSymbols { needed };

        let (_, par) = crossing(|point| point.probability)
            .filter(|&(before, _)| self.points[before].symbols_hit >= FEWEST_SYMBOLS)
            .ok_or_else(|| too_few(self.symbols_for_enough_hits(probability)))?;
        // A curve that a target cuts off has only the bound of a level with no hits, 3.7/n.
        let (_, ci_high) = crossing(|point| point.ci_high).ok_or(too_few(4.0 / probability))?;
        let (_, ci_low) = crossing(|point| point.ci_low).ok_or(Withheld::BelowRange)?;
        Ok(ReadOut {
            par,
            ci_low,
            ci_high,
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
        let (start, end) = (self.points[before].level.0, self.points[after].level.0);
        Some((before, Decibels(start + share * (end - start))))
    }

    /// The run in which twice the fewest symbols are expected above the read-out.
    fn symbols_for_enough_hits(&self, probability: f64) -> f64 {
        let deepest = self
            .points
            .iter()
            .rfind(|point| point.symbols_hit >= FEWEST_SYMBOLS);
        let deepest = deepest.unwrap_or(&self.points[0]);
        let hits_per_peak = deepest.hits as f64 / deepest.symbols_hit as f64;
        let symbol_probability = probability * self.trials_per_symbol as f64 / hits_per_peak;
        2.0 * FEWEST_SYMBOLS as f64 / symbol_probability.min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn curve(symbols: u64, hits: &[u64]) -> Curve {
        Curve::new(hits.iter().map(|&hits| Sums {
            symbols,
            symbols_hit: hits,
            size: 1,
            sum: hits.into(),
            squares: hits.into(),
        }))
    }

    #[test]
    fn a_read_out_is_linear_in_the_logarithm() {
        let read = curve(1_000_000, &[100_000, 10_000, 100, 0])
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
