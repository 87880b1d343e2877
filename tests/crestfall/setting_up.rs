//! The work before a point's first symbol shows progress, can be stopped, and goes on from where it was.

use std::sync::Mutex;
use std::time::Duration;

use crestfall::{BackendChoice, Event, Results, Run, Scenario, Stop};

use crate::support::{Workspace, data};

/// A run that is interrupted once `work` is over `share` done. Also gives the first share that was reported.
fn interrupt_in(
    scenario: &Scenario,
    workspace: &Workspace,
    work: &str,
    share: f64,
) -> (Results, f64) {
    let shares = Mutex::new(Vec::new());
    let is_due = || shares.lock().unwrap().last() > Some(&share);
    let observer = |event: Event| match event {
        Event::SettingUp { work: own, share } if own == work => {
            shares.lock().unwrap().push(share);
            // A run with no result yet heeds no stop in its first second.
            std::thread::sleep(Duration::from_secs(is_due().into()));
        }
        _ => {}
    };
    let run = Run::new(scenario)
        .backend(BackendChoice::Cpu)
        .out(workspace.path("out"))
        .on_event(observer);
    let results = run
        .stop_on(|| is_due().then_some(Stop::Interrupt))
        .execute();
    (results.unwrap(), shares.into_inner().unwrap()[0])
}

#[test]
fn each_kind_of_setting_up_stops_with_its_work_saved_and_ends_as_a_clean_run() {
    for (name, work, share) in [
        ("references", "finding the target", 0.5),
        ("references", "measuring the transmitted power", 0.0),
        ("error-rate", "measuring the transmitted power", 0.0),
        ("interference", "working out the formula", 0.0),
    ] {
        let workspace = Workspace::new();
        let scenario = Scenario::load(data(&format!("numbers/inputs/{name}.toml")), &[]).unwrap();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .build()
            .unwrap();
        let interrupt = || pool.install(|| interrupt_in(&scenario, &workspace, work, share));

        let (stopped, first_share) = interrupt();
        assert_eq!(
            (stopped.stopped_by(), stopped.symbols()),
            (Stop::Interrupt, 0),
            "{name}: {work}"
        );
        assert_eq!(stopped.table(stopped.table_names()[0]).unwrap().rows(), 0);
        assert!(interrupt().1 > first_share.max(share), "{name}: {work}");

        for out in ["out", "clean"] {
            Run::new(&scenario)
                .backend(BackendChoice::Cpu)
                .out(workspace.path(out))
                .execute()
                .unwrap();
        }
        assert_eq!(workspace.tables("out"), workspace.tables("clean"));
    }
}

/// Its target takes minutes to find.
const SLOW: &str = "vdsl2-17a --backend cpu --set reserved.count=64 --set reduction.method=active-set \
    --set reduction.average_limit_db=-10 --set run.cost_symbols=1e6 --set run.symbols=100";

#[test]
fn a_time_limit_ends_a_long_search_and_a_dry_run_tells_of_it() {
    let workspace = Workspace::new();
    let output = workspace
        .succeed(&format!("run {SLOW} --time-limit 1s --out out"))
        .stdout;
    assert!(
        output.contains("still setting up") && output.contains("time limit"),
        "{output}"
    );
    assert_eq!(workspace.record("out")["stopped_by"], "time-limit");
    workspace.refuse("merge out --out merged", &["no checkpoints with symbols"]);

    let output = workspace.succeed(&format!("run {SLOW} --dry-run")).stdout;
    assert!(
        output.contains("setting up   plain") && output.contains("Setting up, such as"),
        "{output}"
    );
    assert!(
        !workspace
            .succeed("run adsl --backend cpu --dry-run")
            .stdout
            .contains("etting up")
    );
}
