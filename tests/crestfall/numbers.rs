//! Every study, method and command gives the numbers that are stored under `tests/data/numbers`.
//!
//! A change that corrects a wrong number records that run again, and says why in its commit.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use crate::support::{Workspace, data};

/// Each run's name and command.
fn commands() -> impl Iterator<Item = (&'static str, &'static str)> {
    let lines = include_str!("../data/numbers/commands.txt").lines();
    lines.map(|line| line.split_once(' ').unwrap())
}

/// The header and the rows of a CSV file, which may be compressed.
fn cells(path: &Path) -> Vec<csv::StringRecord> {
    let file = File::open(path).unwrap();
    let bytes: Box<dyn Read> = match path.extension().unwrap() == "gz" {
        true => Box::new(flate2::read::GzDecoder::new(file)),
        false => Box::new(file),
    };
    let mut reader = csv::ReaderBuilder::new();
    let rows = reader.has_headers(false).from_reader(bytes).into_records();
    rows.map(Result::unwrap).collect()
}

/// Another type of CPU may round the last digit otherwise, and so leave other noise in place of a zero.
fn is_alike(column: &str, found: &str, stored: &str) -> bool {
    let (Ok(found), Ok(stored)) = (found.parse::<f64>(), stored.parse::<f64>()) else {
        return found == stored;
    };
    let is_noise = column.contains("_db") && found.max(stored) < -200.0;
    found == stored || is_noise || (found - stored).abs() <= 2e-5 * stored.abs() + 1e-12
}

/// A later release may add columns after the stored ones.
pub fn assert_same_table(found: &Path, stored: &Path) {
    let (name, found, stored) = (stored.display(), cells(found), cells(stored));
    assert_eq!(found.len(), stored.len(), "the lines of {name}");
    for (line, (found_row, stored_row)) in (1..).zip(found.iter().zip(&stored)) {
        for (place, (column, cell)) in stored[0].iter().zip(stored_row).enumerate() {
            assert!(
                is_alike(column, &found_row[place], cell),
                "{name}:{line}: `{column}` is {}, and was {cell}",
                &found_row[place]
            );
        }
    }
}

#[test]
fn every_stored_run_gives_the_same_tables_and_names_of_checkpoints() {
    let workspace = Workspace::new();
    for input in fs::read_dir(data("numbers/inputs")).unwrap().flatten() {
        fs::copy(input.path(), workspace.path("").join(input.file_name())).unwrap();
    }
    for (run, command) in commands() {
        workspace.succeed(&format!("{command} --out {run}"));
        for stored in fs::read_dir(data("numbers").join(run)).unwrap().flatten() {
            let name = stored.file_name().into_string().unwrap();
            if name == "checkpoints.txt" {
                let files = workspace.list(&format!("{run}/checkpoints"));
                let found = files.iter().map(|file| file.file_name()?.to_str());
                let names = fs::read_to_string(stored.path()).unwrap();
                assert_eq!(
                    found.flatten().collect::<BTreeSet<_>>(),
                    names.lines().collect(),
                    "{run}"
                );
            } else {
                let found = workspace.path(run).join(name.trim_end_matches(".gz"));
                assert_same_table(&found, &stored.path());
            }
        }
    }
}

#[test]
fn every_study_and_every_method_has_a_stored_run() {
    let scenarios = commands().filter_map(|(_, command)| command.strip_prefix("run "));
    let files = scenarios.map(|rest| data("numbers/inputs").join(rest.split(' ').next().unwrap()));
    let mut texts: String = files.flat_map(fs::read_to_string).collect();
    texts += r#"study = "par""#;

    for (path, key) in [("study", "study"), ("reduction.method", "method")] {
        let refusal = crestfall::Scenario::load("adsl", &[&format!("{path}=?")]).unwrap_err();
        let known: Vec<_> = refusal.help().split('`').skip(1).step_by(2).collect();
        assert!(known.len() >= 6, "{}", refusal.help());
        for name in known {
            assert!(texts.contains(&format!(r#"{key} = "{name}""#)), "{name}");
        }
    }
}
