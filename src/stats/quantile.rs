//! The 2.5% and 97.5% points of the beta and t distributions, for any number of trials.
//!
//! statrs takes differences of ln Γ and caps its iterations, so it goes wrong for the 1e10 trials
//! of an ordinary run. Limit forms take over there; the tests hold all of them against SciPy.

use statrs::function::beta::{beta_reg, inv_beta_reg, ln_beta};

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
        // Abramowitz and Stegun, Handbook of Mathematical Functions, 26.5.22.
        let (s, t) = (1.0 / (2.0 * a - 1.0), 1.0 / (2.0 * b - 1.0));
        let h = 2.0 / (s + t);
        let lambda = (z * z - 3.0) / 6.0;
        let w = z * (h + lambda).sqrt() / h - (t - s) * (lambda + 5.0 / 6.0 - 2.0 / (3.0 * h));
        a / (a + b * (2.0 * w).exp())
    } else if b > EXACT_UP_TO {
        // −ln(1 − x)·(b + (a − 1)/2) tends to a gamma variable, which does not depend on b.
        let scale = |b: f64| b + (a - 1.0) / 2.0;
        let gamma = -(-beta(tail, a, EXACT_UP_TO)).ln_1p() * scale(EXACT_UP_TO);
        -(-gamma / scale(b)).exp_m1()
    } else {
        polished(a, b, probability)
    }
}

/// statrs's inverse has as few as five digits right, which a step of Newton's method doubles.
fn polished(a: f64, b: f64, probability: f64) -> f64 {
    let x = inv_beta_reg(a, b, probability);
    let density = ((a - 1.0) * x.ln() + (b - 1.0) * (-x).ln_1p() - ln_beta(a, b)).exp();
    let better = x - (beta_reg(a, b, x) - probability) / density;
    if better > 0.0 && better < 1.0 {
        better
    } else {
        x
    }
}

/// t(0.975) with `freedom` degrees of freedom.
pub fn student(freedom: f64) -> f64 {
    if freedom >= LARGE {
        // Abramowitz and Stegun, 26.7.5.
        let first = (Z.powi(3) + Z) / 4.0;
        let second = (5.0 * Z.powi(5) + 16.0 * Z.powi(3) + 3.0 * Z) / 96.0;
        Z + first / freedom + second / freedom.powi(2)
    } else {
        let x = polished(freedom / 2.0, 0.5, 0.05);
        (freedom * (1.0 - x) / x).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beta_quantiles_agree_with_scipy_to_six_digits() {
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
