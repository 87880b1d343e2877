//! What the commands print and write when all goes well.

use crestfall::BuiltIn;

use crate::support::{Workspace, signal};

const QUICK: &str = "--backend cpu --set run.symbols=3k";

#[test]
fn a_run_writes_the_promised_files_and_columns() {
    let workspace = Workspace::new();
    let output = workspace.succeed(&format!("run adsl {QUICK}"));
    assert_eq!(
        output.stderr, "",
        "there is no progress bar without a terminal"
    );
    assert!(
        output.stdout.contains("1e-7 per sample   needs about"),
        "{}",
        output.stdout
    );

    let manual = include_str!("../../docs/results.md");
    for (name, header) in [
        (
            "ccdf",
            "point,stage,metric,reference,level_db,probability,ci_low,ci_high,hits,trials,effective_hits",
        ),
        (
            "summary",
            "point,stage,metric,reference,probability,par_db,ci_low_db,ci_high_db,status,interval",
        ),
        (
            "spectrum",
            "point,tone,role,mean_power_db,max_power_db,unreduced_clip_error_db,clip_error_db,\
             frequency_khz,psd_dbm_hz,mask_dbm_hz,mask_margin_db",
        ),
        ("iterations", "point,iterations,share,cumulative_share"),
        (
            "costs",
            "point,symbols,reduced_share,mean_power_change_db,mean_iterations,rate_loss,side_bits,evm_db,\
             out_of_band_db,failures,symbols_in_means,target_db,missed_target_share,average_margin_db,mean_weight,mips,full_search_mips,transforms,multiplications,skipped_share",
        ),
    ] {
        assert_eq!(
            workspace
                .read(&format!("results/adsl/{name}.csv"))
                .lines()
                .next(),
            Some(header)
        );
        assert!(
            header
                .split(',')
                .all(|column| manual.contains(&format!("`{column}`"))),
            "{name}"
        );
    }
    assert!(
        workspace
            .read("results/adsl/ccdf.svg")
            .contains("Gaussian theory")
    );

    let record: serde_json::Value =
        serde_json::from_str(&workspace.read("results/adsl/run.json")).unwrap();
    assert_eq!(record["scenario"]["run"]["retire_after"], 1000);
    assert_eq!(
        (&record["symbols_scanned"], &record["backend"]),
        (&3000.into(), &"cpu".into())
    );
}

#[test]
fn each_curve_runs_from_0_db_to_its_first_level_without_hits() {
    let workspace = Workspace::new();
    workspace.succeed(&format!("run adsl --out out {QUICK}"));

    let rows = workspace.rows("out/ccdf.csv");
    let curves: Vec<_> = rows
        .chunk_by(|a, b| a.text("metric") == b.text("metric"))
        .collect();
    let stages: Vec<_> = curves
        .iter()
        .step_by(2)
        .map(|curve| curve[0].text("stage"))
        .collect();
    assert_eq!(
        stages,
        [
            "unreduced",
            "iteration-1",
            "iteration-2",
            "iteration-3",
            "iteration-4",
            "reduced"
        ]
    );
    for curve in curves {
        for (number, row) in curve.iter().enumerate() {
            let probability = row.number("probability");
            assert_eq!(row.number("level_db"), number as f64 / 20.0);
            assert_eq!(row.text("hits") == "0", number + 1 == curve.len());
            assert!(
                (probability * row.number("trials") - row.number("hits")).abs()
                    <= 1e-5 * row.number("hits")
            );
            assert!(
                row.number("ci_low") <= probability
                    && probability <= row.number("ci_high")
                    && row.number("ci_high") > 0.0
            );
        }
    }

    for row in workspace
        .rows("out/summary.csv")
        .iter()
        .filter(|row| row.text("metric") == "symbol")
    {
        let is_supported = row.number("probability") >= 1e-2;
        assert_eq!(
            row.text("status"),
            if is_supported {
                "ok"
            } else {
                "too-few-symbols"
            }
        );
        assert_eq!(row.text("par_db").is_empty(), !is_supported);
    }
}

#[test]
fn a_tight_limit_fills_every_reserved_tone_in_one_step() {
    let workspace = Workspace::new();
    workspace.succeed(&format!(
        "run adsl --out out --set reduction.tone_limit_db=-120 {QUICK}"
    ));

    for row in workspace.rows("out/spectrum.csv") {
        let (role, mean, highest) = match row.number("tone") {
            ..244.0 => ("data", 0.0, 10.0 * (2.0 * 31.0 * 31.0 / 682.0f64).log10()),
            _ => ("reserved", -120.0, -120.0),
        };
        assert_eq!(row.text("role"), role);
        assert!((row.number("mean_power_db") - mean).abs() < 0.01, "{row:?}");
        assert!(
            (row.number("max_power_db") - highest).abs() < 0.01,
            "{row:?}"
        );
    }
    let costs = &workspace.rows("out/costs.csv")[0];
    assert!((costs.number("mean_iterations") - 1.0).abs() < 0.01);
    assert!((costs.number("rate_loss") - 12.0 / 223.0).abs() < 1e-7);
    assert_eq!(
        (costs.text("reduced_share"), costs.text("evm_db")),
        ("1", "-inf")
    );
}

#[test]
fn the_change_in_mean_power_is_that_of_the_spectrum() {
    let workspace = Workspace::new();
    workspace.succeed(&format!("run ofdm --out out {QUICK}"));

    let spectrum = workspace.rows("out/spectrum.csv");
    let total: f64 = spectrum
        .iter()
        .map(|row| 10f64.powf(row.number("mean_power_db") / 10.0))
        .sum();
    let change = workspace.rows("out/costs.csv")[0].number("mean_power_change_db");
    assert!(change > 0.01 && (change - 10.0 * (total / 275.0).log10()).abs() < 1e-5);
}

#[test]
fn every_built_in_scenario_is_listed_written_and_runs() {
    let workspace = Workspace::new();
    let list = workspace.succeed("init").stdout;
    for name in BuiltIn::ALL.iter().map(BuiltIn::name) {
        assert!(list.contains(name));
        workspace.succeed(&format!("init {name}"));
        workspace.succeed(&format!(
            "run {name}.toml --backend cpu --set run.symbols=1"
        ));
        let record = workspace.record(&format!("results/{name}"));
        assert_eq!(record["symbols_scanned"], record["points"], "{name}");
    }
}

#[test]
fn names_and_files_may_be_spelt_and_saved_in_any_usual_way() {
    let workspace = Workspace::new();
    let method = "[reserved]\ncount = 4\n[reduction]\nmethod = 'active-set'\n";
    workspace.write(
        "plain.toml",
        signal("real", 64, "1:31", "64-qam", 4) + method,
    );
    let odd = "\u{feff}[Signal]\r\nKind = 'REAL'\r\nFFT-Size = 6.4e1\r\ntones = '1..31'\r\nconstellation = 'QAM64'\r\n\
               [RESERVED]\r\ntones = [28, 29, 30, 31]\r\n[[reduction]]\r\nmethod = 'Active_Set'\r\n";
    workspace.write(
        "odd.toml",
        odd.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );

    workspace.succeed(&format!("run plain.toml {QUICK}"));
    workspace.succeed("run odd.toml --backend CPU --set Run.Symbols=3000 --set signal.fft_size=64");
    assert_eq!(
        workspace.read("results/plain/ccdf.csv"),
        workspace.read("results/odd/ccdf.csv")
    );
}

#[test]
fn a_count_given_on_the_command_line_replaces_the_files_list() {
    let workspace = Workspace::new();
    workspace.succeed(&format!(
        "run adsl --out out --set reserved.placement=equal --set reserved.count=3 {QUICK}"
    ));
    let record: serde_json::Value = serde_json::from_str(&workspace.read("out/run.json")).unwrap();
    assert_eq!(record["reserved_tones"], serde_json::json!([107, 181, 255]));
}

#[test]
fn the_smallest_and_the_largest_signals_run() {
    let workspace = Workspace::new();
    // A single complex tone never leaves 0 dB, so its curves have no hits at all.
    workspace.write("tone.toml", signal("complex", 8, "3", "8-psk", 1));
    workspace.succeed(&format!("run tone.toml {QUICK}"));
    assert_eq!(workspace.rows("results/tone/ccdf.csv").len(), 2);
    assert_eq!(
        workspace.rows("results/tone/summary.csv")[0].text("status"),
        "under-0-db"
    );

    workspace.write(
        "wide.toml",
        signal("complex", 32768, "0:32767", "32768-qam", 16),
    );
    workspace.succeed("run wide.toml --backend cpu --set run.symbols=3");
    let at_0_db = workspace
        .rows("results/wide/ccdf.csv")
        .into_iter()
        .find(|row| row.text("metric") == "sample");
    assert!((at_0_db.unwrap().number("probability") - (-1.0f64).exp()).abs() < 0.01);
}
