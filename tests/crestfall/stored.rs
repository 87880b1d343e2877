//! What users have stored with a release opens whole in every later one.
//!
//! The folders under `tests/data/releases` were written by the release that they are named for.
//! They must never be written again: a change that fails here needs a migration.

use std::fs;
use std::path::Path;

use crate::numbers::assert_same_table;
use crate::support::{Workspace, assert_near, data};

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => drop(fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

/// Release 0.1.0 kept no sums for these, so they are empty for its symbols.
const NOT_STORED: [&str; 3] = ["transforms", "multiplications", "evm_percent"];

/// Numbers may differ in their last digit, between types of CPU.
#[track_caller]
fn assert_alike(found: &str, expected: &str) {
    assert_eq!(found.lines().count(), expected.lines().count());
    let mut header = "";
    for (found, expected) in found.lines().zip(expected.lines()) {
        header = if expected.starts_with("point,") {
            expected
        } else {
            header
        };
        assert_eq!(found.split(',').count(), expected.split(',').count());
        let cells = found.split(',').zip(expected.split(',')).enumerate();
        for (place, (found, expected)) in cells.filter(|(_, (found, expected))| found != expected) {
            if !(found.is_empty() && NOT_STORED.contains(&header.split(',').nth(place).unwrap())) {
                let [found, expected] = [found, expected].map(|cell| cell.parse::<f64>().unwrap());
                assert_near(found, expected, 2e-5 * expected.abs() + 1e-12);
            }
        }
    }
}

#[test]
fn a_stored_run_of_each_study_is_merged_resumed_and_extended() {
    let mut opened = 0;
    for release in fs::read_dir(data("releases")).unwrap().map(Result::unwrap) {
        for stored in fs::read_dir(release.path()).unwrap().map(Result::unwrap) {
            let workspace = Workspace::new();
            copy(&stored.path(), &workspace.path("stored"));
            copy(
                &stored.path().join("checkpoints"),
                &workspace.path("resumed/checkpoints"),
            );
            let symbols = &workspace.record("stored")["symbols_scanned"];

            workspace.succeed("merge stored --out merged");
            for table in fs::read_dir(stored.path().join("tables"))
                .into_iter()
                .flatten()
                .flatten()
            {
                let name = table.file_name().into_string().unwrap();
                let merged = workspace.path("merged").join(name.trim_end_matches(".gz"));
                assert_same_table(&merged, &table.path());
            }
            workspace.succeed("run stored/scenario.toml --backend cpu --out resumed");
            assert_eq!(&workspace.record("resumed")["symbols_resumed"], symbols);
            workspace.succeed("run stored/scenario.toml --backend cpu --out fresh");
            for folder in ["merged", "resumed"] {
                assert_alike(&workspace.tables(folder), &workspace.tables("fresh"));
            }
            workspace.succeed(
                "run stored/scenario.toml --backend cpu --out resumed --set run.symbols=1000",
            );
            assert_eq!(&workspace.record("resumed")["symbols_resumed"], symbols);
            opened += 1;
        }
    }
    assert!(opened >= 18);
}

#[test]
fn the_first_symbols_of_seed_1_never_change() {
    let workspace = Workspace::new();
    fs::copy(data("seed-1.toml"), workspace.path("seed-1.toml")).unwrap();
    workspace.succeed("symbols seed-1.toml --count 3 --out symbols.csv");
    assert_alike(
        &workspace.read("symbols.csv"),
        &fs::read_to_string(data("seed-1.csv")).unwrap(),
    );
}

#[test]
fn a_released_error_rate_is_merged_with_its_own_meaning_and_never_continued_under_another() {
    let workspace = Workspace::new();
    copy(&data("nominal-gain"), &workspace.path("stored"));
    let run = "run stored/scenario.toml --backend cpu";
    let notes = workspace.succeed("merge stored --out merged").stderr;
    assert!(notes.contains("nominal"), "{notes}");
    workspace.succeed(&format!("{run} --out fresh --set receiver.gain=nominal"));
    let [merged, fresh] =
        ["merged", "fresh"].map(|out| workspace.rows(&format!("{out}/error-rate.csv")));
    for (merged, fresh) in merged.iter().zip(&fresh) {
        assert_eq!(merged.text("bit_errors"), fresh.text("bit_errors"));
        let mse = if merged.text("case") == "compand" {
            ""
        } else {
            fresh.text("mse")
        };
        assert_alike(merged.text("mse"), mse);
    }

    // The fixture lacks the list of the files that crestfall wrote, so this one would be kept safe.
    fs::remove_file(workspace.path("stored/run.json")).unwrap();
    for (flags, resumed) in [("", 0), ("--set receiver.gain=nominal", 200)] {
        workspace.succeed(&format!("{run} --out stored {flags}"));
        assert_eq!(workspace.record("stored")["symbols_resumed"], resumed);
    }
}
