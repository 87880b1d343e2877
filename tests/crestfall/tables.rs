//! Tables of text, as people and instruments save them. The known figures are NumPy's.

use std::fs;

use crestfall::{Measure, Scenario};

use crate::support::{Workspace, assert_near, data, has_tool};

const PAR_DB: f64 = 7.0133;
const OUTPUT_PAR_DB: f64 = 5.3342;

fn workspace() -> Workspace {
    let workspace = Workspace::new();
    for file in fs::read_dir(data("tables")).unwrap().map(Result::unwrap) {
        workspace.write(
            file.file_name().to_str().unwrap(),
            fs::read(file.path()).unwrap(),
        );
    }
    workspace
}

/// Each channel must have 256 samples and its `known` PAR. Gives all that was printed.
#[track_caller]
fn measure(workspace: &Workspace, arguments: &str, known: &[f64]) -> String {
    let output = workspace.succeed(&format!("measure {arguments} --out out"));
    let rows = workspace.rows("out/measure.csv");
    assert_eq!(rows.len(), known.len(), "{arguments}");
    for (row, &known) in rows.iter().zip(known) {
        assert_near(row.number("par_db"), known, 1e-4);
        assert_eq!(row.text("samples"), "256", "{arguments}");
    }
    output.stderr + &output.stdout
}

/// Writes `x.csv`: the `header`, then the rows of `file` as `rewrite` gives them from their number and their text.
fn rewrite(
    workspace: &Workspace,
    file: &str,
    header: &str,
    rewrite: impl Fn(usize, &str) -> String,
) {
    let text = workspace.read(file);
    let rows = text.lines().skip(1).enumerate();
    let rows: String = rows.map(|(n, row)| rewrite(n, row) + "\n").collect();
    workspace.write("x.csv", format!("{header}\n{rows}"));
}

#[test]
fn rails_are_joined_by_name_by_pairing_and_by_selection() {
    let (workspace, both) = (workspace(), [PAR_DB, OUTPUT_PAR_DB]);
    assert!(measure(&workspace, "in-out.csv", &both).contains("I_out + j Q_out"));
    measure(&workspace, "in-out.csv --select I_out,Q_out", &both[1..]);
    measure(
        &workspace,
        "in-out.csv --select 3,4,1,2",
        &[OUTPUT_PAR_DB, PAR_DB],
    );
    measure(
        &workspace,
        "in-out.csv --pair channels",
        &[7.4297, 9.6096, 6.6086, 8.0095],
    );
    workspace.refuse("measure in-out.csv --select I_in,1", &["twice"]);
    workspace.refuse(
        "measure in-out.csv --select I_in,Q",
        &["no column `Q`", "`Q_in`"],
    );

    rewrite(&workspace, "in-out.csv", "n,a,b,c,d", |n, row| {
        format!("{n},{row}")
    });
    measure(&workspace, "x.csv --pair iq", &both);
    assert!(
        workspace
            .succeed("measure x.csv")
            .stderr
            .contains("`--pair iq`")
    );
    rewrite(
        &workspace,
        "in-out.csv",
        "xRe (V),xIm (V),yRe,yIm,heat",
        |_, row| format!("{row},20"),
    );
    assert!(measure(&workspace, "x.csv", &both).contains("`heat` is passed over"));
}

#[test]
fn rails_in_different_units_are_put_into_one() {
    let workspace = workspace();
    rewrite(
        &workspace,
        "numbered-header.csv",
        "I (V),Q (mV)",
        |_, row| format!("{row}e3"),
    );
    measure(&workspace, "x.csv", &[PAR_DB]);
}

#[test]
fn a_header_that_numbers_the_columns_is_no_sample() {
    let workspace = workspace();
    assert!(measure(&workspace, "numbered-header.csv", &[PAR_DB]).contains("`--header no`"));
    workspace.succeed("measure numbered-header.csv --header no --out out");
    assert_eq!(workspace.rows("out/measure.csv")[0].text("samples"), "257");

    // Among whole numbers, nothing shows that it is a header.
    rewrite(&workspace, "numbered-header.csv", "0,1", |_, row| {
        row.replace("0.", "")
    });
    let output = workspace.succeed("measure x.csv --out out");
    assert!(output.stderr.contains("`--header yes`"));
    measure(&workspace, "x.csv --header yes", &[PAR_DB]);
}

#[test]
fn instruments_and_columns_of_times_give_the_sample_rate() {
    let workspace = workspace();
    let rate = |file: &str| {
        Measure::new(workspace.path(file))
            .execute()
            .unwrap()
            .sample_rate_hz()
    };
    workspace.write(
        "vsa.csv",
        workspace
            .read("vsa.txt")
            .replace("Y\n", "")
            .replace('\t', ", "),
    );
    for file in ["vsa.txt", "vsa.csv", "analyser.csv"] {
        assert!(!measure(&workspace, file, &[PAR_DB]).contains("note"));
        assert_eq!(rate(file), Some(1e7), "{file}");
    }
    for (header, step, known) in [
        ("Time (us),I,Q", 0.125, Some(8e6)),
        ("t,I,Q\nms,V,V", 0.125, Some(8e3)),
        ("time,I,Q", 1e-7, Some(1e7)),
        ("time,I,Q", 0.125, None),
        ("index,I,Q", 1.0, None),
    ] {
        rewrite(&workspace, "numbered-header.csv", header, |n, row| {
            format!("{},{row}", n as f64 * step)
        });
        assert_eq!(rate("x.csv"), known, "{header}");
    }
    rewrite(&workspace, "numbered-header.csv", "time_s,I,Q", |n, row| {
        format!("{},{row}", n + n / 200)
    });
    assert!(measure(&workspace, "x.csv", &[PAR_DB]).contains("even steps"));
    assert_eq!(rate("x.csv"), None);

    workspace.write(
        "x.csv",
        workspace.read("analyser.csv").replace(";256", ";300"),
    );
    assert!(measure(&workspace, "x.csv", &[PAR_DB]).contains("300"));
    workspace.write("x.csv", workspace.read("vsa.txt").replace("Sec", "Hz"));
    workspace.refuse("measure x.csv", &["a spectrum"]);
}

#[test]
fn a_gap_matters_only_in_a_column_that_is_read() {
    let workspace = workspace();
    measure(&workspace, "gap.csv --select signal", &[PAR_DB]);
    workspace.refuse(
        "measure gap.csv --select other",
        &["gap.csv:11", "`other` is empty"],
    );
    let shorter = |n, row: &str| {
        if n < 9 {
            row.into()
        } else {
            row.replace(",1", ",")
        }
    };
    rewrite(&workspace, "gap.csv", "long,short", shorter);
    measure(&workspace, "x.csv --select long", &[PAR_DB]);
    workspace.refuse("measure x.csv", &["x.csv:"]);
    rewrite(&workspace, "gap.csv", "time,volts", |n, _| format!("{n},"));
    assert!(
        workspace
            .succeed("measure x.csv")
            .stderr
            .contains("as times do")
    );
}

#[test]
fn a_refusal_names_the_cell_and_a_fix_that_works() {
    let workspace = workspace();
    workspace.write("x.csv", "time,volts\n0,5.5\n1,\"1,104.5\"\n2,\"2,208.5\"");
    workspace.refuse("measure x.csv", &["x.csv:3", "`1,104.5`", "thousands"]);
    workspace.write("x.csv", workspace.read("in-out.csv") + "End of data");
    workspace.refuse("measure x.csv", &["x.csv:258", "remove the line"]);
    workspace.refuse("measure sheet.xlsx", &["save its table as CSV"]);
}

#[test]
fn samples_in_a_row_are_those_of_a_column() {
    let workspace = Workspace::new();
    let samples: Vec<_> = (0..20_000)
        .map(|n| format!("{:.6}", f64::from(n).powi(2).cos()))
        .collect();
    let [row, column] = [",", "\n"].map(|between| {
        workspace.write("x.csv", samples.join(between));
        workspace.succeed("measure x.csv --out out");
        workspace.read("out/ccdf.csv")
    });
    assert_eq!(row, column);
    workspace.write("x.csv", ",".repeat(1 << 20));
    workspace.refuse("measure x.csv", &["no rows of numbers"]);
}

const RUN: &str = "run mask.toml --backend cpu --out out --restart";

#[test]
fn a_mask_is_the_same_in_any_unit_and_order_or_is_refused() {
    let workspace = workspace();
    let run = |mask: &str| format!("{RUN} --set signal.mask={mask}");
    let spectrum = |mask: &str| {
        workspace.succeed(&run(mask));
        workspace.read("out/spectrum.csv")
    };
    assert!(
        workspace
            .succeed(&run("mask-ok.csv"))
            .stdout
            .contains("-48.00 dB")
    );
    assert_eq!(spectrum("mask-units-row.csv"), spectrum("mask-ok.csv"));
    workspace.refuse(
        &run("mask-thousands.csv"),
        &["mask-thousands.csv:4", "thousands"],
    );
    for mark in [".", ","] {
        workspace.write(
            "x.csv",
            format!("kHz;dBm/Hz\n0;-97\n138;-40\n1{mark}104;-40\n"),
        );
        workspace.refuse(&run("x.csv"), &["x.csv:4", "thousands"]);
    }
    workspace.write(
        "falling.csv",
        "kHz,dBm/Hz\n5000,-60\n1000,-60\n1000,-40\n0,-40\n",
    );
    assert_eq!(
        spectrum("falling.csv"),
        spectrum("[[0,-40],[1000,-40],[1000,-60],[5000,-60]]")
    );
}

#[test]
fn a_loading_is_read_with_its_gains_and_what_is_left_is_named() {
    let workspace = workspace();
    let table = workspace.read("loading-gains.csv");
    let run = |header: &str| {
        workspace.write("x.csv", table.replace("tone,bits,gains_db", header));
        let output = workspace.succeed(&format!("{RUN} --set signal.loading=x.csv"));
        (
            workspace.rows("out/spectrum.csv")[0].number("psd_dbm_hz"),
            output.stderr,
        )
    };
    for header in ["tone,bits,gains_db", "tone,bits,gain\n-,bit,dB"] {
        assert_near(run(header).0, -42.0 + 0.25, 1e-9);
    }
    let (density, notes) = run("tone,bits,boost");
    assert!(
        density == -42.0 && notes.contains("`boost` is passed over"),
        "{notes}"
    );
}

#[test]
fn a_loading_that_lacks_a_gain_or_contradicts_itself_gets_a_note() {
    let workspace = workspace();
    for (row, note) in [
        ("2,4,16-qam,-6,0.5", ""),
        ("2,0,,,", ""),
        ("2,4,16-qam,,", "is given 0 dB, first on line 3"),
        ("2,4,16-qam,-6,2", "a linear gain gives way"),
        ("2,4,qpsk,-6,0.5", "a count of bits gives way"),
    ] {
        let table = format!("tone,bits,constellation,gain_db,gain_linear\n1,2,qpsk,0,1\n{row}");
        workspace.write("x.csv", table);
        let notes = workspace
            .succeed(&format!("{RUN} --set signal.loading=x.csv"))
            .stderr;
        assert!(
            notes.contains(note) && notes.contains("x.csv") != note.is_empty(),
            "{notes}"
        );
    }
}

#[test]
fn a_modem_s_dump_is_a_loading() {
    let scenario = Scenario::load(data("tables/modem.toml"), &[]).unwrap();
    assert!(scenario.to_string().contains("58 data tones with 444 bits"));
}

const TAPS: &str = "run mask.toml --out out --restart --set study=interference --set run.symbols=1 --set channel.taps=";

fn taps_in(workspace: &Workspace, file: &str) -> serde_json::Value {
    workspace.succeed(&format!("{TAPS}{file}"));
    workspace.record("out")["scenario"]["channel"]["taps"].clone()
}

#[test]
fn taps_keep_their_places_or_are_refused() {
    let workspace = workspace();
    for text in [
        "1,0.55,0.25",
        "tap\n1\n0,55\n0,25\n",
        "tap\r\r\n1\r\r\n0.55\r\r\n0.25\r\r\n",
        "tap,value\n0,1\n1,0.55\n2,0.25\n",
        "i,re,im\n0,1,0\n1,0.55,0\n,,\n2,0.25,0\n",
        ",0\n0,1.0\n1,0.55\n2,0.25\n",
    ] {
        workspace.write("x.csv", text);
        assert_eq!(
            taps_in(&workspace, "x.csv"),
            serde_json::json!([1.0, 0.55, 0.25]),
            "{text}"
        );
    }
    workspace.refuse(
        &format!("{TAPS}taps-empty.csv"),
        &["taps-empty.csv:3", "empty"],
    );
    workspace.refuse(
        &format!("{TAPS}taps-brackets.csv"),
        &["taps-brackets.csv:4", "brackets"],
    );
    for (text, message) in [
        ("tap\n1\n\n0.5\n0.2\n", "x.csv:3: the row is empty"),
        ("re,im\n1,0\n,\n0.5,0\n", "x.csv:3: the row is empty"),
        ("n,tap\n0,1\n1,0.5\n3,0.2\n", "goes from 1 to 3"),
        ("tap,value\n0,1\n4,0.5\n", "goes from 0 to 4"),
        (
            "Delay (ns),h\n0,1\n30,0.5\n150,0.2\n",
            "goes from 30 to 150",
        ),
        ("tap (dB)\n-1\n-3\n", "in decibels"),
    ] {
        workspace.write("x.csv", text);
        workspace.refuse(&format!("{TAPS}x.csv"), &[message]);
    }
}

#[test]
fn taps_come_from_numpy_and_matlab() {
    if !has_tool("python3", &["-c", "import scipy"]) {
        return;
    }
    let workspace = workspace();
    let script = "
import numpy as np, scipy.io
h = np.array([1, 0.5, 0.25])
np.save('h.npy', h.astype('f4'))
np.savez('h.npz', taps=h, other=-h)
np.save('matrix.npy', [h, h])
scipy.io.savemat('h.mat', {'response': h, 'fs': 1e6}, oned_as='column')
scipy.io.savemat('two.mat', {'a': h, 'b': -h})";
    workspace.python(&["-c", script]);
    for file in ["h.npy", "h.npz", "h.mat"] {
        assert_eq!(
            taps_in(&workspace, file),
            serde_json::json!([1.0, 0.5, 0.25]),
            "{file}"
        );
    }
    workspace.refuse(&format!("{TAPS}matrix.npy"), &["matrix.npy", "2 × 3"]);
    workspace.refuse(&format!("{TAPS}two.mat"), &["two.mat", "`taps`"]);
}

#[test]
fn a_file_of_symbols_has_its_columns_named_and_its_gaps_refused() {
    let workspace = Workspace::new();
    workspace.succeed("symbols 802.11a --count 20 --out symbols.csv");
    rewrite(
        &workspace,
        "symbols.csv",
        "symbol,tone,re,im,gain",
        |_, row| format!("{row},2"),
    );
    for command in [
        "reduce 802.11a --input x.csv --out reduced",
        "run 802.11a --backend cpu --set run.symbols=20 --set reduction={method='external',file='x.csv'}",
    ] {
        assert!(
            workspace
                .succeed(command)
                .stderr
                .contains("`gain` is passed over")
        );
    }
    let row = ["1.0"; 52].join(",");
    workspace.write(
        "x.csv",
        format!("{row}\n{}\n{row}", row.replacen(",1.0", ",", 1)),
    );
    workspace.refuse(
        "reduce 802.11a --input x.csv",
        &["x.csv:2: column 2 is empty"],
    );
}

#[test]
fn quoted_decimal_commas_are_read_in_a_comma_separated_file_once_they_are_named() {
    let workspace = Workspace::new();
    workspace.write("quoted.csv", "i,q\n\"1,104\",2\n\"2,208\",3\n");
    workspace.write("plain.csv", "i,q\n1.104,2\n2.208,3\n");
    workspace.refuse("measure quoted.csv", &["--decimal"]);
    workspace.succeed("measure quoted.csv --decimal comma --out quoted");
    workspace.succeed("measure plain.csv --out plain");
    assert_eq!(workspace.tables("quoted"), workspace.tables("plain"));
}
