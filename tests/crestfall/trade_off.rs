//! The study `trade-off`, and the placement that keeps a rate loss.

use crestfall::{Scenario, search_tones, search_tones_within};

use crate::support::{Row, Workspace, assert_near, simulate};

const RADIO: &str = "
study = 'trade-off'
preset = '802.11a'
signal.window = 6
reduction = { method = 'peak-cancel', pulse_length = 16 }
limits.evm_percent = 5
run = { cost_symbols = 2000, judge_at.probability = 1e-3 }
";
const LINE: &str = "
study = 'trade-off'
run = { judge_at.probability = 1e-4, cost_symbols = 2000 }
[signal]
kind = 'real'
fft_size = 128
loading = [['4:20', 12], ['21:40', 7], ['41:54', 4], ['55:63', 2]]
tone_spacing_khz = 4
psd_dbm_hz = -40
";

fn workspace() -> Workspace {
    let workspace = Workspace::new();
    workspace.write("radio.toml", RADIO);
    workspace.write("line.toml", LINE);
    workspace
}

/// The rows of `trade-off.csv`, and the output's last line.
fn run(workspace: &Workspace, arguments: &str) -> (Vec<Row>, String) {
    let output = workspace
        .succeed(&format!("run {arguments} --backend cpu --out o"))
        .stdout;
    (
        workspace.rows("o/trade-off.csv"),
        output.lines().last().unwrap().into(),
    )
}

#[test]
fn the_target_that_is_found_is_the_last_that_keeps_the_limit() {
    let workspace = workspace();
    let (found, words) = run(&workspace, "radio.toml");
    let target = found[0].number("target_db");
    assert!(
        words.starts_with("Best within the limits") && words.contains(&format!("{target:.2} dB")),
        "{words}"
    );
    assert!(workspace.read("o/report.html").contains(&words));
    assert!(
        ["limit", "breaks a limit", "EVM (%)"]
            .iter()
            .all(|text| workspace.read("o/trade-off.svg").contains(text))
    );

    let (given, _) = run(
        &workspace,
        &format!("radio.toml --set reduction.target_db={target}"),
    );
    for column in ["par_db", "evm_percent", "aclr_db", "multiplications"] {
        assert_eq!(given[0].text(column), found[0].text(column));
    }
    assert_eq!(
        [
            given[0].text("meets_limits"),
            given[0].text("broken_limits")
        ],
        ["true", ""]
    );
    let (lower, words) = run(
        &workspace,
        &format!("radio.toml --set reduction.target_db={}", target - 0.01),
    );
    assert_eq!(
        [
            lower[0].text("meets_limits"),
            lower[0].text("broken_limits")
        ],
        ["false", "evm_percent"]
    );
    assert!(words.contains("misses its limit of 5%"), "{words}");
}

#[test]
fn where_a_lower_target_gives_a_higher_par_the_search_stops_at_the_turn() {
    let workspace = workspace();
    let starved = "radio.toml --set limits.evm_percent=50 --set reduction.generators=1 --set reduction.stages=1";
    let (found, _) = run(&workspace, starved);
    let (swept, _) = run(
        &workspace,
        &format!("{starved} --set sweep={{'reduction.target_db'=[3,4,5,5.5,6,6.5,7,7.5,8]}}"),
    );
    let lowest = swept
        .iter()
        .map(|row| row.number("par_db"))
        .fold(f64::MAX, f64::min);
    assert!(swept.iter().all(|row| row.text("meets_limits") == "true"));
    assert!(swept[0].number("par_db") > lowest + 0.3);
    assert!(
        found[0].number("par_db") < lowest + 0.05,
        "{found:?} against {lowest}"
    );
}

#[test]
fn limits_that_no_target_keeps_are_a_result() {
    let (rows, words) = run(&workspace(), "radio.toml --set limits.aclr_db=90");
    assert_eq!(
        [rows[0].text("meets_limits"), rows[0].text("broken_limits")],
        ["false", "aclr_db"]
    );
    let short = format!(
        "misses its limit of 90 dB by {:.2}",
        90.0 - rows[0].number("aclr_db")
    );
    assert!(
        words.starts_with("No target keeps the limits") && words.contains(&short),
        "{words}"
    );
}

#[test]
fn its_figures_are_those_of_the_other_studies_on_cyclic_symbols_and_in_a_chain() {
    let workspace = workspace();
    let method = "--set reserved.count=4 --set run.symbols=2000 \
                  --set reduction=[{method='active-set',target_db=9},{method='clip-filter',target_db=10}]";
    let (rows, _) = run(&workspace, &format!("line.toml {method}"));
    for study in ["par --set run.retire_after=1e6", "distortion"] {
        workspace.succeed(&format!(
            "run line.toml {method} --set study={study} --out {}",
            &study[..3]
        ));
    }
    let is_read = |row: &Row| {
        (
            row.text("stage"),
            row.text("metric"),
            row.number("probability"),
        ) == ("reduced", "sample", 1e-4)
    };
    let summary = workspace
        .rows("par/summary.csv")
        .into_iter()
        .find(is_read)
        .unwrap();
    let costs = &workspace.rows("par/costs.csv")[0];
    assert_eq!(rows[0].text("par_db"), summary.text("par_db"));
    assert_eq!(
        rows[0].text("added_power_db"),
        costs.text("mean_power_change_db")
    );
    assert_eq!(
        rows[0].text("multiplications"),
        costs.text("multiplications")
    );
    assert_near(rows[0].number("rate_loss"), 8.0 / 418.0, 1e-6);
    let evm = workspace.rows("dis/distortion.csv")[0].number("evm_percent");
    assert_near(rows[0].number("evm_percent") / evm, 1.0, 0.01);

    let (rows, _) = run(
        &workspace,
        &format!(
            "line.toml {} --set limits.evm_percent=2",
            method.replace(",target_db=10", "")
        ),
    );
    assert!(
        (1.9..=2.0).contains(&rows[0].number("evm_percent")),
        "{rows:?}"
    );
}

#[test]
fn a_mask_is_a_limit_and_the_best_point_keeps_them_all() {
    let settings = [
        "signal.mask=[[0,-39],[300,-39]]",
        "reduction.method=active-set",
        "reserved.placement=random",
        "limits.rate_loss=0.1",
        "sweep={'reserved.count'=[0,3,12]}",
    ];
    let results = simulate(LINE, &settings);
    assert_eq!(
        results
            .best_points()
            .iter()
            .map(|point| point.number)
            .collect::<Vec<_>>(),
        [1]
    );
    let (rows, words) = run(
        &workspace(),
        &format!("line.toml --set {}", settings.join(" --set ")),
    );
    assert_eq!(Some(words), results.conclusion());
    let broken: Vec<_> = rows.iter().map(|row| row.text("broken_limits")).collect();
    assert_eq!(broken, ["", "", "rate_loss"]);
    assert!(rows[2].number("par_db") < rows[1].number("par_db"));
    assert!(rows.iter().all(|row| row.number("mask_margin_db") >= 0.0));
}

#[test]
fn a_method_with_no_target_is_only_judged_and_the_run_sizes_itself() {
    let workspace = workspace();
    let spread = "radio.toml --set reduction={method='dft-spread'} --set signal.window=0";
    let (rows, _) = run(
        &workspace,
        &format!("{spread} --set run.judge_at={{metric='symbol',probability=0.01}}"),
    );
    assert_eq!(
        ["target_db", "evm_percent", "aclr_db", "symbols"].map(|column| rows[0].text(column)),
        ["", "0", "", "40000"]
    );
    assert!(workspace.rows("o/search.csv").is_empty());
    assert!(rows[0].number("ci_high_db") - rows[0].number("ci_low_db") < 0.15);
}

#[test]
fn the_conclusion_owns_up_to_points_whose_symbols_are_too_few() {
    let (rows, words) = run(
        &workspace(),
        "line.toml --set sweep={'run.symbols'=[20,20000]}",
    );
    assert_eq!(rows[0].text("par_db"), "");
    assert!(
        words.contains("is point 1") && words.contains("leaves out 1 of the 2 points"),
        "{words}"
    );
}

#[test]
fn every_shard_finds_the_same_target_and_one_without_the_cost_symbols_judges_nothing() {
    let workspace = workspace();
    run(&workspace, "radio.toml");
    for shard in 1..=2 {
        workspace.succeed(&format!("run radio.toml --shard {shard}/2 --out s{shard}"));
    }
    assert_eq!(
        workspace.rows("s2/trade-off.csv")[0].text("meets_limits"),
        ""
    );
    workspace.succeed("merge s1 s2 --out merged");
    assert!(workspace.tables("merged") == workspace.tables("o"));
}

#[test]
fn a_limit_that_cannot_be_judged_is_refused() {
    let workspace = workspace();
    for (arguments, parts) in [
        (
            "line.toml --set limits.aclr_db=45",
            ["limits.aclr_db", "channel_spacing_khz"],
        ),
        (
            "radio.toml --set limits.aclr_db=45 --set signal.oversampling=1",
            ["limits.aclr_db", "oversampling"],
        ),
        (
            "line.toml --set limits.rate_loss=2",
            ["limits.rate_loss", "0 to 1"],
        ),
        (
            "line.toml --set limits.evm=2",
            ["limits.evm", "evm_percent"],
        ),
        ("radio.toml --set study=par", ["limits.evm_percent", "par"]),
        (
            "radio.toml --set limits={}",
            ["needs a target", "target_db"],
        ),
        (
            "line.toml --set reserved={count=12,rate_loss=0.05}",
            ["reserved.rate_loss", "at most 9 tones"],
        ),
    ] {
        workspace.refuse(&format!("run {arguments}"), &parts);
    }
    workspace.refuse(
        "tones line.toml --count 12 --rate-loss 0.05",
        &["20 bits", "carry 30"],
    );
    workspace.refuse("tones line.toml --count 3 --rate-loss 5", &["--rate-loss"]);
}

#[test]
fn the_search_for_tones_keeps_its_rate_loss_and_gains_from_each_bit_it_may_spend() {
    let scenario = Scenario::from_toml("line", LINE, &[]).unwrap();
    let bits = |tone: &i32| [12, 7, 4, 2][[20, 40, 54].iter().filter(|&last| tone > last).count()];
    let mut sidelobes = Vec::new();
    for most in [12, 20, 30] {
        let set = search_tones_within(&scenario, 6, 1, f64::from(most) / 418.0).unwrap();
        let spent: i32 = set.tones.iter().map(bits).sum();
        assert!(
            spent <= most && set.tones.len() == 6 && set.tones.is_sorted_by(|a, b| a < b),
            "{set:?}"
        );
        assert_near(set.rate_loss, f64::from(spent) / 418.0, 1e-12);
        sidelobes.push(set.sidelobe);
    }
    let keyed = Scenario::from_toml("line", LINE, &["reserved={count=6,rate_loss=0.048}"]).unwrap();
    assert_eq!(search_tones(&keyed, 6, 1).unwrap().sidelobe, sidelobes[1]);
    assert!(sidelobes.is_sorted_by(|a, b| a > b), "{sidelobes:?}");

    let workspace = workspace();
    let printed = workspace
        .succeed("tones line.toml --count 6 --rate-loss 0.05")
        .stdout;
    workspace.write("pasted.toml", format!("{LINE}{printed}"));
    let [pasted, _] = [
        "pasted.toml",
        "line.toml --set reserved={count=6,rate_loss=0.05}",
    ]
    .map(|arguments| {
        workspace.succeed(&format!(
            "run {arguments} --set study=par --set run.symbols=10 --out p"
        ));
        workspace.read("p/spectrum.csv")
    });
    assert_eq!(pasted, workspace.read("p/spectrum.csv"));
}
