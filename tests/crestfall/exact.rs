//! The exact methods and the bounds on whole runs; targets and average limits; `design` and `tones`.

use crestfall::Metric::Symbol;
use crestfall::{BackendChoice, Run, Scenario};

use crate::support::{Workspace, assert_level, data, signal, simulate};

#[test]
fn the_optimum_has_the_recomputed_levels_and_lies_above_its_bounds() {
    let results = simulate("optimal", &["run.symbols=5e4", "run.cost_symbols=100"]);
    assert_level(&results, "reduced", Symbol, 1e-3, 11.89, [0.05, 0.2]);

    let hits = |stage| {
        results
            .curve(stage, Symbol)
            .unwrap()
            .points()
            .iter()
            .map(|point| point.hits)
    };
    for pair in ["amax-bound", "two-bound", "reduced", "unreduced"].windows(2) {
        assert!(
            hits(pair[0])
                .zip(hits(pair[1]))
                .all(|(lower, higher)| lower <= higher),
            "{pair:?}"
        );
        assert!(
            hits(pair[0]).sum::<u128>() < hits(pair[1]).sum::<u128>(),
            "{pair:?}"
        );
    }
}

fn failures(name: &str, overrides: &[&str]) -> u64 {
    let scenario = Scenario::load(name, overrides).unwrap();
    let results = Run::new(&scenario)
        .backend(BackendChoice::Cpu)
        .exhaustive(true)
        .execute()
        .unwrap();
    assert_eq!(results.symbols_refined(), results.symbols());
    results.first().costs().unwrap().failures
}

fn assert_no_failures(symbols: &str) {
    for change in [
        "reduction.method=lp",
        "reduction.method=optimal",
        "reduction.tone_limit_db=inf",
        "reduction.target_db=10",
    ] {
        assert_eq!(
            failures("optimal", &[symbols, change, "reduction.bounds=false"]),
            0,
            "{change}"
        );
    }
    assert_eq!(
        failures(
            "lp",
            &[symbols, "reserved.count=12", "reserved.placement=equal"]
        ),
        0
    );
    assert_eq!(
        failures(
            "min-clip-energy",
            &[symbols, "reduction.target_db=10", "reserved.count=12"]
        ),
        0
    );
}

#[test]
fn no_solve_fails_in_a_thousand_adsl_symbols() {
    assert_no_failures("run.symbols=1000");
}

#[test]
fn no_solve_fails_after_a_link_that_passes_the_tone_limit() {
    let scenario = data("solver-failures.toml");
    assert_eq!(failures(scenario.to_str().unwrap(), &[]), 0);
}

#[test]
fn hundreds_of_tones_take_a_few_dozen_steps() {
    for (preset, placement, settings) in [
        ("gfast-106", "top", "{ method = 'lp', tone_limit_db = 0 }"),
        ("nr-100", "random", "{ method = 'lp' }"),
        ("nr-100", "top", "{ method = 'optimal' }"),
        (
            "gfast-106",
            "random",
            "{ method = 'optimal', target_db = 8 }",
        ),
        (
            "nr-100",
            "random",
            "{ method = 'min-clip-energy', target_db = 5, tone_limit_db = 6 }",
        ),
    ] {
        for count in [100, 300] {
            let text = format!(
                "preset = '{preset}'\nreduction = {settings}\nreserved = {{ count = {count}, placement = '{placement}' }}"
            );
            let results = simulate(&text, &["run.symbols=1"]);
            let costs = results.first().costs().unwrap();
            // The simplex method takes about 4000 and 30,000.
            assert!(
                costs.failures == 0 && (5.0..70.0).contains(&costs.mean_iterations),
                "{text}\n{costs:?}"
            );
        }
    }
}

#[test]
#[ignore = "slow: minutes"]
fn no_solve_fails_in_a_hundred_thousand_adsl_symbols() {
    assert_no_failures("run.symbols=1e5");
}

#[test]
fn an_average_limit_gets_the_lowest_target_that_keeps_it() {
    let workspace = Workspace::new();
    let run = |flags: &str| {
        workspace.succeed(&format!(
            "run adsl --out out --backend cpu --set run.symbols=2e4 --set run.cost_symbols=500 --set reduction.average_limit_db=-12 {flags}"
        ));
        let reserved = workspace
            .rows("out/spectrum.csv")
            .into_iter()
            .filter(|row| row.text("role") == "reserved");
        let strongest = reserved
            .map(|row| row.number("mean_power_db"))
            .fold(f64::MIN, f64::max);
        let costs = &workspace.rows("out/costs.csv")[0];
        assert!((costs.number("average_margin_db") + 12.0 + strongest).abs() < 1e-3);
        (costs.number("target_db"), costs.number("average_margin_db"))
    };
    let (target, margin) = run("");
    assert!((0.0..0.3).contains(&margin), "{margin}");
    assert_eq!(run(""), (target, margin), "from the checkpoint");
    assert!(run(&format!("--set reduction.target_db={}", target - 0.01)).1 < 0.0);
}

#[test]
fn a_target_out_of_reach_is_reported_by_the_share_that_missed_it() {
    let workspace = Workspace::new();
    for (target, is_mostly_missed) in [(3, true), (12, false)] {
        let output = workspace.succeed(&format!("run adsl --out out --backend cpu --exhaustive --set run.symbols=8k --set reduction.target_db={target}"));
        assert!(output.stdout.contains("was missed by"), "{}", output.stdout);
        let missed = workspace.rows("out/costs.csv")[0].number("missed_target_share");
        let is_at_target = |row: &&crate::support::Row| {
            (
                row.text("stage"),
                row.text("metric"),
                row.number("level_db"),
            ) == ("reduced", "symbol", target.into())
        };
        let above = workspace
            .rows("out/ccdf.csv")
            .iter()
            .find(is_at_target)
            .unwrap()
            .number("probability");
        let reached = workspace
            .rows("out/iterations.csv")
            .last()
            .unwrap()
            .number("cumulative_share");
        assert!(
            missed > 0.0 && missed == above && (missed + reached - 1.0).abs() < 1e-5,
            "{missed} {above} {reached}"
        );
        assert_eq!(missed > 0.5, is_mostly_missed);
    }
}

#[test]
fn bad_settings_are_refused_with_their_cause() {
    let workspace = Workspace::new();
    for (command, message) in [
        (
            "run lp --set reduction.tone_limit_db=[0,3]",
            "lists 2 limits, but 12 tones",
        ),
        (
            "run adsl-unreduced --set reduction.method=optimal",
            "needs reserved tones",
        ),
        ("run adsl --set reduction.method=pocs", "needs a target"),
        (
            "run adsl --set reduction.method=min-clip-energy",
            "needs a target",
        ),
        (
            "run lp --set reduction.iterations=3",
            "belongs to `active-set`",
        ),
        (
            "design adsl --peak-limit-db -60",
            "no count of tones up to 30",
        ),
        (
            "design adsl --target-db 6",
            "no count of tones up to 30 reaches 6 dB",
        ),
        ("design adsl --reserved 200:230", "from 1 to 222"),
        (
            "design adsl --sample-probability 2",
            "not a clip probability",
        ),
        ("tones adsl --count 223", "from 1 to 222"),
        (
            "tones ofdm --count 13 --rank --set signal.tones=-128:127 --set reserved.count=1",
            "2.39e21 sets",
        ),
        ("reproduce active-sat", "did you mean `active-set`"),
    ] {
        workspace.refuse(command, &[message]);
    }
}

#[test]
fn the_recommended_design_is_the_papers_and_its_scenario_bears_it_out() {
    let workspace = Workspace::new();
    let output = workspace
        .succeed("design adsl --out d --line-volts 3.162 --supply-volts 17")
        .stdout;
    for part in [
        "Reserve 12 tones",
        "aim at 11.50 dB",
        "+4.8 dB",
        "from 16.8 V to 11.9 V",
        "29% to 50%",
    ] {
        assert!(output.contains(part), "{output}");
    }
    let wider = workspace
        .succeed("design adsl --set signal.fft_size=1024 --set signal.tones=33:511")
        .stdout;
    assert!(wider.contains("Reserve 15 tones"), "{wider}");

    workspace.succeed("run d/design.toml --out out --backend cpu --set run.symbols=3e4");
    let costs = &workspace.rows("out/costs.csv")[0];
    assert!(
        costs.number("average_margin_db") > 0.0 && costs.number("missed_target_share") < 2e-4,
        "{costs:?}"
    );
}

#[test]
fn the_tones_that_are_printed_are_those_of_the_searched_placement() {
    let workspace = Workspace::new();
    let base = signal("complex", 64, "-26:-1, 1:26", "qpsk", 4);
    workspace.write("base.toml", &base);
    workspace.write(
        "pasted.toml",
        base + &workspace.succeed("tones base.toml --count 5").stdout,
    );
    workspace.succeed("run pasted.toml --set run.symbols=1");
    workspace.succeed("run base.toml --set run.symbols=1 --set reserved.count=5 --set reserved.placement=searched");
    let [pasted, placed] = ["pasted", "base"]
        .map(|name| workspace.record(&format!("results/{name}"))["reserved_tones"].clone());
    assert_eq!((pasted.as_array().unwrap().len(), &pasted), (5, &placed));
}

#[test]
fn a_ranking_has_each_set_once_with_the_worst_peak_of_a_run() {
    let workspace = Workspace::new();
    workspace.write("tiny.toml", signal("real", 16, "1:7", "16-qam", 2));
    workspace.succeed("tones tiny.toml --count 3 --rank --symbols 60 --out out");
    let rows = workspace.rows("out/ranking.csv");
    let sets: std::collections::HashSet<_> = rows.iter().map(|row| row.text("tones")).collect();
    assert_eq!((rows.len(), sets.len()), (35, 35));
    assert_eq!(
        rows.iter()
            .filter(|row| row.text("kind") == "equal")
            .count(),
        5 + 3 + 1
    );

    for row in [&rows[0], &rows[34]] {
        let tones = format!("reserved.tones={}", row.text("tones"));
        let run = simulate(
            &workspace.read("tiny.toml"),
            &[&tones, "reduction.method=optimal", "run.symbols=60"],
        );
        let highest = run
            .curve("reduced", Symbol)
            .unwrap()
            .points()
            .iter()
            .rfind(|point| point.hits > 0)
            .unwrap()
            .level
            .0;
        assert!(
            (0.0..0.0102).contains(&(row.number("worst_par_db") - highest)),
            "{row:?}"
        );
    }
}

#[test]
fn reproduce_tells_our_expectation_from_the_printed_claim() {
    let workspace = Workspace::new();
    assert!(
        workspace
            .succeed("reproduce --list")
            .stdout
            .contains("Haider")
    );
    let output = workspace.succeed("reproduce design-recipe --out out");
    let rows = workspace.rows("out/claims.csv");
    // At the default size, 20 hits cannot tell the simulated level to its 0.1 dB.
    let (others, matched): (Vec<_>, Vec<_>) =
        rows.iter().partition(|row| row.text("verdict") != "match");
    assert_eq!(
        (matched.len(), others.len(), others[0].text("verdict")),
        (18, 1, "undecided")
    );
    assert!(output.stdout.contains(others[0].text("claim")));
    let refuted: Vec<_> = rows
        .iter()
        .filter(|row| row.text("printed_claim") == "fails")
        .collect();
    assert_eq!((refuted.len(), refuted[0].text("printed")), (1, "-2.8"));
    assert!(
        output.stdout.contains(refuted[0].text("why"))
            && workspace.path("out/paper-4-figure-11.svg").exists()
    );
}

#[test]
fn for_a_small_signal_design_recommends_no_level_that_most_symbols_cross_again_and_again() {
    let scenario = crestfall::Scenario::load("802.11a", &[]).unwrap();
    let recipe = crestfall::Design::new(&scenario).execute().unwrap();
    // 64 √(π/3) γ exp(−γ²) = 1 at γ² = 4.985.
    assert!(
        (recipe.one_peak_level.0 - 6.977).abs() < 0.002,
        "{recipe:?}"
    );
    assert!(recipe.target >= recipe.one_peak_level && recipe.recommended.reserved < 10);
    let output = Workspace::new().succeed("design 802.11a --target-db 4");
    assert!(output.stdout.contains("expect to miss"));
}
