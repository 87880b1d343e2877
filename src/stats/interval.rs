//! The 95% interval of a clip probability.
//!
//! Symbols are independent, but the samples of one symbol are not: a peak takes its neighbours
//! with it. So the variance is measured between symbols, and turned into the number n* of
//! independent trials that would give it (E. Korn and B. Graubard, *Survey Methodology* 24, 1998).
//! With n symbols of M trials each, c hits in a symbol, S = Σc and Q = Σc²:
//!
//! ```text
//! p  = S / nM                  v = (Q − S²/n) / (n(n − 1)M²)
//! n* = p(1 − p)/v · (1.96 / t(0.975, n − 1))²                    k = p·n*
//! low = BetaInv(0.025; k + ½, n* − k + ½)       high = BetaInv(0.975; k + 1, n* − k)
//! ```

use super::quantile::{self, Tail};

/// What was counted at one level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sums {
    /// n.
    pub symbols: u64,
    pub symbols_hit: u64,
    /// M.
    pub size: u64,
    /// S.
    pub sum: u128,
    /// Q.
    pub squares: u128,
}

impl Sums {
    pub fn trials(self) -> u128 {
        u128::from(self.symbols) * u128::from(self.size)
    }

    pub fn probability(self) -> f64 {
        self.sum as f64 / self.trials() as f64
    }

    pub fn interval(self) -> (f64, f64) {
        let moments = Moments {
            count: self.symbols as f64,
            sum: self.sum as f64,
            squares: self.squares as f64,
        };
        moments.share_interval(self.size as f64)
    }
}

/// n, S and Q of any quantity that symbols give independently.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    pub count: f64,
    pub sum: f64,
    pub squares: f64,
}

impl Moments {
    pub fn mean(self) -> f64 {
        self.sum / self.count
    }

    pub fn variance_of_mean(self) -> f64 {
        let scatter = self.squares - self.sum * self.mean();
        if scatter > 0.0 && self.count > 1.0 {
            scatter / (self.count * (self.count - 1.0))
        } else {
            0.0
        }
    }

    /// The interval of the mean over M, which is a probability.
    pub fn share_interval(self, size: f64) -> (f64, f64) {
        if self.sum == 0.0 {
            // Nothing shows how hits would cluster, so the bound on symbols serves for samples too.
            return (0.0, -(0.025f64.ln() / self.count).exp_m1());
        }
        let p = (self.mean() / size).min(1.0);
        let variance = self.variance_of_mean() / (size * size);
        let trials = if variance > 0.0 && p < 1.0 {
            p * (1.0 - p) / variance * (1.96 / quantile::student(self.count - 1.0)).powi(2)
        } else {
            self.count
        };
        let (hits, misses) = (p * trials, (1.0 - p) * trials);
        let low = quantile::beta(Tail::Lower, hits + 0.5, misses + 0.5);
        let high = if p < 1.0 {
            quantile::beta(Tail::Upper, hits + 1.0, misses)
        } else {
            1.0
        };
        // With a handful of symbols n* is under one, and the prior alone would set the ends.
        (low.min(p), high.max(p))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// `symbols_hit` symbols with `cluster` hits each.
    fn sums(symbols: u64, symbols_hit: u64, size: u64, cluster: u64) -> Sums {
        let sum = u128::from(symbols_hit) * u128::from(cluster);
        Sums {
            symbols,
            symbols_hit,
            size,
            sum,
            squares: sum * u128::from(cluster),
        }
    }

    #[test]
    fn a_hundred_hits_in_a_million_are_close_to_clopper_and_pearson() {
        // Their 8.14e-5 is BetaInv(0.025; k, …); the half hit added here makes it 8.18e-5.
        let (low, high) = sums(1_000_000, 100, 1, 1).interval();
        assert!((low - 8.18e-5).abs() < 0.005e-5, "{low}");
        assert!((high - 1.22e-4).abs() < 0.005e-4, "{high}");
    }

    #[test]
    fn no_hits_give_an_upper_bound_for_both_metrics() {
        for size in [1, 2048] {
            let (low, high) = sums(1000, 0, size, 1).interval();
            assert_eq!(low, 0.0);
            assert!((high - 3.682e-3).abs() < 1e-6, "{high}");
        }
    }

    #[test]
    fn samples_that_come_in_clusters_are_worth_only_their_symbols() {
        let width = |sums: Sums| sums.interval().1 / sums.interval().0;
        let of_symbols = width(sums(1_000_000, 50, 1, 1));
        let of_samples = width(sums(1_000_000, 50, 2048, 5));
        assert!((of_samples / of_symbols - 1.0).abs() < 1e-3);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn the_interval_holds_the_estimate_at_any_size(
            log_symbols in 0.0..15.0, hit in 0.0..=1.0, log_size in 0..20, clustering in 0.0..=1.0,
        ) {
            let symbols = 10f64.powf(log_symbols);
            let size = 2f64.powi(log_size);
            let symbols_hit = symbols.powf(hit);
            let cluster = size.powf(clustering);
            let sums = sums(symbols as u64, symbols_hit as u64, size as u64, cluster as u64);
            let (low, high) = sums.interval();
            prop_assert!(0.0 < low && low <= sums.probability(), "{sums:?}: {low}");
            prop_assert!(sums.probability() <= high && high <= 1.0, "{sums:?}: {high}");
        }
    }
}
