//! The 2.5% and 97.5% points of the beta and t distributions, for any number of trials.
//!
//! statrs takes differences of ln Γ, which go wrong for the 1e10 trials of an ordinary run, and its
//! inverse can loop for ever. So limit forms serve large sizes, and Newton's method the others.

use statrs::function::beta::{beta_reg, ln_beta};

/// The 97.5% point of the normal distribution.
const Z: f64 = 1.959_963_984_540_054;

/// From here on a shape parameter is large enough for a corrected normal approximation.
const LARGE: f64 = 3e3;

/// The largest shape parameter that statrs is given.
const EXACT_UP_TO: f64 = 4e6;

/// The end of a 95% interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tail {
    Lower,
    Upper,
}

/// BetaInv(0.025; a, b) or BetaInv(0.975; a, b).
pub fn beta(tail: Tail, a: f64, b: f64) -> f64 {
    let (probability, z, other_tail) = match tail {
        Tail::Lower => (0.025, Z, Tail::Upper),
        Tail::Upper => (0.975, -Z, Tail::Lower),
    };
    if a > b {
        1.0 - beta(other_tail, b, a)
    } else if a >= LARGE {
        logistic(approximate_logit(a, b, z))
    } else if b > EXACT_UP_TO {
        // −ln(1 − x)·(b + (a − 1)/2) tends to a gamma variable, which does not depend on b.
        let scale = |b: f64| b + (a - 1.0) / 2.0;
        let gamma = -(-beta(tail, a, EXACT_UP_TO)).ln_1p() * scale(EXACT_UP_TO);
        -(-gamma / scale(b)).exp_m1()
    } else {
        solved(a, b, probability, z)
    }
}

fn logistic(logit: f64) -> f64 {
    1.0 / (1.0 + (-logit).exp())
}

/// Abramowitz and Stegun, Handbook of Mathematical Functions, 26.5.22.
fn approximate_logit(a: f64, b: f64, z: f64) -> f64 {
    let (s, t) = (1.0 / (2.0 * a - 1.0), 1.0 / (2.0 * b - 1.0));
    let h = 2.0 / (s + t);
    let lambda = (z * z - 3.0) / 6.0;
    let w = z * (h + lambda).sqrt() / h - (t - s) * (lambda + 5.0 / 6.0 - 2.0 / (3.0 * h));
    (a / b).ln() - 2.0 * w
}

/// Newton's method on ln(x/(1 − x)), which halves its bracket where a step would leave it.
fn solved(a: f64, b: f64, probability: f64, z: f64) -> f64 {
    let (mut low, mut high) = (-700.0, 40.0);
    let mut logit = approximate_logit(a.max(1.0), b.max(1.0), z);
    let ln_area = ln_beta(a, b);
    for _ in 0..100 {
        let x = logistic(logit);
        let excess = beta_reg(a, b, x) - probability;
        *(if excess > 0.0 { &mut high } else { &mut low }) = logit;
        let step = excess / (a * x.ln() + b * (-x).ln_1p() - ln_area).exp();
        if step.abs() < 1e-6 {
            return logistic(logit - step);
        }
        logit -= step;
        if !(low < logit && logit < high) {
            logit = (low + high) / 2.0;
        }
    }
    logistic(logit)
}

/// t(0.975) with `freedom` degrees of freedom.
pub fn student(freedom: f64) -> f64 {
    if freedom >= LARGE {
        // Abramowitz and Stegun, 26.7.5.
        let first = (Z.powi(3) + Z) / 4.0;
        let second = (5.0 * Z.powi(5) + 16.0 * Z.powi(3) + 3.0 * Z) / 96.0;
        Z + first / freedom + second / freedom.powi(2)
    } else {
        let x = solved(freedom / 2.0, 0.5, 0.05, Z);
        (freedom * (1.0 - x) / x).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beta_quantiles_are_right_to_six_digits() {
        let table = include_str!("../../tests/data/beta-quantiles.csv");
        for row in table.lines().skip(1) {
            let row: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
            for (tail, expected) in [(Tail::Lower, row[2]), (Tail::Upper, row[3])] {
                let found = beta(tail, row[0], row[1]);
                assert!(
                    (found / expected - 1.0).abs() < 1e-6,
                    "{row:?}, {tail:?}: {found}"
                );
            }
        }
    }

    #[test]
    fn t_quantiles_agree_with_scipy() {
        for (freedom, expected) in [
            (1.0, 12.706204736),
            (9.0, 2.262157163),
            (2999.0, 1.960755319),
            (3000.0, 1.960755055),
            (1e12, 1.959963985),
        ] {
            assert!(
                (student(freedom) - expected).abs() < 1e-7,
                "{freedom}: {}",
                student(freedom)
            );
        }
    }
}
