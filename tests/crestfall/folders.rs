//! A folder holds the results of one run, whatever was there before.

use std::fs;

use crate::support::{Workspace, floats};

const PAR: &str = "run clip --backend cpu --set run.symbols=20";
const ERRORS: &str =
    "run error-rate --backend cpu --set run.symbols=2 --set sweep={} --set channel.snr_db=5";

fn workspace() -> Workspace {
    let workspace = Workspace::new();
    workspace.write("x.f32", floats((0..256).map(|n| (n as f32).sin())));
    workspace.succeed("symbols clip --count 2 --out x.npy");
    workspace
}

/// The files that a user sees in `folder`.
fn files(workspace: &Workspace, folder: &str) -> Vec<String> {
    let files = workspace.list(folder).into_iter();
    files
        .filter(|path| path.is_file())
        .map(|path| path.file_name().unwrap().to_str().unwrap().to_owned())
        .filter(|name| !name.starts_with('.'))
        .collect()
}

#[test]
fn after_any_command_the_folder_has_what_a_new_one_would_and_the_users_files() {
    let workspace = workspace();
    workspace.succeed(&format!("{PAR} --out shard"));
    workspace.succeed("merge shard --out o");
    workspace.succeed("plot o --out o/mine.svg");
    workspace.succeed("symbols clip --count 1 --out o/loading.csv");
    workspace.write("o/notes.csv", "mine");

    for (number, command) in [
        "measure x.f32 --amplifier clip",
        "measure x.f32",
        "reduce clip --input x.npy",
        "design adsl",
        PAR,
        ERRORS,
    ]
    .iter()
    .enumerate()
    {
        workspace.succeed(&format!("{command} --out o"));
        workspace.succeed(&format!("{command} --out {number}"));
        let mut expected = files(&workspace, &number.to_string());
        expected.extend(["mine.svg", "loading.csv", "notes.csv"].map(String::from));
        expected.sort();
        assert_eq!(files(&workspace, "o"), expected, "{command}");
    }
    workspace.refuse("plot o --out p.svg", &["ccdf.csv"]);

    let notes = workspace.succeed(&format!("{PAR} --out o")).stderr;
    assert!(
        notes.contains("written: carriers.csv, error-rate.csv, error-rate.svg\n"),
        "{notes}"
    );
    assert_eq!(workspace.record("o")["symbols_resumed"], 20);
}

#[test]
fn a_result_that_was_changed_or_is_read_stays_and_is_not_taken_for_the_new_runs() {
    let workspace = workspace();
    workspace.succeed(&format!("{PAR} --out o"));
    let changed = workspace.read("o/ccdf.csv").replace('\n', "\r\n");
    workspace.write("o/ccdf.csv", &changed);
    workspace.succeed("plot o --out p.svg");

    let notes = workspace.succeed(&format!("{ERRORS} --out o")).stderr;
    assert!(notes.contains("are read now: ccdf.csv\n"), "{notes}");
    assert_eq!(workspace.read("o/ccdf.csv"), changed);
    workspace.refuse("plot o --out p.svg", &["ccdf.csv", "earlier run"]);

    workspace.succeed("design small-dmt --out d");
    workspace.succeed("run ./d/design.toml --backend cpu --set run.symbols=1 --out d");
    assert!(workspace.path("d/design.toml").exists() && !workspace.path("d/design.csv").exists());
}

#[test]
fn a_folder_in_which_the_release_mixed_two_runs_is_sorted_out() {
    let workspace = workspace();
    workspace.succeed(&format!("{PAR} --out o"));
    workspace.succeed("plot o --out o/mine.svg");
    workspace.succeed(&format!("{ERRORS} --out later"));
    // The release listed each file in the order of writing, under no heading.
    let lines = |folder: &str| -> Vec<_> {
        let list = workspace.read(&format!("{folder}/.crestfall.sha256"));
        let lines = list.lines().filter(|line| !line.starts_with('#'));
        lines.map(|line| format!("{line}\n")).collect()
    };
    let mut later = files(&workspace, "later");
    later.retain(|name| name != "carriers.csv");
    let mut list = lines("o");
    list.retain(|line| later.iter().all(|name| !line.contains(name)));
    workspace.write(
        "o/.crestfall.sha256",
        [list, lines("later")].concat().concat(),
    );
    for name in later {
        let [from, to] = ["later", "o"].map(|folder| workspace.path(folder).join(&name));
        fs::copy(from, to).unwrap();
    }

    workspace.refuse("plot o --out p.svg", &["ccdf.csv", "earlier run"]);
    workspace.succeed("plot o --figure ber --out o/ber.svg");
    workspace.succeed("design adsl --out o");
    assert_eq!(
        files(&workspace, "o"),
        [
            "ber.svg",
            "design.csv",
            "design.svg",
            "design.toml",
            "mine.svg"
        ]
    );
}

#[test]
fn a_list_that_names_a_file_outside_its_folder_removes_nothing() {
    let workspace = workspace();
    workspace.succeed("design adsl --out o");
    let list = workspace.read("o/.crestfall.sha256");
    workspace.write("o/inner/.crestfall.sha256", list.replace("  ", "  ../"));
    workspace.succeed("measure x.f32 --out o/inner");
    assert_eq!(files(&workspace, "o").len(), 3);
}

#[test]
fn checkpoints_that_cannot_be_listed_are_not_taken_for_none() {
    let workspace = workspace();
    workspace.succeed(&format!("{PAR} --out o"));
    fs::remove_dir_all(workspace.path("o/checkpoints")).unwrap();
    workspace.write("o/checkpoints", "");
    let output = workspace.run("merge o --out all");
    assert!(output.status == 1 && output.stderr.contains("checkpoints: cannot be read"));
}
