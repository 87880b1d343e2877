//! Tallies of one number for each symbol, with the interval of their mean.

use serde::{Deserialize, Serialize};

use super::{FixedSum, Merge, Moments, Sums};

/// The terms should be scaled to lie from about 1e-6 to 1e4.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Mean(FixedSum, FixedSum);

impl Mean {
    pub fn add(&mut self, term: f64) {
        self.add_times(term, 1);
    }

    pub fn add_times(&mut self, term: f64, times: u64) {
        self.0.add(term * times as f64);
        self.1.add(term * term * times as f64);
    }

    /// The mean over `symbols`, of which those not added count as zero, and the ends of its 95% interval.
    pub fn over(self, symbols: u64) -> [f64; 3] {
        let moments = Moments {
            count: symbols as f64,
            sum: self.0.value(),
            squares: self.1.value(),
        };
        let spread = 1.96 * moments.variance_of_mean().sqrt();
        [
            moments.mean(),
            moments.mean() - spread,
            moments.mean() + spread,
        ]
    }

    /// The same for a power, in dB.
    pub fn in_decibels(self, symbols: u64, scale: f64) -> [f64; 3] {
        self.over(symbols)
            .map(|power| 10.0 * (power * scale).max(0.0).log10())
    }
}

impl Merge for Mean {
    fn merge(&mut self, other: &Self) {
        self.0.merge(&other.0);
        self.1.merge(&other.1);
    }
}

/// Events that come in clusters, as a symbol's bit errors do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Events {
    pub count: u64,
    pub symbols_hit: u64,
    squares: u128,
}

impl Events {
    /// So many, each in a symbol of its own.
    pub fn single(count: u64) -> Self {
        Self {
            count,
            symbols_hit: count,
            squares: count.into(),
        }
    }

    /// Those of one symbol.
    pub fn add(&mut self, count: u64) {
        self.merge(&Self {
            count,
            symbols_hit: count.min(1),
            squares: (count * count).into(),
        });
    }

    /// Their share of `size` trials in each of `symbols`, and the ends of its 95% interval.
    pub fn share(self, symbols: u64, size: u64) -> [f64; 3] {
        let sums = Sums {
            symbols,
            symbols_hit: self.symbols_hit,
            size,
            sum: self.count.into(),
            squares: self.squares,
        };
        let (low, high) = sums.interval();
        [sums.probability(), low, high]
    }
}

impl Merge for Events {
    fn merge(&mut self, other: &Self) {
        self.count += other.count;
        self.symbols_hit += other.symbols_hit;
        self.squares += other.squares;
    }
}
