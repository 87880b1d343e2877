//! Values into and out of the library, against the files that the command line reads and writes.

use std::fs;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crestfall::{
    AmplifierModel, BackendChoice, Column, Complex64, Decibels, Measure, Methods, Reduce, Run,
    Scenario, Table, TonePower, symbol_matrix, toml,
};
use num_complex::Complex32;

use crate::support::{Workspace, data};

/// Every cell must be what a reader of the file gets, when it reads the column as its type.
#[track_caller]
fn assert_is_file(table: &Table, workspace: &Workspace, file: &str) {
    let mut reader = csv::Reader::from_path(workspace.path(file)).unwrap();
    assert!(
        reader
            .headers()
            .unwrap()
            .iter()
            .eq(table.columns().map(|(name, _)| name)),
        "{file}"
    );
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), table.rows(), "{file}");
    for (place, (name, column)) in table.columns().enumerate() {
        let cells = rows
            .iter()
            .map(|row| Some(&row[place]).filter(|cell| !cell.is_empty()));
        let read = match column {
            Column::Whole(_) => {
                Column::Whole(cells.map(|cell| Some(cell?.parse().expect(name))).collect())
            }
            Column::Number(_) => {
                Column::Number(cells.map(|cell| Some(cell?.parse().expect(name))).collect())
            }
            _ => Column::Text(
                cells
                    .map(|cell| Some(cell?.trim_start_matches('\'').into()))
                    .collect(),
            ),
        };
        // As text, so that NaN equals NaN.
        assert!(
            format!("{read:?}") == format!("{column:?}").replace("(-0.0)", "(0.0)"),
            "{file}: {name}"
        );
    }
}

#[test]
fn every_table_of_every_study_is_its_csv_file() {
    let workspace = Workspace::new();
    for name in [
        "references",
        "distortion",
        "error-rate",
        "bit-rate",
        "timing",
        "interference",
    ] {
        let scenario = Scenario::load(data(&format!("numbers/inputs/{name}.toml")), &[]).unwrap();
        let run = || Run::new(&scenario).backend(BackendChoice::Cpu);
        run().out(workspace.path(name)).execute().unwrap();
        let in_memory = run().execute().unwrap();

        let files = workspace.list(name).into_iter();
        let tables = files.filter(|file| file.extension().is_some_and(|end| end == "csv"));
        assert_eq!(tables.count(), in_memory.table_names().len());
        for table in in_memory.table_names() {
            assert_is_file(
                &in_memory.table(table).unwrap(),
                &workspace,
                &format!("{name}/{table}.csv"),
            );
        }
    }
}

#[test]
fn a_table_of_toml_is_a_scenario_whose_swept_values_keep_their_types() {
    let table = toml::toml! {
        preset = "802.11a"
        run = { symbols = 100 }
        case = [{ name = "=mine", reduction = { method = "clip" } }]
        [sweep]
        "reduction.target_db" = [5, 6.5]
        "signal.oversampling" = [1, 2]
    };
    let scenario = Scenario::from_table("mine", &table, &[], &Methods::default()).unwrap();
    let expected =
        toml::toml! { case = "=mine" "reduction.target_db" = 6.5 "signal.oversampling" = 1 };
    assert_eq!(
        (scenario.swept_values(2), scenario.swept_values(4)),
        (Some(expected), None)
    );

    let workspace = Workspace::new();
    let results = Run::new(&scenario)
        .backend(BackendChoice::Cpu)
        .out(workspace.path("out"))
        .execute()
        .unwrap();
    let costs = results.table("costs.csv").unwrap();
    for (name, column) in [
        ("case", Column::Text(vec![Some("=mine".into()); 4])),
        (
            "reduction.target_db",
            Column::Number([5.0, 5.0, 6.5, 6.5].map(Some).into()),
        ),
        (
            "signal.oversampling",
            Column::Whole([1, 2, 1, 2].map(Some).into()),
        ),
        ("mips", Column::Number(vec![None; 4])),
    ] {
        assert_eq!(costs.column(name), Some(&column));
    }
    assert_eq!(
        results.table("sumary").unwrap_err().help(),
        "did you mean `summary`?"
    );
    workspace.succeed("merge out --out merged");
    fs::remove_dir_all(workspace.path("out")).unwrap();
    assert!(results.table("costs").is_err());
}

#[test]
fn a_message_names_no_flag_and_no_line_that_the_caller_has_not_seen() {
    let table = toml::toml! { preset = "adsl" run = { symbols = 0 } };
    let load = |overrides| Scenario::from_table("mine", &table, overrides, &Methods::default());
    assert!(
        load(&[])
            .unwrap_err()
            .to_string()
            .starts_with("mine: `run.symbols` is 0")
    );
    let error = load(&["run.symbols=x"]).unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("the override `run.symbols=x`: ")
    );
    let error = Run::new(&load(&["run.symbols=1"]).unwrap())
        .threads(0)
        .execute()
        .err()
        .unwrap();
    assert_eq!(
        error.help(),
        "give the setting `threads` a number from 1 to 1024"
    );
    Workspace::new().refuse("run adsl --threads 0", &["give `--threads` a number"]);
}

#[test]
fn the_matrix_holds_the_stored_symbols_of_seed_1() {
    let scenario = Scenario::load(data("seed-1.toml"), &[]).unwrap();
    let (all, last) = (
        symbol_matrix(&scenario, 0..3).unwrap(),
        symbol_matrix(&scenario, 2..3).unwrap(),
    );
    let mut expected = vec![Complex64::ZERO; 3 * all.columns];
    for row in crate::support::rows(&data("seed-1.csv")) {
        let column = (row.number("tone") as i64).rem_euclid(all.columns as i64) as usize;
        expected[row.number("symbol") as usize * all.columns + column] =
            Complex64::new(row.number("re"), row.number("im"));
    }
    assert!(
        all.values
            .iter()
            .zip(expected)
            .all(|(own, stored)| (own - stored).norm() < 1e-12)
    );
    assert_eq!(last.values, all.values[2 * all.columns..]);
    assert!(symbol_matrix(&scenario, 0..u64::MAX).is_err());
}

#[test]
fn symbols_in_a_slice_or_in_blocks_are_reduced_as_those_in_a_file() {
    let workspace = Workspace::new();
    for name in ["adsl", "clip-filter"] {
        workspace.succeed(&format!("symbols {name} --count 40 --out x.npy"));
        workspace.succeed(&format!("reduce {name} --input x.npy --out {name}"));
        let scenario = Scenario::load(name, &[]).unwrap();
        let matrix = symbol_matrix(&scenario, 0..40).unwrap();
        let whole = Reduce::from_rows(&scenario, &matrix.values, matrix.columns)
            .execute()
            .unwrap();
        assert_eq!(
            whole.table_names().len(),
            if name == "adsl" { 2 } else { 3 }
        );
        for table in whole.table_names() {
            assert_is_file(
                &whole.table(table).unwrap(),
                &workspace,
                &format!("{name}/{table}.csv"),
            );
        }

        let taken = AtomicUsize::new(0);
        let blocks = matrix.values.chunks(7 * matrix.columns).inspect(|_| {
            taken.fetch_add(1, Relaxed);
        });
        let answers = Reduce::from_blocks(&scenario, blocks, matrix.columns)
            .each_block()
            .unwrap();
        let mut symbols = Vec::new();
        for (count, block) in (1..).zip(answers) {
            assert_eq!(taken.load(Relaxed), count);
            symbols.extend_from_slice(block.unwrap().symbols());
        }
        assert!(format!("{symbols:?}") == format!("{:?}", whole.symbols()));
    }
}

#[test]
fn bad_values_for_reduce_are_refused_with_their_place() {
    let scenario = Scenario::load("adsl", &[]).unwrap();
    let good = symbol_matrix(&scenario, 0..2).unwrap().values;
    let changed = |place: usize, value: f64| {
        let mut values = good.clone();
        values[place] = value.into();
        values
    };
    for (second, columns, message) in [
        (
            good[1..].to_vec(),
            257,
            "block 1 of the input: has 513 values",
        ),
        (
            changed(300, f64::NAN),
            257,
            "block 1 of the input: row 1, column 43",
        ),
        (
            changed(250, 1.0),
            257,
            "block 1 of the input: tone 250 carries data",
        ),
        (
            good.iter().map(|value| value * 3.0).collect(),
            257,
            "the input: the mean tone power is",
        ),
        (good.clone(), 2, "block 0 of the input: has 2 columns"),
        (good.clone(), 0, "block 0 of the input: has 514 values"),
    ] {
        let reduce = || Reduce::from_blocks(&scenario, [&good, &second], columns);
        let by_block = reduce().each_block().unwrap().last().unwrap();
        for error in [reduce().execute().unwrap_err(), by_block.unwrap_err()] {
            assert!(error.to_string().starts_with(message), "{error}");
        }
    }
    for silence in [&[][..], &[Complex64::ZERO; 257]] {
        let reduce = || Reduce::from_rows(&scenario, silence, 257);
        assert!(
            reduce().execute().is_err() && reduce().each_block().unwrap().last().unwrap().is_err()
        );
    }
    assert!(
        Reduce::from_rows(&scenario, &good, 257)
            .tone_power(TonePower::File)
            .each_block()
            .is_err()
    );
}

#[test]
fn samples_in_a_slice_or_in_blocks_are_measured_as_those_in_a_file() {
    let (workspace, file) = (Workspace::new(), data("numbers/inputs/capture.cf32"));
    let narrow: Vec<Complex32> = bytemuck::pod_collect_to_vec(&fs::read(&file).unwrap());
    let wide: Vec<_> = narrow
        .iter()
        .map(|own| Complex64::new(own.re.into(), own.im.into()))
        .collect();
    fn with_options(measure: Measure) -> Measure {
        measure
            .interpolate(2)
            .symbols(60, 4)
            .amplifier(AmplifierModel::Clip, [Decibels(3.0)])
    }
    let of_file = with_options(Measure::new(file))
        .out(workspace.path("out"))
        .execute()
        .unwrap();
    assert_is_file(
        &of_file.table("measure").unwrap(),
        &workspace,
        "out/measure.csv",
    );
    for measure in [
        Measure::from_samples(&narrow),
        Measure::from_samples(&wide),
        Measure::from_blocks(narrow.chunks(77)),
        Measure::from_blocks(wide.chunks(1000).map(<[_]>::to_vec)),
    ] {
        let measurement = with_options(measure).execute().unwrap();
        for table in ["ccdf", "summary", "distortion", "psd"] {
            assert_is_file(
                &measurement.table(table).unwrap(),
                &workspace,
                &format!("out/{table}.csv"),
            );
        }
    }
}

#[test]
fn a_real_sine_has_a_par_of_two_and_bad_samples_are_refused() {
    let sine: Vec<f64> = (0..4000)
        .map(|n| (f64::from(n) * std::f64::consts::TAU / 8.0).sin())
        .collect();
    let narrow: Vec<f32> = sine.iter().map(|&sample| sample as f32).collect();
    for measure in [
        Measure::from_samples(&sine),
        Measure::from_blocks(narrow.chunks(9)),
    ] {
        let par = measure.execute().unwrap().channels()[0].par;
        assert!((par.0 - 10.0 * 2f64.log10()).abs() < 1e-6, "{par:?}");
    }
    for measure in [
        Measure::from_samples::<f32>(&[]),
        Measure::from_samples(&[1.0, f64::NAN]),
        Measure::from_blocks([[0.0_f64; 8]]),
        Measure::from_samples(&sine).format("cf32"),
    ] {
        assert!(
            measure
                .execute()
                .unwrap_err()
                .to_string()
                .starts_with("the input: ")
        );
    }
}
