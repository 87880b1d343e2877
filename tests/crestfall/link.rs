//! The transmit chain and the studies of the link, against closed forms and each other.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc;

use crate::support::{Row, Workspace, assert_near, has_adapter, signal};

/// Runs `scenario`, and gives the rows of the study's own table.
fn study(name: &str, scenario: &str, flags: &str) -> Vec<Row> {
    let workspace = Workspace::new();
    workspace.write("test.toml", format!("study = '{name}'\n{scenario}"));
    workspace.succeed(&format!("run test.toml --out out --backend cpu {flags}"));
    workspace.rows(&format!("out/{name}.csv"))
}

/// Within four standard deviations, which is twice the 95% interval.
#[track_caller]
fn assert_rate(row: &Row, column: &str, expected: f64) {
    let width = row.number(&format!("{column}_ci_high")) - row.number(&format!("{column}_ci_low"));
    assert!(width < 0.15 * expected, "{row:?}");
    assert_near(row.number(column), expected, width);
}

#[test]
fn the_error_rate_in_plain_noise_is_the_closed_form_for_qam() {
    let q = |x: f64| 0.5 * erfc(x / SQRT_2);
    for (kind, tones, factor) in [
        ("real", "1:31", 4),
        ("complex", "-26:26", 1),
        ("complex", "-32:31", 2),
    ] {
        let scenario = signal(kind, 64, tones, "16-qam", factor)
            + "[channel]\ntaps = [0.3]\n[run]\nsymbols = 2e4";
        // Eb/N0 is 6.02 dB under the SNR, with 4 bits and no prefix.
        for noise in ["snr_db=14", "ebn0_db=7.9794"] {
            let row = &study("error-rate", &scenario, &format!("--set channel.{noise}"))[0];
            let distance = (10f64.powf(1.4) / 5.0).sqrt();
            assert_rate(
                row,
                "ber",
                0.75 * q(distance) + 0.5 * q(3.0 * distance) - 0.25 * q(5.0 * distance),
            );
            assert_rate(row, "ser", 1.0 - (1.0 - 1.5 * q(distance)).powi(2));
            assert_rate(row, "mse", 10f64.powf(-1.4));
        }
    }
}

#[test]
fn the_error_rate_in_rayleigh_fading_is_the_closed_form_for_qpsk() {
    let scenario = signal("complex", 16, "-8:7", "qpsk", 1)
        + "prefix = 4\n[channel]\nfading = 'rayleigh'\ntaps = [1, 0.5, 0.5]\nsnr_db = 13.0103\n[run]\nsymbols = 2e4";
    assert_rate(
        &study("error-rate", &scenario, "")[0],
        "ber",
        0.5 * (1.0 - (10.0f64 / 11.0).sqrt()),
    );
}

#[test]
fn with_no_noise_only_a_method_that_distorts_makes_errors() {
    let workspace = Workspace::new();
    let flags = "--set study=error-rate --set run.symbols=100 --set signal.prefix=3 --set channel.taps=[1,0,'0.5j']";
    workspace.succeed(&format!(
        "run compare --out out {flags} --set reduction.target_db=2"
    ));
    let rows = workspace.rows("out/error-rate.csv");
    assert_eq!(rows.len(), 19);
    for row in rows
        .iter()
        .filter(|row| !["compand", "noise-shaping"].contains(&row.text("case")))
    {
        let distorts = ["clip", "clip-filter", "peak-window"].contains(&row.text("case"));
        assert_eq!(row.number("bit_errors") > 0.0, distorts, "{row:?}");
    }
}

#[test]
fn a_short_prefix_costs_what_the_formula_for_the_interference_says() {
    // With an echo of 0.5 that is 8 samples late, ISI and ICI are each 8 · 0.25 / 512 on every tone.
    let taps = format!(
        "[channel]\ntaps = [1, {}0.5]\n[run]\nsymbols = 2000\n",
        "0, ".repeat(39)
    );
    let scenario = signal("complex", 512, "-256:255", "qpsk", 1) + "prefix = 32\n" + &taps;
    let each = 2.0 / 512.0f64;
    for row in study("interference", &scenario, "") {
        assert_near(row.number("formula_db"), 10.0 * each.log10(), 1e-4);
        assert_near(row.number("isi_db"), 10.0 * each.log10(), 0.5);
        assert_near(row.number("ici_db"), 10.0 * each.log10(), 0.5);
    }
    // The equaliser lifts them by the mean of 1/|H|², which is 1/(1 − 0.25).
    assert_rate(
        &study("error-rate", &scenario, "")[0],
        "mse",
        2.0 * each / 0.75,
    );
    assert!(study("error-rate", &scenario, "--set signal.prefix=40")[0].number("mse") < 1e-20);
    assert!(
        study("interference", &scenario, "--set signal.prefix=40")
            .iter()
            .all(|row| row.number("total_db") < -200.0)
    );
}

#[test]
fn the_formula_for_a_decaying_channel_has_its_known_values() {
    let taps: Vec<_> = (0..128).map(|n| 0.9f64.powi(n)).collect();
    let scenario = signal("real", 512, "1:255", "qpsk", 1)
        + &format!("prefix = 32\n[channel]\ntaps = {taps:?}\n[run]\nsymbols = 2");
    let rows = study("interference", &scenario, "");
    for (tone, known) in [(0, 0.502_548), (32, 0.034_188_8), (256, 0.001_392_35f64)] {
        assert_near(
            rows[tone].number("formula_db"),
            10.0 * (known / 512.0).log10(),
            1e-4,
        );
    }
}

#[test]
fn a_clipper_on_gaussian_data_follows_the_closed_forms() {
    let scenario = signal("complex", 256, "-128:127", "gaussian", 1)
        + "[amplifier]\nlevel_db = 0\n[run]\nsymbols = 2000";
    let row = &study("distortion", &scenario, "")[0];
    let power = 1.0 - (-1.0f64).exp();
    let gain = power + std::f64::consts::PI.sqrt() / 2.0 * erfc(1.0);
    for (column, expected) in [
        ("obo_db", 1.0 / power),
        ("evm_db", 1.0 - 2.0 * gain + power),
        ("evm_corrected_db", power / (gain * gain) - 1.0),
    ] {
        assert_near(row.number(column), 10.0 * expected.log10(), 0.05);
    }
}

#[test]
fn as_written_the_receiver_is_exact_without_noise_whatever_the_channel_s_scale() {
    let workspace = Workspace::new();
    let run = |flags: &str| {
        workspace.succeed(&format!("run clip-reconstruction --out out --set run.symbols=500 --set receiver.method=kliewer-karp --set amplifier.level_db=6.02 {flags}"));
        workspace.rows("out/error-rate.csv")[0].number("mse")
    };
    assert!(run("--set channel.snr_db=inf") < 1e-12);
    assert_near(
        run("--set channel.taps=[0.05,0.04,0.03,0.02,0.01]") / run(""),
        1.0,
        1e-4,
    );
}

#[test]
fn a_cyclic_chain_gives_the_same_files_on_every_backend() {
    let workspace = Workspace::new();
    let backends = ["cpu", "reference", "gpu"]
        .into_iter()
        .take(if has_adapter() { 3 } else { 2 });
    for backend in backends {
        workspace.succeed(&format!("run transmit-chain --out {backend} --backend {backend} --set run.symbols=1500 --set run.retire_after=10 --set run.cost_symbols=10"));
        assert_eq!(workspace.tables(backend), workspace.tables("cpu"));
    }
}

#[test]
fn every_study_gives_the_same_files_in_shards_and_when_extended() {
    let studies = [
        "transmit-chain --set transmitter.form=stream",
        "clip-echo",
        "error-rate --set channel.ebn0_db=10 --set signal.prefix=0 --set channel.taps=[1,0.5]",
        "timing --set channel.snr_db=5",
        "interference --set signal.prefix=16",
        "bit-rate --set channel.length_km=2 --set reserved.count=4 --set receiver.clip_probability=0.2",
    ];
    for scenario in studies {
        let workspace = Workspace::new();
        let run = |symbols: u32, flags: &str| {
            workspace.succeed(&format!(
                "run {scenario} --backend cpu --exhaustive --set run.symbols={symbols} {flags}"
            ))
        };
        run(300, "--out whole --threads 1");
        run(70, "--out extended");
        run(300, "--out extended --threads 3");
        run(300, "--out first --shard 1/2");
        run(300, "--out second --shard 2/2");
        workspace.succeed("merge first second --out merged");
        for other in ["extended", "merged"] {
            assert!(
                workspace.tables(other) == workspace.tables("whole"),
                "{scenario}: {other}"
            );
        }
    }
}

#[test]
fn a_stream_through_a_filter_with_no_memory_has_the_cyclic_form_s_peaks() {
    let workspace = Workspace::new();
    workspace.write(
        "test.toml",
        signal("real", 64, "1:31", "16-qam", 1)
            + "[[filter]]\nup = 2\nb = [1, 0.5]\n[run]\nsymbols = 500",
    );
    for form in ["cyclic", "stream"] {
        workspace.succeed(&format!(
            "run test.toml --out {form} --backend cpu --set transmitter.form={form}"
        ));
    }
    assert!(workspace.read("cyclic/ccdf.csv") == workspace.read("stream/ccdf.csv"));
}

#[test]
fn a_channel_and_a_filter_may_come_from_files_beside_the_scenario() {
    let workspace = Workspace::new();
    let scenario = |taps: &str| {
        format!(
            "study = 'error-rate'\n{}prefix = 2\n[[filter]]\nb = {taps}\n[channel]\ntaps = {taps}\nsnr_db = 10\n[run]\nsymbols = 50",
            signal("real", 16, "1:7", "qpsk", 1)
        )
    };
    workspace.write("in/taps.csv", "Measured\r\nn;Tap\r\n0;1,0\r\n1;0,25\r\n");
    workspace.write("in/file.toml", scenario("'taps.csv'"));
    workspace.write("list.toml", scenario("[1, 0.25]"));
    workspace.succeed("run in/file.toml");
    workspace.succeed("run list.toml");
    assert_eq!(
        workspace.tables("results/file"),
        workspace.tables("results/list")
    );
}

#[test]
fn a_link_that_cannot_be_is_refused_with_the_cause() {
    let workspace = Workspace::new();
    workspace.write("nan.csv", "1\n0.5\nNaN\n");
    for (command, message) in [
        (
            "transmit-chain --set filter.1.a=[1,-1.01]",
            &["filter.1.a", "unstable"][..],
        ),
        (
            "transmit-chain --set transmitter.measure_at=lime",
            &["did you mean `line`"],
        ),
        (
            "transmit-chain --set reduction.aim_at=antenna",
            &["a point of the chain"],
        ),
        (
            "clip-reconstruction --set channel.taps=[1,0,1]",
            &["null on tone 16"],
        ),
        ("clip-reconstruction --set channel.taps=[]", &["empty"]),
        (
            "clip-reconstruction --set channel.taps=[1,nan]",
            &["not finite"],
        ),
        (
            "clip-reconstruction --set channel.taps=nan.csv",
            &["nan.csv:3", "not a finite number"],
        ),
        (
            "bit-rate --set channel.length_km=-1",
            &["channel.length_km", "from 0"],
        ),
        ("interference --set signal.prefix=-1", &["signal.prefix"]),
        (
            "adsl --set channel.snr_db=3",
            &["no effect in the study `par`"],
        ),
    ] {
        workspace.refuse(&format!("run {command}"), message);
    }
}

#[test]
fn a_bridge_on_no_cable_leaks_by_its_imbalance_alone() {
    let workspace = Workspace::new();
    workspace.succeed(
        "run hybrid-echo --out out --set run.symbols=200 --set echo.length_km=0 --set echo.balance_ohms=150 --set echo.receive_order=0",
    );
    for row in &workspace.rows("out/psd.csv")[33..256] {
        // 2 · 100/200 − 2 · 150/250 = −0.2.
        assert_near(row.number("hybrid_db"), -13.9794, 1e-3);
        assert_near(
            row.number("signal_echo_dbm_hz") - row.number("psd_dbm_hz"),
            -13.9794,
            1e-3,
        );
    }
}

#[test]
fn a_line_driver_shapes_a_stream_as_it_does_cyclic_symbols() {
    let workspace = Workspace::new();
    let gains = |form: &str| {
        workspace.succeed(&format!(
            "run driver-load --out {form} --set sweep={{}} --set study=distortion --set reduction.method=none \
             --set filter.5.length_km=0.1 --set filter.5.load_ohms=1e4 --set run.symbols=200 --set transmitter.form={form}"
        ));
        let rows = workspace.rows(&format!("{form}/psd.csv"));
        let band = |from: usize| {
            rows[from..from + 10]
                .iter()
                .map(|row| row.number("psd_db"))
                .sum::<f64>()
                / 10.0
        };
        [80, 120, 160, 225].map(|from| band(from) - band(35))
    };
    let (cyclic, stream) = (gains("cyclic"), gains("stream"));
    assert!(cyclic[0] < -2.0, "{cyclic:?}");
    // Four deviations of the ratio of two bands, each with 2000 powers.
    cyclic
        .into_iter()
        .zip(stream)
        .for_each(|(cyclic, stream)| assert_near(stream, cyclic, 0.55));
}
