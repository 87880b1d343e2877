//! Shards, `merge`, and `slurm`. The test on a real Slurm runs under `.ci/with-slurm`.

use std::process::Command;

use crate::support::{SWEEP, Workspace, skip, wait_until, with_sweep};

fn run_shards(workspace: &Workspace, flags: &str) {
    for shard in 1..=3 {
        workspace.succeed(&format!(
            "run sweep.toml --backend cpu --shard {shard}/3 --out s{shard} {flags}"
        ));
    }
    workspace.succeed(&format!("run sweep.toml --backend cpu --out whole {flags}"));
    workspace.succeed("merge s3 s1 s2 --out merged");
}

#[test]
fn exhaustive_or_weighted_shards_add_up_to_the_whole_run_byte_for_byte() {
    for flags in ["--exhaustive", "--set run.sampling=importance"] {
        let workspace = with_sweep();
        run_shards(&workspace, &format!("--set run.symbols=2000 {flags}"));
        assert!(
            workspace.tables("merged") == workspace.tables("whole"),
            "{flags}"
        );
    }
}

#[test]
fn shards_that_retire_by_themselves_agree_within_the_intervals() {
    let workspace = with_sweep();
    run_shards(
        &workspace,
        "--set run.retire_after=200 --set run.symbols=1e5",
    );
    let merged = workspace.rows("merged/summary.csv");
    let whole = workspace.rows("whole/summary.csv");
    let pairs: Vec<_> = merged
        .iter()
        .zip(&whole)
        .filter(|(a, b)| a.text("status") == "ok" && b.text("status") == "ok")
        .collect();
    assert!(pairs.len() > 80 && workspace.tables("merged") != workspace.tables("whole"));
    for (a, b) in pairs {
        assert!(
            a.number("ci_low_db") <= b.number("ci_high_db")
                && b.number("ci_low_db") <= a.number("ci_high_db"),
            "{a:?} {b:?}"
        );
    }
}

#[test]
fn merge_refuses_what_does_not_belong_and_names_what_is_missing() {
    let workspace = with_sweep();
    for (out, flags) in [
        ("s1", "1/4"),
        ("s3", "3/4"),
        ("seed", "2/4 --set run.seed=2"),
        ("half", "2/2"),
        ("full", "2/4 --exhaustive"),
    ] {
        workspace.succeed(&format!(
            "run sweep.toml --backend cpu --set run.symbols=400 --out {out} --shard {flags}"
        ));
    }
    workspace.refuse("merge s1 s3 ./s1 --out all", &["given twice"]);
    workspace.refuse("merge s1 seed --out all", &["another scenario"]);
    workspace.refuse("merge s1 full --out all", &["another scenario"]);
    workspace.refuse("merge s1 half --out all", &["one split"]);
    workspace.refuse("merge s1 s3 --out s1", &["a run of its own"]);
    workspace.refuse("merge nowhere --out all", &["run.json"]);
    workspace.refuse("run sweep.toml --shard 0/4", &["from 1"]);
    workspace.refuse(
        "run sweep.toml --shard 1/4 --set run.symbols=3",
        &["cannot share"],
    );

    let output = workspace.succeed("merge s1 s2 s3 --out all");
    assert!(
        output.stderr.contains("shards 2, 4 of 4 are missing"),
        "{}",
        output.stderr
    );
    assert_eq!(
        workspace.record("all")["missing_shards"],
        serde_json::json!(["2/4", "4/4"])
    );
    assert_eq!(workspace.rows("all/costs.csv")[3].text("symbols"), "200");
}

#[cfg(unix)]
#[test]
fn the_scripts_pass_options_on_and_keep_the_users_text_as_text() {
    let workspace = with_sweep();
    let folder = "it's $(touch x) `here`";
    let mut slurm = workspace.command("slurm sweep.toml --shards 1 --dry-run --partition gpu --gpus 1 --time 1:00 --set run.symbols=99");
    let scripts =
        String::from_utf8(slurm.args(["--out", folder]).output().unwrap().stdout).unwrap();
    for (line, times) in [
        ("#SBATCH --partition=gpu", 2),
        ("#SBATCH --gpus=1", 1),
        ("#SBATCH --time=1:00", 2),
        ("--array=1-1", 1),
    ] {
        assert_eq!(scripts.matches(line).count(), times, "{scripts}");
    }
    assert!(!workspace.path(folder).exists());

    let path = std::path::Path::new(scripts.lines().next().unwrap().trim_start_matches("# "));
    workspace.write(path.with_file_name("sweep.toml").to_str().unwrap(), SWEEP);
    for script in scripts.split("#!/bin/bash").skip(1) {
        let mut bash = Command::new("bash");
        let output = bash
            .current_dir(workspace.path(""))
            .env("SLURM_ARRAY_TASK_ID", "1")
            .args(["-c", script])
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
    }
    assert!(workspace.record(folder)["symbols_scanned"] == 4 * 99 && !workspace.path("x").exists());

    let mut slurm = workspace.command("slurm sweep.toml --shards 2 --dry-run");
    assert_eq!(
        slurm
            .args(["--partition", "a\nrm x"])
            .output()
            .unwrap()
            .status
            .code(),
        Some(2)
    );
}

#[test]
fn on_a_real_slurm_a_pre_empted_shard_resumes_and_the_merge_follows() {
    if std::env::var_os("CRESTFALL_TEST_SLURM").is_none() {
        return skip("no Slurm of .ci/with-slurm");
    }
    let workspace = with_sweep();
    let settings = "sweep.toml --backend cpu --exhaustive --set run.symbols=1e5";
    let output = workspace
        .succeed(&format!(
            "slurm {settings} --shards 2 --out out --partition test --time 10"
        ))
        .stdout;
    let array = output
        .split("job ")
        .nth(1)
        .unwrap()
        .split(',')
        .next()
        .unwrap();
    let control = |words: String| {
        Command::new("scontrol")
            .args(words.split(' '))
            .output()
            .unwrap()
            .status
            .success()
    };

    wait_until(|| !workspace.list("out/shard-1/checkpoints").is_empty());
    assert!(control(format!("requeue {array}_1")));
    wait_until(|| workspace.path("out/shard-1/run.json").exists());
    assert_eq!(workspace.record("out/shard-1")["stopped_by"], "terminate");
    // A job that was put back waits two minutes unless it is told otherwise.
    wait_until(|| {
        control(format!("update jobid={array}_1 StartTime=now"));
        std::thread::sleep(std::time::Duration::from_millis(300));
        workspace.path("out/run.json").exists()
    });

    workspace.succeed(&format!("run {settings} --out whole"));
    assert!(workspace.record("out/shard-1")["symbols_resumed"].as_u64() > Some(0));
    assert!(workspace.tables("out") == workspace.tables("whole"));
}
