//! Over many seeds, the 95% intervals must cover a known answer 93% to 97% of the time.
//!
//! Gaussian tones make every sample exactly Gaussian, so the share of samples is known at any
//! oversampling. With all tones in use and none, the samples are independent too, which gives the
//! share of symbols.

use crestfall::{Metric, Results};
use rayon::prelude::*;
use statrs::function::erf::erfc;

use crate::support::{signal, simulate};

/// A true 95% is then measured to 0.4%, which puts the limits five deviations away.
const SEEDS: u32 = 3000;

/// Checks the interval of the probability at each level, and of the level at that probability.
fn assert_coverage(scenario: &str, metric: Metric, levels_db: [f64; 4], truth: fn(f64) -> f64) {
    let covers = |results: &Results, level_db: f64| {
        let curve = results.curve("unreduced", metric).unwrap();
        let probability = truth(10f64.powf(level_db / 10.0));
        let last = curve.points().len() - 1;
        let point = curve.points()[((level_db * 100.0).round() as usize).min(last)];
        let read_out = curve.read_out(probability).ok();
        [
            Some((point.ci_low..=point.ci_high).contains(&probability)),
            read_out.map(|read| (read.ci_low.0..=read.ci_high.0).contains(&level_db)),
        ]
    };
    let trials: Vec<_> = (0..SEEDS)
        .into_par_iter()
        .map(|seed| {
            let results = simulate(scenario, &["run.symbols=2e4", &format!("run.seed={seed}")]);
            levels_db.map(|level_db| covers(&results, level_db))
        })
        .collect();

    for (level, level_db) in levels_db.iter().enumerate() {
        for (kind, name) in ["probability", "read-out"].iter().enumerate() {
            let given: Vec<_> = trials
                .iter()
                .filter_map(|trial| trial[level][kind])
                .collect();
            let share = given.iter().filter(|&&covers| covers).count() as f64 / given.len() as f64;
            println!(
                "per {metric}, {name} at {level_db} dB: {:.1}% of {}",
                100.0 * share,
                given.len()
            );
            assert!(
                (0.93..=0.97).contains(&share),
                "{name} at {level_db} dB: {share}"
            );
        }
    }
}

// In each, the first level is retired early, and about 1000, 200 and 30 symbols exceed the others.

#[test]
#[ignore = "slow: a minute"]
fn intervals_per_symbol() {
    let scenario = signal("complex", 64, "-32:31", "gaussian", 1);
    assert_coverage(&scenario, Metric::Symbol, [7.0, 8.5, 9.4, 10.3], |power| {
        1.0 - (1.0 - (-power).exp()).powi(64)
    });
}

#[test]
#[ignore = "slow: a minute"]
fn intervals_per_sample_of_an_oversampled_signal() {
    let scenario = signal("real", 64, "1:31", "gaussian", 4);
    assert_coverage(
        &scenario,
        Metric::Sample,
        [9.0, 11.1, 12.1, 13.0],
        |power| erfc((power / 2.0).sqrt()),
    );
}
