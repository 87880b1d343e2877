//! Whatever happens to a run, the same command ends with the files of a clean one.

use std::fs;
use std::time::Duration;

use crate::support::{Workspace, has_adapter, wait_until, with_sweep};

const RUN: &str = "run sweep.toml --backend cpu";
const SHORT: &str = "run sweep.toml --backend cpu --set run.symbols=3k";

fn has_checkpoint(workspace: &Workspace) -> bool {
    workspace
        .list("out/checkpoints")
        .iter()
        .any(|path| path.extension().is_some_and(|end| end == "checkpoint"))
}

#[test]
fn killed_again_and_again_it_ends_with_the_same_files() {
    let workspace = with_sweep();
    workspace.succeed(&format!("{RUN} --out clean"));
    let whole = workspace.record("clean")["seconds"].as_f64().unwrap();

    let mut kills = 0;
    loop {
        let mut child = workspace.spawn(&format!(
            "{RUN} --out out --checkpoint-every 0.001s --threads {}",
            1 + kills % 3
        ));
        // Scattered moments, which grow later so that it does end.
        let share = (f64::from(kills) * 0.618).fract() * (0.1 + f64::from(kills) / 60.0);
        std::thread::sleep(Duration::from_secs_f64(whole * share));
        child.kill().unwrap();
        match child.wait().unwrap().code() {
            Some(0) => break,
            _ => kills += 1,
        }
    }
    assert!(kills >= 3 && workspace.record("out")["symbols_resumed"].as_u64() > Some(0));
    assert!(workspace.tables("out") == workspace.tables("clean"));
    let names = |folder| {
        workspace
            .list(folder)
            .iter()
            .map(|path| path.file_name().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        (names("out"), names("out/checkpoints")),
        (names("clean"), names("clean/checkpoints"))
    );
}

#[test]
fn more_symbols_more_values_and_another_backend_reuse_what_is_done() {
    let workspace = with_sweep();
    let first = if has_adapter() { "gpu" } else { "reference" };
    workspace.succeed(&format!("run sweep.toml --out out --backend {first} --set run.symbols=2777 --set sweep.reduction.iterations=[2]"));
    let earlier = workspace.tables("out");

    let longer = format!("{RUN} --set run.symbols=3e4 --set run.probabilities=[0.05]");
    workspace.succeed(&format!("{longer} --out out"));
    workspace.succeed(&format!("{longer} --out clean"));
    assert_eq!(workspace.record("out")["symbols_resumed"], 2 * 2777);
    assert!(workspace.tables("out") == workspace.tables("clean"));

    workspace.succeed(&format!(
        "{RUN} --out out --set run.symbols=2777 --set sweep.reduction.iterations=[2]"
    ));
    assert!(workspace.tables("out") == earlier);
}

#[test]
fn changed_settings_neither_use_nor_destroy_old_counts_unless_asked() {
    let workspace = with_sweep();
    let resumed = |flags: &str| {
        workspace.succeed(&format!("{SHORT} --out out {flags}"));
        workspace.record("out")["symbols_resumed"].as_u64().unwrap()
    };
    resumed("");
    for change in [
        "--set run.seed=2",
        "--set reserved.seed=2",
        "--set run.retire_after=99",
        "--set signal.oversampling=2",
        "--exhaustive",
    ] {
        assert_eq!(resumed(change), 0, "{change}");
    }
    assert_eq!(
        resumed("--set Signal.FFT-Size=64.0 --set reduction.polygon=8"),
        12_000
    );
    assert_eq!(resumed("--restart"), 0);
    assert_eq!(resumed("--set run.seed=2"), 12_000);
}

#[test]
fn a_damaged_checkpoint_is_named_and_set_aside_and_only_its_point_is_redone() {
    let workspace = with_sweep();
    workspace.succeed(&format!("{SHORT} --out out"));
    let clean = workspace.tables("out");
    let file = &workspace.list("out/checkpoints")[1];
    let bytes = fs::read(file).unwrap();
    fs::write(file, &bytes[..bytes.len() / 2]).unwrap();

    let output = workspace.succeed(&format!("{SHORT} --out out"));

    assert!(
        output.stderr.contains(&format!(
            "{} is damaged",
            file.file_name().unwrap().display()
        )),
        "{}",
        output.stderr
    );
    assert_eq!(
        fs::read(file.with_extension("damaged-1")).unwrap().len(),
        bytes.len() / 2
    );
    assert!(workspace.record("out")["symbols_resumed"] == 9000 && workspace.tables("out") == clean);
}

#[test]
fn a_second_run_is_refused_while_the_first_lives_and_not_after() {
    let workspace = with_sweep();
    let mut first = workspace.spawn(&format!(
        "{RUN} --out out --set run.symbols=1e12 --checkpoint-every 0.01s"
    ));
    wait_until(|| has_checkpoint(&workspace));
    let second = workspace.run(&format!("{SHORT} --out out"));
    first.kill().unwrap();
    first.wait().unwrap();

    assert!(
        second.status == 2 && second.stderr.contains("in use by another run"),
        "{}",
        second.stderr
    );
    workspace.succeed(&format!("{SHORT} --out out"));
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_the_files_of_a_run_of_that_length_and_says_which_it_was() {
    for (signal, reason) in [("-INT", "interrupt"), ("-TERM", "terminate")] {
        let workspace = with_sweep();
        let mut child = workspace.spawn(&format!(
            "{RUN} --out out --set sweep={{}} --set run.symbols=1e12 --checkpoint-every 0.01s"
        ));
        wait_until(|| has_checkpoint(&workspace));
        std::process::Command::new("sh")
            .args(["-c", &format!("kill {signal} {}", child.id())])
            .status()
            .unwrap();

        assert_eq!(child.wait().unwrap().code(), Some(130));
        let record = workspace.record("out");
        assert_eq!(record["stopped_by"], reason);
        workspace.succeed(&format!(
            "{RUN} --out clean --set sweep={{}} --set run.symbols={}",
            record["symbols_scanned"]
        ));
        assert!(workspace.tables("out") == workspace.tables("clean"));
    }
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_ends_in_a_message_and_leaves_the_last_checkpoint_whole() {
    let workspace = with_sweep();
    workspace.succeed(&format!("{SHORT} --out out"));
    let before = workspace.tables("out");

    // A limit on the size of files stands in for a full disk.
    let script =
        format!("trap '' XFSZ; ulimit -f 8; exec \"$0\" {RUN} --out out --set run.symbols=4k");
    let mut shell = std::process::Command::new("sh");
    let output = shell
        .current_dir(workspace.path(""))
        .args(["-c", &script, env!("CARGO_BIN_EXE_crestfall")])
        .output()
        .unwrap();

    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && message.contains(".checkpoint: cannot be written"),
        "{message}"
    );
    assert!(workspace.tables("out") == before && workspace.list("out/checkpoints").len() == 4);
    workspace.succeed(&format!("{RUN} --out out --set run.symbols=4k"));
    assert_eq!(workspace.record("out")["symbols_resumed"], 12_000);
}

#[cfg(target_os = "linux")]
#[test]
fn the_machine_is_kept_awake_for_as_long_as_the_run_lives() {
    let workspace = with_sweep();
    workspace.write("stand-in", "echo \"$1\" > awake; cat; rm awake\n");
    let install =
        "mkdir bin; (echo '#!/bin/sh'; cat stand-in) > bin/systemd-inhibit; chmod +x bin/*";
    std::process::Command::new("sh")
        .current_dir(workspace.path(""))
        .args(["-c", install])
        .status()
        .unwrap();
    let path = format!(
        "{}:{}",
        workspace.path("bin").display(),
        std::env::var("PATH").unwrap()
    );
    let mut child = workspace
        .command(&format!("{RUN} --quiet --set run.symbols=1e12"))
        .env("PATH", path)
        .spawn()
        .unwrap();

    wait_until(|| {
        fs::read_to_string(workspace.path("awake")).is_ok_and(|text| text.contains("sleep"))
    });
    child.kill().unwrap();
    child.wait().unwrap();
    wait_until(|| !workspace.path("awake").exists());
}
