//! The methods beyond tone reservation in whole runs, chains, references, and the DVB-T2 recording.

use std::f64::consts::TAU;
use std::fmt::Write;

use crestfall::Metric::{Sample, Symbol};
use crestfall::{BackendChoice, BuiltIn, Complex64, Run, Scenario};

use crate::support::{Workspace, assert_level, capture, signal, simulate};

#[test]
fn every_method_has_the_same_hits_with_and_without_the_floor_under_every_reference() {
    let chain = "
        [[case]]
        name = 'chain'
        reserved = { count = 6 }
        reduction = [{ method = 'slm' }, { method = 'clip-filter', target_db = 6 }, { method = 'active-set' }]";
    let text = BuiltIn::find("compare").unwrap().text().to_owned() + chain;
    for reference in ["unreduced", "transmitted", "symbol"] {
        let reference = format!("run.par_reference={reference}");
        let overrides = [
            "run.symbols=700",
            "run.retire_after=10",
            "run.cost_symbols=20",
            "signal.tones=-8:7",
            "signal.fft_size=32",
            &reference,
        ];
        let scenario = Scenario::from_toml("all", &text, &overrides).unwrap();
        let [quick, exhaustive] = [false, true].map(|all| {
            Run::new(&scenario)
                .backend(BackendChoice::Cpu)
                .exhaustive(all)
                .execute()
                .unwrap()
        });
        assert!(
            reference.ends_with("symbol") || quick.symbols_refined() < exhaustive.symbols_refined()
        );

        let mut compared = 0;
        for number in 0..scenario.points() {
            let [quick, exhaustive] =
                [&quick, &exhaustive].map(|run| run.point(number).unwrap().unwrap());
            for (stage, metric) in quick
                .stages()
                .flat_map(|stage| [(stage, Symbol), (stage, Sample)])
            {
                let [quick, exhaustive] =
                    [&quick, &exhaustive].map(|point| point.curve(stage, metric).unwrap().points());
                assert_eq!(
                    quick.len(),
                    exhaustive.len(),
                    "point {number}, {stage}, {reference}"
                );
                for (quick, exhaustive) in quick
                    .iter()
                    .zip(exhaustive)
                    .filter(|(quick, all)| quick.trials == all.trials)
                {
                    assert_eq!(quick, exhaustive, "point {number}, {stage}, {reference}");
                    compared += usize::from(quick.hits > 0);
                }
            }
        }
        assert!(compared > 5000);
    }
}

#[test]
fn the_recomputed_levels_of_the_surveyed_methods() {
    for (name, change, known) in [
        ("slm", "reduction.candidates=4", 9.08),
        ("pts", "reduction.phases=2", 9.10),
        ("clip-filter", "reduction.iterations=1", 6.85),
    ] {
        let results = simulate(
            name,
            &[
                change,
                "run.symbols=3e5",
                "run.retire=each-stage",
                "run.retire_after=300",
                "run.cost_symbols=100",
            ],
        );
        assert_level(&results, "reduced", Symbol, 1e-3, known, [0.07; 2]);
    }
}

#[test]
fn clipping_looks_better_against_the_unreduced_power_by_the_power_that_it_loses() {
    let workspace = Workspace::new();
    let level = |reference: &str| {
        workspace.succeed(&format!("run clip --out {reference} --backend cpu --set run.symbols=5k --set reduction.target_db=2 --set run.par_reference={reference}"));
        let rows = workspace.rows(&format!("{reference}/summary.csv"));
        let row = rows
            .iter()
            .find(|row| row.text("stage") == "reduced" && row.text("probability") == "0.1")
            .unwrap();
        assert_eq!(row.text("reference"), reference);
        row.number("par_db")
    };
    // A complex Gaussian signal that is clipped at the power γ keeps 1 − exp(−γ) of its own.
    let loss = -10.0 * (1.0 - (-10f64.powf(0.2)).exp()).log10();
    assert!((level("transmitted") - level("unreduced") - loss).abs() < 0.015);
    assert!(level("symbol") > level("transmitted"));

    assert!(
        workspace
            .succeed("plot unreduced transmitted --out both.svg")
            .stderr
            .contains("different references")
    );
    assert!(workspace.read("both.svg").contains("(transmitted)"));
}

#[test]
fn the_reported_distortion_is_that_of_the_samples_sent() {
    let workspace = Workspace::new();
    for method in [
        "clip",
        "clip-filter",
        "noise-shaping",
        "peak-window",
        "compand",
    ] {
        let target = if method == "compand" {
            ""
        } else {
            "target_db = 2"
        };
        workspace.write(
            "test.toml",
            signal("complex", 16, "-4:3", "16-qam", 2)
                + &format!("[reduction]\nmethod = '{method}'\n{target}\n[run]\nsymbols = 40"),
        );
        workspace.succeed("run test.toml --out run --backend cpu");
        workspace.succeed("symbols test.toml --count 40 --out in.csv");
        workspace.succeed("reduce test.toml --input in.csv --out out");

        let value = |row: &crate::support::Row| Complex64::new(row.number("re"), row.number("im"));
        let samples: Vec<_> = workspace
            .rows("out/samples.csv")
            .iter()
            .map(value)
            .collect();
        let (mut error, mut in_band) = (0.0, 0.0);
        for row in workspace.rows("in.csv") {
            let own = &samples[32 * row.number("symbol") as usize..][..32];
            let terms = (0..32)
                .map(|n| own[n] * Complex64::cis(-TAU * row.number("tone") * n as f64 / 32.0));
            let tone = terms.sum::<Complex64>() * 8f64.sqrt() / 32.0;
            (error, in_band) = (
                error + (tone - value(&row)).norm_sqr() / 320.0,
                in_band + tone.norm_sqr() / 320.0,
            );
        }
        let out_of_band = samples.iter().map(Complex64::norm_sqr).sum::<f64>() / 1280.0 - in_band;
        let costs = &workspace.rows("run/costs.csv")[0];
        assert!(
            (costs.number("evm_db") - 10.0 * error.log10()).abs() < 1e-3,
            "{method}"
        );
        assert!(
            (10f64.powf(costs.number("out_of_band_db") / 10.0) - out_of_band).abs() < 1e-6,
            "{method}"
        );
    }
}

#[test]
fn a_chain_has_a_stage_for_each_link_and_reduce_gives_the_side_information() {
    let results = simulate("chain", &["run.symbols=100", "reduction.2.iterations=2"]);
    assert_eq!(
        results.first().stages().collect::<Vec<_>>(),
        [
            "unreduced",
            "step-1",
            "iteration-1",
            "iteration-2",
            "reduced"
        ]
    );

    let workspace = Workspace::new();
    workspace.succeed("symbols slm --count 30 --out in.csv");
    workspace.succeed("reduce slm --input in.csv --out out --set reduction.candidates=2");
    for row in workspace.rows("out/par.csv") {
        assert_eq!(
            row.text("side_information"),
            if row.number("par_after_db") < row.number("par_before_db") {
                "1"
            } else {
                "0"
            }
        );
    }
    workspace.refuse(
        "reduce ace --input in.csv --set signal.constellation=16-qam",
        &["is no point of 16-qam"],
    );
}

#[test]
fn a_method_is_refused_with_the_reason_where_it_cannot_apply() {
    let workspace = Workspace::new();
    for (command, message) in [
        (
            "run pts --set reduction.blocks=20",
            &["2.75e11 combinations", "at most 11 blocks"][..],
        ),
        (
            "run slm --set reduction.blocks=4",
            &["belongs to `pts`, not to `slm`"],
        ),
        (
            "run tone-injection --set signal.constellation=8-psk",
            &["needs square QAM"],
        ),
        (
            "run trellis-shaping --set signal.constellation=32-qam",
            &["needs square QAM"],
        ),
        ("run golay --set signal.constellation=16-qam", &["PSK"]),
        ("run golay --set signal.tones=1:100", &["equally spaced"]),
        ("run ace --set signal.constellation=gaussian", &["Gaussian"]),
        ("run slm --set reduction.method=clip", &["needs a target"]),
        (
            "run chain --set reduction.iterations=2",
            &["reduction.2.iterations"],
        ),
        (
            "run chain --set reduction.1.method=clip --set reduction.2.method=slm",
            &["distorted"],
        ),
        (
            "run chain --set reduction.2.tone_limt_db=0",
            &["did you mean `tone_limit_db`"],
        ),
    ] {
        workspace.refuse(command, message);
    }
}

#[test]
fn all_twelve_symbols_of_a_dvb_t2_transmitter_come_back() {
    const DATA: [i32; 36] = [
        170, 219, 405, 501, 597, 654, 661, 745, 995, 1025, 1319, 1361, 1394, 1623, 1658, 1913,
        1961, 1971, 2106, 2117, 2222, 2228, 2246, 2254, 2361, 2468, 2469, 2482, 2637, 2679, 2708,
        2825, 2915, 2996, 3033, 3119,
    ];
    const P2: [i32; 36] = [
        104, 116, 119, 163, 170, 173, 664, 886, 1064, 1151, 1196, 1264, 1531, 1736, 1951, 1960,
        2069, 2098, 2311, 2366, 2473, 2552, 2584, 2585, 2645, 2774, 2846, 2882, 3004, 3034, 3107,
        3127, 3148, 3191, 3283, 3289,
    ];
    let Some(path) = capture("dvbt2_vv009-4kfft.cfile") else {
        return;
    };
    let bytes = std::fs::read(path).unwrap();
    let part = |bytes: &[u8]| f64::from(f32::from_le_bytes(bytes.try_into().unwrap()));
    let samples: Vec<_> = bytes
        .chunks(8)
        .map(|pair| Complex64::new(part(&pair[..4]), part(&pair[4..])))
        .collect();

    let workspace = Workspace::new();
    for (number, iterations) in [0, 0, 0, 1, 0, 0, 0, 2, 0, 1, 1, 0].into_iter().enumerate() {
        let mut bins = samples[2048 + 4224 * number + 128..][..4096].to_vec();
        rustfft::FftPlanner::new()
            .plan_fft_forward(4096)
            .process(&mut bins);
        let sent = |tone: i32| bins[tone.rem_euclid(4096) as usize] * 3373f64.sqrt() / 4096.0;
        let carriers = if (4..11).contains(&number) {
            DATA.map(|i| i + 24 * (number as i32 % 4))
        } else {
            P2
        };
        let reserved = carriers.map(|carrier| carrier - 1704);

        let mut rows = "symbol,tone,re,im\n".to_owned();
        for tone in (-1704..=1704).filter(|tone| !reserved.contains(tone)) {
            writeln!(rows, "0,{tone},{},{}", sent(tone).re, sent(tone).im).unwrap();
        }
        workspace.write("in.csv", rows);
        let method = format!(
            "[reserved]\ntones = {reserved:?}\n[reduction]\nmethod = 'dvb-t2'\nstop_margin = 0.01\ntarget_db = {}",
            20.0 * 3f64.log10()
        );
        workspace.write(
            "t2.toml",
            signal("complex", 4096, "-1704:1704", "64-qam", 1) + &method,
        );
        workspace.succeed("reduce t2.toml --input in.csv --out out");

        assert_eq!(
            workspace.rows("out/par.csv")[0].number("iterations"),
            f64::from(iterations),
            "symbol {number}"
        );
        for row in workspace.rows("out/transmitted.csv") {
            let error = Complex64::new(row.number("re"), row.number("im"))
                - sent(row.number("tone") as i32);
            assert!(error.norm() < 1e-5, "symbol {number}: {row:?}");
        }
    }
}
