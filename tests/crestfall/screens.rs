//! A floor for each stage, and the screens that it lets work.

use crestfall::{BackendChoice, Event, Metric, Results, Run, Scenario};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::{Row, Workspace, has_adapter, signal, simulate};

const QUICK: [&str; 3] = [
    "run.retire=each-stage",
    "run.retire_after=20",
    "run.cost_symbols=100",
];

/// For each screen, in each of the forms that it takes.
const METHODS: &[&str] = &[
    "method = 'active-set'",
    "method = 'active-set', iterations = 7, tone_limit_db = 0, polygon = 6, bounds = true",
    "method = 'active-set', tone_limit_db = -3, at_limit = 'freeze', kernel = 'weighted'",
    "method = 'active-set', target_db = 5",
    "method = 'lp', tone_limit_db = 3, polygon = 8",
    "method = 'optimal', tone_limit_db = -3",
    "method = 'slm', candidates = 6",
    "method = 'slm', target_db = 6",
    "method = 'pts', blocks = 3, phases = 3",
    "method = 'clip-filter', target_db = 4, iterations = 2",
    "method = 'noise-shaping', target_db = 5, out_of_band_db = -inf",
];

/// A scenario for `method`, with the rest drawn at random.
fn scenario(method: &'static str, sizes: &'static [usize]) -> impl Strategy<Value = String> {
    let format = (select(&["real", "complex"][..]), select(sizes), 1..=4usize);
    let constellation = select(&["qpsk", "8-psk", "32-qam", "256-qam", "gaussian"][..]);
    let reserved = (2..=5, select(&["top", "random"][..]));
    let run = (
        any::<u32>(),
        select(&["unreduced", "unreduced", "transmitted"][..]),
    );
    (format, constellation, reserved, run, 0..4).prop_map(
        move |((kind, size, factor), constellation, (count, placement), (seed, reference), filters)| {
            let tones = format!("{}:{}", if kind == "real" { 2 } else { 3 - size as i32 / 2 }, size / 2 - 2);
            let filter = if filters == 0 { FILTER } else { "" };
            format!(
                "reduction = {{ {method} }}\nreserved = {{ count = {count}, placement = '{placement}' }}\n\
                 run = {{ symbols = 8000, seed = {seed}, par_reference = '{reference}' }}\n{}{filter}",
                signal(kind, size, &tones, constellation, factor)
            )
        },
    )
}

const FILTER: &str = "[[filter]]\nup = 2\nb = [0.1, 0.5, 0.9, 0.5, 0.2]\n";

/// Gives the results, and the text of all the tables.
fn run(text: &str, backend: BackendChoice) -> (Results, String) {
    let (scenario, workspace) = (
        Scenario::from_toml("test", text, &QUICK).expect(text),
        Workspace::new(),
    );
    let results = Run::new(&scenario)
        .backend(backend)
        .out(workspace.path("out"))
        .execute();
    (results.expect(text), workspace.tables("out"))
}

fn assert_like_the_reference(
    backend: BackendChoice,
    methods: impl Iterator<Item = &'static str>,
    sizes: &'static [usize],
) {
    let (mut runner, mut cases, mut spared) = (TestRunner::deterministic(), 0, 0);
    for method in methods {
        let text = scenario(method, sizes)
            .new_tree(&mut runner)
            .unwrap()
            .current();
        let (plain, expected) = run(&text, BackendChoice::Reference);
        let (screened, found) = run(&text, backend);
        assert!(
            found == expected,
            "{backend:?} gives other tables for\n{text}"
        );
        assert_eq!(plain.symbols_screened(), 0);
        cases += 1;
        spared += usize::from(screened.symbols_refined() < plain.symbols_refined());
    }
    assert!(
        spared > cases * 2 / 3,
        "only {spared} of {cases} runs were screened"
    );
}

#[test]
fn the_cpu_s_screens_change_no_table() {
    let methods = METHODS.iter().copied().cycle().take(3 * METHODS.len());
    assert_like_the_reference(BackendChoice::Cpu, methods, &[32, 64, 128]);
}

#[test]
fn the_gpu_s_screens_change_no_table() {
    if has_adapter() {
        assert_like_the_reference(BackendChoice::Gpu, METHODS.iter().copied(), &[64]);
    }
}

#[test]
#[ignore = "takes minutes"]
fn no_screen_changes_a_table_in_hundreds_of_scenarios() {
    let methods = |count| METHODS.iter().copied().cycle().take(count);
    assert_like_the_reference(BackendChoice::Cpu, methods(440), &[32, 64, 128, 256, 512]);
    if has_adapter() {
        assert_like_the_reference(BackendChoice::Gpu, methods(110), &[32, 64, 128, 256, 512]);
    }
}

#[test]
fn a_symbol_that_does_not_fit_on_chip_is_screened_in_the_lanes_beside_the_gpu() {
    if has_adapter() {
        let text = "reduction.method = 'slm'\nreduction.candidates = 2\nrun.symbols = 700\n"
            .to_owned()
            + &signal("complex", 8192, "-3000:3000", "qpsk", 1);
        let (screened, found) = run(&text, BackendChoice::Gpu);
        assert!(screened.symbols_screened() > 0 && found == run(&text, BackendChoice::Cpu).1);
    }
}

#[test]
fn each_stage_keeps_the_reduced_curve_and_has_exhaustive_hits_on_its_live_levels() {
    for name in ["adsl", "ofdm", "lp", "slm", "clip-filter", "chain"] {
        let settings = [&QUICK[..], &["run.symbols=4000"]].concat();
        let (by_stage, together) = (simulate(name, &settings), simulate(name, &settings[1..]));
        let scenario = Scenario::load(name, &settings).unwrap();
        let exhaustive = Run::new(&scenario).exhaustive(true).execute().unwrap();
        assert_eq!(by_stage.first().costs(), together.first().costs(), "{name}");
        assert_eq!(by_stage.symbols_screened() == 0, name == "chain", "{name}");

        for metric in [Metric::Symbol, Metric::Sample] {
            let points =
                |results: &Results, stage| results.curve(stage, metric).unwrap().points().to_vec();
            assert_eq!(
                points(&by_stage, "reduced"),
                points(&together, "reduced"),
                "{name}"
            );
            for stage in by_stage.first().stages() {
                let (own, all) = (points(&by_stage, stage), points(&exhaustive, stage));
                let floor = own
                    .iter()
                    .position(|point| point.trials == all[0].trials)
                    .unwrap();
                assert_eq!(own[floor..], all[floor..], "{name}, {stage}");
                assert!(
                    own[..floor]
                        .iter()
                        .all(|point| point.effective_hits >= 20.0)
                );
                assert!(
                    own[floor].effective_hits < 30.0,
                    "{name}, {stage} has not retired"
                );
            }
        }
    }
}

#[test]
fn a_run_by_stage_goes_on_and_merges_like_any_other() {
    let workspace = Workspace::new();
    let run = format!(
        "run adsl-long --backend cpu --set {}",
        QUICK.join(" --set ")
    );
    workspace.succeed(&format!("{run} --set run.symbols=3000 --out resumed"));
    for out in ["resumed", "clean"] {
        workspace.succeed(&format!("{run} --set run.symbols=9000 --out {out}"));
    }
    assert!(workspace.tables("resumed") == workspace.tables("clean"));
    let screened = |folder| {
        workspace.record(folder)["symbols_screened"]
            .as_u64()
            .unwrap()
    };
    assert!(screened("clean") > 1000 && screened("resumed") == screened("clean"));

    for shard in 1..=2 {
        workspace.succeed(&format!(
            "{run} --set run.symbols=9000 --shard {shard}/2 --out part-{shard}"
        ));
    }
    workspace.succeed("merge part-1 part-2 --out merged");
    assert_eq!(screened("merged"), screened("part-1") + screened("part-2"));
    let trials = |folder: &str, stage: &str, level: &str| {
        let rows = workspace.rows(&format!("{folder}/ccdf.csv"));
        let is_it = |row: &&Row| {
            [row.text("stage"), row.text("metric"), row.text("level_db")]
                == [stage, "symbol", level]
        };
        rows.iter().find(is_it).unwrap().number("trials")
    };
    for stage in ["unreduced", "reduced"] {
        assert_eq!(
            trials("merged", stage, "11.7"),
            trials("part-1", stage, "11.7") + trials("part-2", stage, "11.7")
        );
    }
    assert!(trials("merged", "unreduced", "11.7") < trials("merged", "reduced", "11.7"));
}

#[test]
fn a_run_says_when_each_stage_would_halve_its_time() {
    for (name, setting, is_advised) in [
        ("slm", "run.symbols=1e7", true),
        ("ofdm", "run.symbols=1e7", true),
        ("clip-filter", "run.symbols=2e6", true),
        ("slm", "run.symbols=2e4", false),
        ("adsl", "run.symbols=1e8", false),
        ("adsl-long", "run.symbols=1e7", false),
        ("compand", "run.symbols=1e7", false),
    ] {
        let (scenario, mut notes) = (Scenario::load(name, &[setting]).unwrap(), String::new());
        let note = |event: Event| {
            if let Event::Note(note) = event {
                notes += note;
            }
        };
        let run = Run::new(&scenario)
            .backend(BackendChoice::Cpu)
            .on_event(note);
        run.time_limit(std::time::Duration::ZERO).execute().unwrap();
        assert_eq!(
            notes.contains("each-stage"),
            is_advised,
            "{name}, {setting}"
        );
    }
}

#[test]
fn a_dry_run_says_which_path_each_point_takes() {
    let workspace = Workspace::new();
    let cases = [
        ("reduction.method = 'slm'", "patterns"),
        (
            "reduction = { method = 'clip-filter', target_db = 4 }",
            "clip-filter",
        ),
        ("reduction.method = 'active-set'", "shortlists"),
        (
            "reduction = [{ method = 'slm' }, { method = 'active-set' }]",
            "plain: this method, chain or aim has no screen",
        ),
        (
            "run = { symbols = 300, par_reference = 'symbol', retire = 'each-stage' }",
            "plain: each symbol has its own reference",
        ),
        (
            "run.symbols = 1e8",
            "plain: a screen needs `run.retire = \"each-stage\"`",
        ),
    ];
    let head = "reserved.count = 4\nreduction.method = 'slm'\nrun = { symbols = 300, retire = 'each-stage' }\n";
    let tables = cases
        .iter()
        .enumerate()
        .map(|(number, (table, _))| format!("[[case]]\nname = 'case {number}'\n{table}\n"));
    workspace.write(
        "test.toml",
        head.to_owned() + &signal("complex", 64, "-26:26", "qpsk", 4) + &tables.collect::<String>(),
    );

    let output = workspace.succeed("run test.toml --dry-run --backend cpu");
    for (number, (_, path)) in cases.iter().enumerate() {
        let line = output
            .stdout
            .lines()
            .find(|line| line.contains(&format!("case {number}")));
        assert!(line.unwrap().ends_with(path), "{}", output.stdout);
    }
    assert!(
        output.stderr.contains("about twice as fast"),
        "{}",
        output.stderr
    );
}

#[test]
fn points_that_share_a_scan_or_run_side_by_side_have_the_tables_that_they_have_alone() {
    let workspace = Workspace::new();
    let methods = [
        "active-set', tone_limit_db = -6",
        "slm'",
        "active-set'",
        "clip-filter', target_db = 5",
        "scale', target_db = 9",
    ];
    let cases = methods.iter().enumerate().map(|(number, method)| {
        format!("[[case]]\nname = 'c{number}'\nreduction = {{ method = '{method} }}\n")
    });
    let head = "reserved.count = 6\nrun.symbols = 5000\n".to_owned()
        + &signal("complex", 64, "-26:26", "16-qam", 4);
    workspace.write("test.toml", head + &cases.collect::<String>());
    let tables = |flags: &str| {
        workspace.succeed(&format!(
            "run test.toml --out out --restart --set {} {flags}",
            QUICK.join(" --set ")
        ));
        workspace.tables("out")
    };
    let alone = tables("--backend reference --threads 1");
    let mut others = vec![
        "--backend cpu --threads 1",
        "--threads 3",
        "--backend cpu --threads 2 --time-limit 1h",
    ];
    others.extend(has_adapter().then_some("--backend gpu --threads 2"));
    for flags in others {
        assert!(tables(flags) == alone, "{flags}");
    }
}

#[test]
fn bench_times_each_scan_and_job() {
    let workspace = Workspace::new();
    let output = workspace
        .succeed("bench --backend cpu --time-limit 1s")
        .stdout;
    assert!(
        output.contains("vdsl2-17a") && output.contains("cut short"),
        "{output}"
    );
    let rows = workspace.rows("results/bench/bench.csv");
    let jobs: Vec<_> = rows
        .iter()
        .filter(|row| row.text("kind") == "job")
        .collect();
    assert_eq!((rows.len(), jobs.len()), (11, 5));
    assert!(
        rows.iter()
            .all(|row| row.text("backend") == "cpu" && row.number("symbols_per_second") > 0.0)
    );
    for job in jobs {
        assert!((1.0..=job.number("symbols_asked")).contains(&job.number("symbols")));
        assert!(job.number("symbols_refined") <= job.number("symbols"));
    }
}
