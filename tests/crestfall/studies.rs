//! Studies at the edges of their assumptions: the right number, or a warning.
//!
//! The known values are from NumPy models in f64.

use crestfall::{Metric, Stop};

use crate::support::{Row, Workspace, assert_level, assert_near, signal, simulate};

fn workspace_with(scenario: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("s.toml", scenario);
    workspace
}

/// Runs `s.toml`, and gives a number of the first row of `table`.
#[track_caller]
fn cell(workspace: &Workspace, flags: &str, table: &str, column: &str) -> f64 {
    workspace.succeed(&format!("run s.toml --backend cpu --out o {flags}"));
    workspace.rows(&format!("o/{table}.csv"))[0].number(column)
}

#[test]
fn a_compander_is_judged_after_its_expander_and_says_what_its_receiver_drops() {
    let workspace = workspace_with(&format!(
        "study = 'error-rate'\nreduction = {{ method = 'compand', mu = 255 }}\nrun.symbols = 500\n{}",
        signal("complex", 64, "-32:31", "16-qam", 1)
    ));
    let chain = "--set reduction=[{method='slm'},{method='compand'}]";
    for flags in ["", chain] {
        assert!(cell(&workspace, flags, "error-rate", "mse") < 1e-12);
    }
    let warns = |flags| {
        let output = workspace.succeed(&format!("run s.toml --out o {flags}"));
        output.stderr.contains("drops that part")
    };
    assert!(!warns("") && warns("--set signal.tones=-26:-1,1:26 --set receiver.gain=nominal"));
    assert_near(
        workspace.rows("o/error-rate.csv")[0].number("ber"),
        7.6e-2,
        1e-2,
    );
}

#[test]
fn a_receiver_divides_out_the_gain_that_is_common_to_all_tones() {
    let workspace = workspace_with(&format!(
        "study = 'error-rate'\nchannel.snr_db = 30\nrun = {{ symbols = 3000, errors = 1e9 }}\n{}",
        signal("complex", 256, "-100:-1,1:100", "64-qam", 4)
    ));
    let rapp = "--set amplifier={model='rapp',level_db=7}";
    for (gain, common, ber) in [("estimated", 0.956, 2.9e-5), ("nominal", 1.0, 2.6e-4)] {
        let flags = format!("{rapp} --set receiver.gain={gain}");
        assert_near(
            cell(&workspace, &flags, "error-rate", "common_gain"),
            common,
            1e-3,
        );
        let row = &workspace.rows("o/error-rate.csv")[0];
        assert_near(
            row.number("ber"),
            ber,
            2.0 * (row.number("ber_ci_high") - row.number("ber")),
        );
    }
}

#[test]
fn a_clippers_common_gain_is_bussgangs_as_a_method_or_an_amplifier_and_after_a_recoding() {
    let workspace = workspace_with(&format!(
        "study = 'error-rate'\nrun.symbols = 100\n{}",
        signal("complex", 256, "-128:127", "qpsk", 1)
    ));
    // 1 − exp(−γ²) + (√π/2) γ erfc(γ), at γ = 1.
    for flags in [
        "--set amplifier.level_db=0",
        "--set reduction={method='clip',target_db=0}",
        "--set reduction={method='clip',target_db=3} --set amplifier.level_db=0",
        "--set reduction=[{method='slm',candidates=2},{method='clip',target_db=0}]",
    ] {
        assert_near(
            cell(&workspace, flags, "error-rate", "common_gain"),
            0.7715,
            4e-3,
        );
    }
}

#[test]
fn an_estimated_gain_has_checkpoints_of_its_own_only_where_there_is_a_gain() {
    let workspace = workspace_with("study = 'error-rate'\npreset = '802.11a'\nrun.symbols = 50");
    for (flags, resumed) in [
        ("--set reduction.method=slm", 50),
        ("--set amplifier.level_db=5", 0),
    ] {
        workspace.succeed(&format!(
            "run s.toml --out o {flags} --set receiver.gain=nominal"
        ));
        workspace.succeed(&format!("run s.toml --out o {flags}"));
        assert_eq!(workspace.record("o")["symbols_resumed"], resumed);
    }
}

#[test]
fn an_interval_on_a_curve_that_drops_at_once_holds_the_true_level() {
    // One real tone is a sine, whose PAR is 2.
    let results = simulate(&signal("real", 8, "2", "qpsk", 4), &["run.symbols=20000"]);
    let read = results
        .curve("unreduced", Metric::Symbol)
        .unwrap()
        .read_out(1e-2)
        .unwrap();
    assert!(
        read.ci_low.0 <= 3.0103 && 3.0103 <= read.ci_high.0,
        "{read}"
    );
    assert!(
        read.ci_low <= read.par && read.par <= read.ci_high,
        "{read}"
    );
}

#[test]
fn a_guaranteed_ceiling_is_read_at_any_depth_and_no_other_target_is() {
    let scenario = signal("complex", 64, "-16:15", "qpsk", 4) + "[run]\nsymbols = 2000";
    let deep = |overrides: &[&str]| {
        let results = simulate(&scenario, overrides);
        results
            .curve("reduced", Metric::Sample)
            .unwrap()
            .read_out(1e-9)
    };
    let clip = "reduction={method='clip',target_db=4.7712}";
    for (overrides, ceiling) in [
        (&[clip][..], 4.7712),
        (&[clip, "run.sampling=importance"], 4.7712),
        (&["reduction={method='peak-window',target_db=5}"], 5.0),
        (
            &["reduction=[{method='slm'},{method='clip',target_db=5}]"],
            5.0,
        ),
        (&["reduction.method=golay"], 3.0103),
    ] {
        let read = deep(overrides).unwrap();
        assert_near(read.par.0, ceiling, 1e-4);
        assert!(
            read.ci_low <= read.par && read.par == read.ci_high,
            "{read}"
        );
    }
    // Clipping leaves 0.9538 of the power. Over 4096 symbols, that has a deviation of 0.0022 dB.
    let against_sent = deep(&[clip, "run.par_reference=transmitted"]).unwrap();
    assert_near(against_sent.par.0, 4.9766, 4.0 * 0.0022);

    for overrides in [
        &[clip, "signal.pilots=3"][..],
        &[clip, "run.par_reference=symbol"],
        &["reduction={method='clip',target_db=14}"],
        &["reduction=[{method='clip',target_db=5},{method='clip-filter',target_db=4}]"],
    ] {
        assert!(deep(overrides).is_err(), "{overrides:?}");
    }
}

#[test]
fn a_run_until_a_precision_meets_it_or_gives_up() {
    let scenario = signal("real", 8, "1:3", "256-qam", 1);
    let stop = |overrides: &[&str]| simulate(&scenario, overrides).stopped_by();
    let until = "run.until={metric='symbol',probability=1e-2,within_db=0.02}";
    let tilted = "run.sampling=importance";
    assert_eq!(stop(&[until, "run.retire_after=10"]), Stop::Until);
    assert_eq!(
        stop(&[until, tilted, "reduction={method='clip',target_db=3}"]),
        Stop::Until
    );
    // It brings every symbol under the target, but does not guarantee that.
    let scale = "reduction={method='scale',target_db=3,steps=30}";
    assert_eq!(stop(&[until, tilted, scale]), Stop::UntilOutOfReach);
}

#[test]
fn a_sweeps_table_has_the_columns_that_were_asked_for_with_dashes_where_withheld() {
    let scenario =
        signal("complex", 64, "-26:25", "qpsk", 2) + "[sweep]\n'run.symbols' = [100, 2000]";
    for asked in [
        "run.probabilities=[3e-4]",
        "run.until={metric='sample',probability=3e-4}",
    ] {
        let results = simulate(&scenario, &[asked]);
        let column = |metric| {
            let name = format!("PAR at 3e-4 per {metric} (dB)");
            let place = results.headlines().position(|own| own == name).unwrap();
            let points = results.summaries().iter();
            points
                .map(|point| point.readings[place].is_some())
                .collect::<Vec<_>>()
        };
        assert_eq!(
            [column("sample"), column("symbol")],
            [[false, true], [false, false]]
        );
    }
}

#[test]
fn a_clipping_ratio_under_one_is_a_target_under_zero_decibels() {
    let scenario = signal("complex", 128, "-64:63", "qpsk", 4)
        + "[reduction]\nmethod = 'clip-filter'\niterations = 1\ntarget_db = -1.94\n[run]\nsymbols = 2e4";
    let results = simulate(&scenario, &[]);
    assert_level(
        &results,
        "reduced",
        Metric::Symbol,
        1e-2,
        1.62,
        [0.02, 0.05],
    );
    assert_near(results.first().costs().unwrap().evm.0, -8.38, 0.02);
}

#[test]
fn the_symbol_rate_follows_from_the_spacing_and_the_prefix() {
    // Every tone of so short a line has its 15 bits.
    let workspace = workspace_with(
        "study = 'bit-rate'\nreceiver.par_gain_db = 0\nsignal.psd_dbm_hz = -40\n\
         channel = { length_km = 0.001, disturbers = 0 }",
    );
    for (preset, tones, symbols) in [("gfast-106", 2005.0, 48e3), ("adsl2plus", 479.0, 4e3)] {
        let rate = cell(
            &workspace,
            &format!("--set preset={preset}"),
            "bit-rate",
            "rate_mbit_s",
        );
        assert_near(rate, 15.0 * tones * symbols / 1e6, 1e-2);
    }
}

#[test]
fn a_line_sends_each_tone_at_its_own_gain_and_none_above_the_mask() {
    // Two tones at an SNR of 30 dB, before their gains and a rise of 6 dB.
    let workspace = workspace_with(
        "study = 'bit-rate'
        receiver = { par_gain_db = 6, gap_db = 0, symbol_rate = 1e6 }
        channel = { length_km = 1, disturbers = 0, noise_dbm_hz = -70 }
        [signal]
        kind = 'real'
        fft_size = 8
        loading = [[1, 2, 0], [2, 2, -10]]
        tone_spacing_khz = 1
        psd_dbm_hz = -40",
    );
    for (flags, psd, snrs) in [
        ("", -34.0, [36.0, 26.0]),
        ("--set signal.mask=-38", -34.0, [32.0, 26.0]),
        ("--set signal.mask=[[1,-40],[2,-50]]", -40.0, [30.0, 20.0]),
    ] {
        let bits = snrs.map(|snr: f64| (1.0 + 10f64.powf(snr / 10.0)).log2());
        assert_near(
            cell(&workspace, flags, "bit-rate", "rate_mbit_s"),
            bits[0] + bits[1],
            1e-3,
        );
        assert_near(
            workspace.rows("o/bit-rate.csv")[0].number("psd_dbm_hz"),
            psd,
            1e-6,
        );
        for (row, snr) in workspace.rows("o/loading.csv").iter().zip(snrs) {
            assert_near(psd + row.number("gain_db"), snr - 70.0, 1e-6);
        }
    }
}

#[test]
fn a_line_rises_no_further_than_its_reserved_tones_may() {
    let scenario = signal("real", 64, "4:31", "16-qam", 2)
        + "tone_spacing_khz = 1\npsd_dbm_hz = -40\nmask = [[27, -20], [28, -47]]\n\
           [reserved]\ncount = 4\n[reduction]\nmethod = 'active-set'\ntarget_db = 8\n[run]\nsymbols = 1000";
    let workspace = workspace_with(&scenario);
    workspace.succeed("run s.toml --out o");
    let margins = workspace.rows("o/spectrum.csv");
    let least = margins
        .iter()
        .map(|row| row.number("mask_margin_db"))
        .fold(1e9, f64::min);
    let line =
        "--set study=bit-rate --set channel.length_km=1 --set receiver.clip_probability=0.05";
    assert_near(
        cell(&workspace, line, "bit-rate", "psd_dbm_hz"),
        -40.0 + least,
        1e-3,
    );
}

#[test]
fn the_adjacent_channel_of_a_preset_is_one_channel_away_and_the_figure_says_what_it_leaves_out() {
    let workspace = workspace_with(
        "study = 'distortion'\npreset = 'lte-1.4'\namplifier = { model = 'rapp', level_db = 10 }\nrun.symbols = 4000",
    );
    assert_near(cell(&workspace, "", "distortion", "aclr_db"), 45.81, 0.15);
    // Another spacing changes the report alone.
    let beside = cell(
        &workspace,
        "--set signal.channel_spacing_khz=1095",
        "distortion",
        "aclr_db",
    );
    assert_near(beside, 41.94, 0.15);
    assert_eq!(workspace.record("o")["symbols_resumed"], 4000);
    let in_tones = cell(
        &workspace,
        "--set amplifier.channel_spacing=73",
        "distortion",
        "aclr_db",
    );
    assert_eq!(
        (in_tones, &workspace.record("o")["symbols_resumed"]),
        (beside, &4000.into())
    );

    for (flags, warning) in [
        ("", "leaves out the prefixes"),
        ("--set signal.oversampling=1", "there is no ACLR"),
        (
            "--set signal.tones=-63:63 --set signal.pilots=1",
            "less than the band's width",
        ),
    ] {
        let notes = workspace
            .succeed(&format!("run s.toml --dry-run {flags}"))
            .stderr;
        assert!(notes.contains(warning), "{notes}");
    }
}

#[test]
fn a_point_with_no_errors_is_named_and_drawn_as_a_bound() {
    let workspace = workspace_with(
        "study = 'error-rate'\npreset = '802.11a'\nrun.symbols = 100\nsweep.'channel.snr_db' = [10, 15, 60]",
    );
    let table = workspace.succeed("run s.toml --out o").stdout;
    assert!(table.contains("none seen (95% bound 3.6e-2)"), "{table}");
    workspace.succeed("plot o --figure ber --out p.svg");
    workspace.succeed("plot o --figure ber --point 0 --point 1 --out seen.svg");
    let has_bound = |name| workspace.read(name).contains("none seen: 95% upper bound");
    assert_eq!(
        ["o/error-rate.svg", "p.svg", "seen.svg"].map(has_bound),
        [true, true, false]
    );
}

#[test]
fn a_design_for_a_shaped_line_meets_its_target_per_sample_and_keeps_the_mask() {
    let workspace = workspace_with(
        "[signal]
        kind = 'real'
        fft_size = 1024
        oversampling = 1
        loading = 'load.csv'
        tone_spacing_khz = 1
        psd_dbm_hz = -40
        mask = [[70, -43], [71, -70], [80, -70], [81, -43]]",
    );
    let row = |tone| format!("{tone},10,{}\n", if tone < 130 { -6 } else { -26 });
    workspace.write(
        "load.csv",
        "tone,bits,gain_db\n".to_owned() + &(10..500).map(row).collect::<String>(),
    );
    let advice = workspace
        .succeed("design s.toml --sample-probability 1e-6 --target-db 12.5 --out d")
        .stdout;
    assert!(
        advice.contains("110 tones") && advice.contains("-6.0 dB"),
        "{advice}"
    );

    let check = workspace.succeed("run d/design.toml --backend cpu --out o --quiet");
    assert_eq!(check.stderr, "");
    let rows = workspace.rows("o/summary.csv");
    let is_checked = |row: &&Row| {
        (
            row.text("stage"),
            row.text("metric"),
            row.number("probability"),
        ) == ("reduced", "sample", 1e-6)
    };
    let checked = rows.iter().find(is_checked).unwrap();
    // The check goes on until the level is known to 0.1 dB.
    assert!(checked.number("par_db") <= 12.5 && checked.number("ci_high_db") <= 12.6);
    assert!(workspace.rows("o/costs.csv")[0].number("average_margin_db") > 0.0);
}

#[test]
fn a_bit_rate_names_what_it_lacks_and_what_it_leaves_out() {
    let workspace =
        workspace_with("study = 'bit-rate'\nchannel.length_km = 0.05\nrun.symbols = 100");
    workspace.refuse(
        "run s.toml --set preset=gfast-106",
        &["give `signal.psd_dbm_hz`"],
    );
    let too_few = workspace.succeed("run s.toml --set preset=adsl").stdout;
    assert!(too_few.contains("raise `run.symbols`"), "{too_few}");
    let clipped = "run s.toml --set preset=adsl --set reduction={method='clip',target_db=6}";
    assert!(
        workspace
            .succeed(clipped)
            .stderr
            .contains("distorts the data")
    );
}
