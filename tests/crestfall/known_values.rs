//! Simulations against figures from independent NumPy models and from saddle-point integrals.

use crestfall::Metric::{Sample, Symbol};
use crestfall::{CurvePoint, Metric, Results};

use crate::support::{assert_level, signal, simulate};

const STAGES: [&str; 5] = [
    "unreduced",
    "iteration-1",
    "iteration-2",
    "iteration-3",
    "iteration-4",
];
const PROBABILITIES: [f64; 5] = [1e-2, 1e-3, 2e-4, 1e-5, 1e-7];

/// Symbol PAR in dB, by stage and probability, to ±0.01.
const ADSL: [(&str, [[f64; 5]; 5]); 2] = [
    (
        "adsl",
        [
            [13.04, 13.91, 14.44, 15.25, 16.27],
            [12.13, 13.00, 13.56, 14.45, 15.56],
            [11.49, 12.19, 12.65, 13.45, 14.59],
            [11.28, 12.04, 12.53, 13.41, 14.59],
            [11.24, 12.02, 12.53, 13.41, 14.59],
        ],
    ),
    (
        "adsl-spread",
        [
            [13.06, 13.92, 14.44, 15.26, 16.27],
            [11.92, 12.70, 13.245, 14.17, 15.32],
            [11.35, 12.01, 12.48, 13.34, 14.56],
            [11.13, 11.86, 12.37, 13.32, 14.56],
            [11.07, 11.85, 12.37, 13.32, 14.56],
        ],
    ),
];

/// There is a ceiling for each column that is checked: about four deviations of its number of hits.
fn assert_adsl_table(symbols: &str, ceilings: &[f64]) {
    for (name, table) in ADSL {
        let results = simulate(name, &[&format!("run.symbols={symbols}")]);
        for (stage, row) in STAGES.into_iter().zip(table) {
            for ((probability, known), &ceiling) in PROBABILITIES.into_iter().zip(row).zip(ceilings)
            {
                assert_level(&results, stage, Symbol, probability, known, [0.01, ceiling]);
            }
        }
    }
}

#[test]
fn the_adsl_table_down_to_1e_5() {
    assert_adsl_table("2.5e6", &[0.05, 0.05, 0.07, 0.3]);
}

#[test]
#[ignore = "slow: minutes"]
fn the_adsl_table_down_to_1e_7() {
    assert_adsl_table("2.5e8", &[0.05, 0.05, 0.05, 0.05, 0.25]);
}

fn point(results: &Results, metric: Metric, level_db: f64) -> CurvePoint {
    results.curve("unreduced", metric).unwrap().points()[(level_db * 100.0).round() as usize]
}

#[test]
fn unreduced_adsl_follows_the_saddle_point() {
    let results = simulate("adsl-unreduced", &["run.symbols=4e6"]);
    for (level_db, known) in [
        (10.0, 1.546e-3),
        (12.0, 6.616e-5),
        (13.0, 7.477e-6),
        (14.0, 4.888e-7),
        (14.5, 9.739e-8),
    ] {
        let point = point(&results, Sample, level_db);
        let four_deviations = point.ci_high - point.ci_low;
        assert!(
            (point.probability - known).abs() < four_deviations && four_deviations < 0.17 * known,
            "{point:?}"
        );
    }
    assert_level(&results, "unreduced", Sample, 1e-7, 14.492, [0.0005, 0.06]);

    let four_qam = simulate(
        "adsl-unreduced",
        &["run.symbols=4e6", "signal.constellation=4-qam"],
    );
    assert_level(&four_qam, "unreduced", Sample, 1e-7, 14.467, [0.0005, 0.06]);
}

#[test]
fn the_complex_active_set_has_the_recomputed_gains() {
    let results = simulate("ofdm", &["run.symbols=2e5"]);
    let level = |stage| {
        results
            .curve(stage, Symbol)
            .unwrap()
            .read_out(1e-3)
            .unwrap()
            .par
            .0
    };
    assert!((level("unreduced") - 11.39).abs() < 0.1);
    for (stage, known) in STAGES[1..].iter().zip([0.78, 1.50, 1.93, 2.26]) {
        let gain = level("unreduced") - level(stage);
        assert!((gain - known).abs() < 0.1, "{stage}: {gain} dB");
    }
}

/// Complex, with all of 256 tones in use, and every level counted on 400,000 symbols.
fn full_256(constellation: &str, oversampling: usize) -> Results {
    let scenario = signal("complex", 256, "-128:127", constellation, oversampling);
    simulate(&scenario, &["run.symbols=4e5", "run.retire_after=3e5"])
}

#[test]
fn without_oversampling_the_peaks_between_samples_are_missed() {
    for (oversampling, known) in [(4, 10.45), (1, 10.03)] {
        let results = full_256("qpsk", oversampling);
        let level = results
            .curve("unreduced", Symbol)
            .unwrap()
            .read_out(0.01)
            .unwrap()
            .par;
        assert!(
            (level.0 - known).abs() < 0.03,
            "L = {oversampling}: {level:?}"
        );
    }
}

#[test]
fn the_size_of_the_constellation_hardly_matters_but_bpsk_repeats_its_magnitudes() {
    for (constellation, known) in [("qpsk", 0.374), ("64-qam", 0.374), ("bpsk", 0.219)] {
        let results = full_256(constellation, 1);
        let per_symbol = point(&results, Symbol, 8.0).probability;
        assert!(
            (per_symbol - known).abs() < 0.003,
            "{constellation}: {per_symbol}"
        );
    }
}

#[test]
fn the_share_of_samples_is_not_the_share_of_symbols() {
    let per_sample = point(&full_256("qpsk", 1), Sample, 8.0).probability;
    assert!((per_sample - 0.0018).abs() < 0.00005, "{per_sample}");
}

#[test]
fn a_thousand_symbols_give_a_bound_and_no_level_at_1e_4() {
    let results = simulate("adsl-unreduced", &["run.symbols=1000"]);
    let curve = results.curve("unreduced", Symbol).unwrap();
    let last = curve.points().last().unwrap();

    assert!(curve.read_out(1e-4).is_err());
    // Two-sided, as every interval here is; the one-sided bound would be 2.99e-3.
    assert!(
        last.hits == 0 && (last.ci_high - 3.682e-3).abs() < 1e-6,
        "{last:?}"
    );
}
