//! Importance sampling against saddle-point levels, closed forms and plain counting.

use crestfall::Metric::{Sample, Symbol};
use crestfall::{Metric, ReadOut, Results, Withheld};
use rayon::prelude::*;

use crate::support::{signal, simulate};

const TILTED: &str = "run.sampling=importance";

fn read(
    results: &Results,
    stage: &str,
    metric: Metric,
    probability: f64,
) -> Result<ReadOut, Withheld> {
    results.curve(stage, metric).unwrap().read_out(probability)
}

#[test]
fn the_saddle_point_levels_come_from_1e5_symbols() {
    for (constellation, levels) in [
        ("1024-qam", [14.492, 15.670, 16.993]),
        ("4-qam", [14.467, 15.636, 16.945]),
    ] {
        let results = simulate(
            "adsl-unreduced",
            &[
                TILTED,
                "run.symbols=1e5",
                &format!("signal.constellation={constellation}"),
            ],
        );
        for (probability, known) in [1e-7, 1e-9, 1e-12].into_iter().zip(levels) {
            let found = read(&results, "unreduced", Sample, probability).unwrap();
            assert!(
                (found.par.0 - known).abs() < 0.02,
                "{constellation}, {probability:e}: {found}"
            );
        }
    }
}

#[test]
fn a_complex_gaussian_signal_has_its_exponential_tail() {
    let results = simulate(
        &signal("complex", 64, "-26:26", "gaussian", 2),
        &[TILTED, "run.symbols=1e5"],
    );
    for probability in [1e-4_f64, 1e-7, 1e-12] {
        let found = read(&results, "unreduced", Sample, probability).unwrap();
        assert!(
            (found.par.0 - 10.0 * (-probability.ln()).log10()).abs() < 0.02,
            "{probability:e}: {found}"
        );
    }
}

#[test]
fn the_deep_columns_of_the_active_set_table_come_from_1e5_symbols() {
    let results = simulate("adsl-deep", &[]);
    let table = [
        ("unreduced", [15.25, 16.27]),
        ("iteration-1", [14.45, 15.56]),
        ("iteration-2", [13.45, 14.59]),
        ("reduced", [13.41, 14.59]),
    ];
    for (stage, levels) in table {
        for (probability, known) in [1e-5, 1e-7].into_iter().zip(levels) {
            let found = read(&results, stage, Symbol, probability).unwrap();
            assert!(
                (found.par.0 - known).abs() < 0.04,
                "{stage}, {probability:e}: {found}"
            );
        }
    }
}

#[test]
fn with_no_tone_limit_it_agrees_with_counting_or_withholds() {
    let free = "reduction.tone_limit_db=inf";
    let tilted = simulate("adsl-spread", &[free, TILTED, "run.symbols=5e4"]);
    let counted = simulate(
        "adsl-spread",
        &[free, "run.symbols=2e5", "run.retire_after=200"],
    );
    let mut compared = 0;
    for (stage, probability) in tilted
        .first()
        .stages()
        .flat_map(|stage| [1e-1, 1e-2, 1e-3, 1e-4].map(|p| (stage, p)))
    {
        if let (Ok(a), Ok(b)) = (
            read(&tilted, stage, Symbol, probability),
            read(&counted, stage, Symbol, probability),
        ) {
            let four_deviations = (a.ci_high.0 - a.ci_low.0).hypot(b.ci_high.0 - b.ci_low.0);
            assert!(
                (a.par.0 - b.par.0).abs() < four_deviations.min(0.3),
                "{stage}, {probability:e}: {a} against {b}"
            );
            compared += 1;
        }
    }
    assert!(compared >= 10);
    assert_eq!(
        read(&tilted, "reduced", Symbol, 1e-7),
        Err(Withheld::FewEffectiveHits)
    );
}

/// Prints, and gives, the share of the read-outs given that cover `known`.
fn coverage(runs: &[Option<ReadOut>], known: f64, name: &str) -> f64 {
    let given: Vec<_> = runs.iter().flatten().collect();
    let share = given
        .iter()
        .filter(|read| (read.ci_low.0..=read.ci_high.0).contains(&known))
        .count() as f64
        / given.len() as f64;
    println!(
        "{name}: {:.1}% of {} given, in {} runs",
        100.0 * share,
        given.len(),
        runs.len()
    );
    share
}

#[test]
#[ignore = "slow: minutes"]
fn unreduced_intervals_cover_as_they_should() {
    let cases = [
        ("real", "1:31", [(1e-7, 14.5292), (1e-12, 17.0624)]),
        ("complex", "-16:15", [(1e-7, 12.0731), (1e-12, 14.4140)]),
    ];
    for (kind, tones, levels) in cases {
        let scenario = signal(
            kind,
            if kind == "real" { 64 } else { 32 },
            tones,
            "gaussian",
            2,
        );
        let runs = (0..1500).into_par_iter().map(|seed| {
            let results = simulate(
                &scenario,
                &[TILTED, "run.symbols=6000", &format!("run.seed={seed}")],
            );
            levels.map(|(probability, _)| read(&results, "unreduced", Sample, probability).ok())
        });
        let runs: Vec<_> = runs.collect();
        for (place, (probability, known)) in levels.into_iter().enumerate() {
            let own: Vec<_> = runs.iter().map(|run| run[place]).collect();
            assert!((0.93..=0.97).contains(&coverage(
                &own,
                known,
                &format!("{kind}, {probability:e}")
            )));
        }
    }
}

/// Of the reduced curve per symbol, in runs with the seeds from 1. The truth is from a far longer run of seed 0.
fn coverages_after_a_method(
    scenario: &str,
    [usual, longer]: [&[&str]; 2],
    seeds: u32,
    probabilities: [f64; 2],
) -> [f64; 2] {
    let levels = |size: &[&str], seed: u32| {
        let results = simulate(scenario, &[size, &[&format!("run.seed={seed}")]].concat());
        probabilities.map(|probability| read(&results, "reduced", Symbol, probability).ok())
    };
    let (truth, runs): (_, Vec<_>) = (
        levels(longer, 0),
        (1..=seeds).map(|seed| levels(usual, seed)).collect(),
    );
    [0, 1].map(|place| {
        let own: Vec<_> = runs.iter().map(|run| run[place]).collect();
        assert!(own.iter().flatten().count() > own.len() / 2);
        let name = format!("{scenario}, {:e}", probabilities[place]);
        coverage(&own, truth[place].unwrap().par.0, &name)
    })
}

#[test]
#[ignore = "slow: minutes"]
fn after_a_method_plain_intervals_cover_as_they_should() {
    let sizes: [&[&str]; 2] = [
        &[
            "run.retire=each-stage",
            "run.symbols=5e4",
            "run.retire_after=200",
            "run.cost_symbols=1",
        ],
        &[
            "run.retire=each-stage",
            "run.symbols=1e7",
            "run.retire_after=4e4",
        ],
    ];
    // With 400 seeds, a true 95% is measured to 1.1%.
    let shares = coverages_after_a_method("adsl", sizes, 400, [1e-2, 1e-3]);
    assert!(shares.iter().all(|share| (0.91..=0.99).contains(share)));
}

#[test]
#[ignore = "slow: half an hour"]
fn after_a_method_weighted_intervals_cover_as_they_should() {
    // With 120 seeds, a true 95% is measured to 2%.
    let sizes: [&[&str]; 2] = [&["run.symbols=1e5"], &["run.symbols=4e6"]];
    let shares = coverages_after_a_method("adsl-deep", sizes, 120, [1e-5, 1e-7]);
    assert!(shares.iter().all(|&share| share >= 0.9));
}
