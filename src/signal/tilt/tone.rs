//! One tone under a tilt b: each of its values X is drawn with a probability ∝ exp(Re(bX)).

use crate::signal::constellation::Grid;
use crate::signal::random::uniform;
use crate::signal::{Complex64, Constellation, Load};

/// The grid, if its two axes are independent.
fn rectangle(constellation: Constellation) -> Option<Grid> {
    match constellation {
        Constellation::Qam(grid) if !grid.is_cross() && !grid.is_pinwheel() => Some(grid),
        _ => None,
    }
}

/// ln of the mean of exp(Re(bX)).
pub fn log_mean(load: Load, tilt: Complex64) -> f64 {
    let (constellation, tilt) = match load {
        Load::Fixed(value) => return (tilt * value).re,
        Load::Data {
            constellation,
            gain,
        } => (constellation, tilt * gain.0),
    };
    if let Some(grid) = rectangle(constellation) {
        let axis = |levels: u32, slope: f64| {
            let terms = (0..levels).map(|i| (slope * grid.unit() * level(i, levels)).exp());
            (terms.sum::<f64>() / f64::from(levels)).ln()
        };
        return axis(grid.columns(), tilt.re) + axis(grid.rows(), tilt.im);
    }
    let Some(bits) = constellation.bits() else {
        return tilt.norm_sqr() / 4.0;
    };
    let terms = (0..1 << bits).map(|index| (tilt * constellation.point([index, 0])).re.exp());
    (terms.sum::<f64>() / f64::from(1 << bits)).ln()
}

/// Draws a value. `words` gives fresh random words for each attempt.
pub fn draw(load: Load, tilt: Complex64, words: impl Fn(u32) -> [u32; 4]) -> Complex64 {
    let (constellation, gain) = match load {
        Load::Fixed(value) => return value,
        Load::Data {
            constellation,
            gain,
        } => (constellation, gain.0),
    };
    let tilt = tilt * gain;
    let [first, second, ..] = words(0);
    if let Some(grid) = rectangle(constellation) {
        let unit = grid.unit();
        let re = draw_level(grid.columns(), tilt.re * unit, first);
        let im = draw_level(grid.rows(), -tilt.im * unit, second);
        return Complex64::new(re, im) * (unit * gain);
    }
    let Some(peak) = constellation.peak_power() else {
        return (constellation.point([first, second]) + tilt.conj() / 2.0) * gain;
    };
    // By rejection. A tilt of 11 on a single tone of the largest cross needs about a thousand tries.
    let highest = tilt.norm() * peak.amplitude().0;
    let attempts = (0..1 << 16)
        .map(words)
        .flat_map(|[a, b, c, d]| [(a, b), (c, d)]);
    let mut point = Complex64::ZERO;
    for (index, chance) in attempts {
        point = constellation.point([index, 0]);
        if uniform(chance) < ((tilt * point).re - highest).exp() {
            break;
        }
    }
    point * gain
}

/// The ith of `levels` odd integers around zero.
fn level(i: u32, levels: u32) -> f64 {
    f64::from(2 * i + 1) - f64::from(levels)
}

/// Draws a level with a probability ∝ exp(slope · level), by inverting that geometric series.
fn draw_level(levels: u32, slope: f64, word: u32) -> f64 {
    let fall = -2.0 * slope.abs().max(1e-30);
    let from_top = (uniform(word) * (fall * f64::from(levels)).exp_m1()).ln_1p() / fall;
    -level((from_top as u32).min(levels - 1), levels) * slope.signum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::Amplitude;
    use crate::signal::random::{Generator, Purpose};

    #[test]
    fn the_mean_of_the_draws_is_the_slope_of_the_log_mean() {
        const DRAWS: u64 = 20_000;
        let tilt = Complex64::new(0.9, -0.5);
        for constellation in Constellation::all() {
            let load = Load::Data {
                constellation,
                gain: Amplitude(1.3),
            };
            let words = |index| {
                move |attempt| Generator::new(1).words(index, attempt, Purpose::TiltedPoints)
            };
            let sum: Complex64 = (0..DRAWS).map(|index| draw(load, tilt, words(index))).sum();

            let slope = |step: Complex64| {
                (log_mean(load, tilt + step * 1e-5) - log_mean(load, tilt - step * 1e-5)) / 2e-5
            };
            let expected = Complex64::new(slope(Complex64::ONE), -slope(Complex64::I));
            let four_deviations = 4.0 * 1.3 / (DRAWS as f64).sqrt();
            assert!(
                (sum / DRAWS as f64 - expected).norm() < four_deviations,
                "{constellation}"
            );
        }
    }
}
