//! Sweeps, cases, stop rules, estimates, the report and `plot`.

use crate::support::{Row, SWEEP, Workspace, signal, with_sweep};

const QUICK: &str = "--backend cpu --set run.symbols=2k";

fn column<'a>(rows: &'a [Row], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row.text(name)).collect()
}

#[test]
fn each_point_has_the_numbers_of_a_run_by_itself() {
    let workspace = with_sweep();
    workspace.succeed(&format!("run sweep.toml --out all {QUICK}"));
    workspace.succeed(&format!("run sweep.toml --out one {QUICK} --set reduction.tone_limit_db=inf --set reduction.iterations=1"));

    let all = workspace.read("all/ccdf.csv");
    let one = workspace.read("one/ccdf.csv");
    assert!(all.starts_with("point,reduction.tone_limit_db,reduction.iterations,stage,"));
    let third: Vec<_> = all
        .lines()
        .filter_map(|line| line.strip_prefix("2,inf,1,"))
        .collect();
    assert_eq!(
        third,
        one.lines()
            .filter_map(|line| line.strip_prefix("0,"))
            .collect::<Vec<_>>()
    );
    assert!(third.len() > 1000);
}

#[test]
fn ranges_keys_that_move_together_and_cases() {
    let workspace = Workspace::new();
    let sweep = "
        [sweep]
        'signal.fft_size, signal.tones' = [[16, '1:7'], [32, '1:15']]
        reduction.tone_limit_db = { from = 0, to = 0.3, step = 0.1 }
        [[case]]
        name = '=none, <b>'
        [[case]]
        name = 'lp'
        reserved = { count = 2 }
        reduction = { method = 'lp' }";
    workspace.write("cases.toml", signal("real", 64, "1:31", "qpsk", 2) + sweep);
    workspace.succeed("run cases.toml --out out --backend cpu --set run.symbols=50");

    let rows = workspace.rows("out/costs.csv");
    assert_eq!(
        column(&rows, "case"),
        [["'=none, <b>"; 8], ["lp"; 8]].concat()
    );
    assert_eq!(column(&rows, "signal.tones")[3..5], ["1:7", "1:15"]);
    assert_eq!(
        column(&rows, "reduction.tone_limit_db")[..5],
        ["0", "0.1", "0.2", "0.3", "0"]
    );
    assert_eq!(column(&rows, "reduced_share")[7..9], ["0", "1"]);
    let page = workspace.read("out/report.html");
    assert!(page.contains("=none, &lt;b&gt;") && !page.contains("<b>") && !page.contains("src="));
}

#[test]
fn a_swept_method_takes_the_keys_that_are_its_own() {
    let workspace = Workspace::new();
    workspace.succeed("run adsl --out out --backend cpu --set run.symbols=9 --set sweep.reduction.method=['active-set','lp'] --set sweep.reduction.iterations=1:2");
    assert_eq!(
        column(&workspace.rows("out/costs.csv"), "mean_iterations")[..2],
        ["1", "2"]
    );
    assert_eq!(workspace.list("out/checkpoints").len(), 3);
}

#[test]
fn a_bad_point_or_sweep_is_refused_before_anything_runs() {
    let workspace = with_sweep();
    for (lines, message) in [
        (
            "'reserved.count' = [3, 40]",
            &["bad.toml:17: `reserved.count` is 40", "point 1:"][..],
        ),
        (
            "'reserved.cuont' = [3]",
            &["bad.toml:17", "did you mean `count`"],
        ),
        ("'run.seed' = []", &["has no values"]),
        ("'run.seed' = { from = 5, to = 1 }", &["is not a range"]),
        ("'run.seed' = '1:1e5'", &["makes 400000 points"]),
        ("'run.seed' = '1:1e12'", &["makes 1000000000000 points"]),
        ("'run.seed, reserved.seed' = [1, 2]", &["needs 2 values"]),
        (
            "[[case]]\n[[case]]\nreserved = { count = 99 }",
            &["bad.toml:19", "case 2"],
        ),
    ] {
        workspace.write("bad.toml", format!("{SWEEP}{lines}"));
        workspace.refuse("run bad.toml --out out", message);
    }
    workspace.refuse("design sweep.toml", &["has 4 points"]);
    assert!(!workspace.path("out").exists());
}

#[test]
fn under_a_time_limit_every_point_has_a_result_and_none_is_far_ahead() {
    let workspace = with_sweep();
    workspace
        .succeed("run sweep.toml --out out --backend cpu --set run.symbols=1e12 --time-limit 3s");
    let symbols: Vec<_> = workspace
        .rows("out/costs.csv")
        .iter()
        .map(|row| row.number("symbols"))
        .collect();
    assert!(
        symbols.len() == 4 && symbols[0] <= 4.0 * symbols[3],
        "{symbols:?}"
    );
    assert_eq!(workspace.record("out")["stopped_by"], "time-limit");
}

#[test]
fn until_stops_at_the_precision_even_where_a_level_would_have_retired() {
    let workspace = with_sweep();
    workspace.succeed("run sweep.toml --out out --backend cpu --set sweep={} --set run.symbols=1e12 --set run.until={metric='symbol',probability=0.01,within_db=0.015}");
    let rows = workspace.rows("out/summary.csv");
    let row = rows
        .iter()
        .find(|row| {
            (
                row.text("stage"),
                row.text("metric"),
                row.text("probability"),
            ) == ("reduced", "symbol", "0.01")
        })
        .unwrap();
    let spread = (row.number("par_db") - row.number("ci_low_db"))
        .max(row.number("ci_high_db") - row.number("par_db"));
    assert!((0.01..=0.0151).contains(&spread), "{row:?}");
    assert_eq!(workspace.record("out")["stopped_by"], "until");
}

#[test]
fn a_dry_run_lists_the_points_with_about_the_share_that_is_then_refined() {
    let workspace = with_sweep();
    let output = workspace
        .succeed("run sweep.toml --out out --backend cpu --dry-run")
        .stdout;
    assert!(
        output.contains("3 tone_limit_db = inf, iterations = 2") && output.contains("refining"),
        "{output}"
    );
    assert!(!workspace.path("out").exists());

    let scenario =
        crestfall::Scenario::from_toml("one", SWEEP, &["sweep={}", "run.symbols=1e6"]).unwrap();
    // The trial ends by the clock, so it must not queue behind other tests for the shared threads.
    let run = || {
        crestfall::Run::new(&scenario)
            .backend(crestfall::BackendChoice::Cpu)
            .threads(2)
    };
    let ratio = run().estimate().unwrap()[0].refined_share * 1e6
        / run().execute().unwrap().symbols_refined() as f64;
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
}

#[test]
fn plot_draws_several_runs_as_svg_or_pdf_and_spares_the_users_files() {
    let workspace = with_sweep();
    workspace.succeed(&format!("run sweep.toml --out a {QUICK}"));
    workspace.succeed(&format!("run adsl --out b {QUICK}"));
    assert!(
        workspace
            .succeed("plot a b --out both.svg --label <mine>")
            .stdout
            .contains("6 curves")
    );
    let svg = workspace.read("both.svg");
    assert!(
        svg.contains(r#"width="336""#)
            && svg.contains("&lt;mine&gt;")
            && svg.contains("tone_limit_db = inf")
    );

    workspace.succeed("plot a --point 1,2 --stage iteration-1 --metric sample --out two.pdf");
    let pdf =
        String::from_utf8_lossy(&std::fs::read(workspace.path("two.pdf")).unwrap()).into_owned();
    assert!(pdf.starts_with("%PDF") && pdf.contains("/FontFile") && pdf.contains("[0 0 252 "));
    workspace.succeed("plot b --figure psd --out psd.svg");

    workspace.write("mine.svg", "mine");
    workspace.refuse("plot a --out mine.svg", &["would be replaced"]);
    workspace.refuse("plot a --out a.png", &["svg"]);
    workspace.refuse("plot nowhere --out c.svg", &["ccdf.csv: cannot be read"]);
    workspace.refuse("plot a --stage two-bound --out c.svg", &["no such curve"]);
}

#[test]
fn a_swept_range_of_tones_is_one_set_for_every_key_that_holds_tones() {
    for (key, points) in [
        ("signal.tones", 1),
        ("signal.pilots", 1),
        ("reserved.allowed", 1),
        ("signal.prefix", 21),
    ] {
        let swept = format!("sweep.{key}='40:60'");
        let scenario = crestfall::Scenario::load("adsl", &[&swept, "reserved={count=2}"]);
        assert_eq!(scenario.unwrap().points(), points, "{key}");
    }
}

#[test]
fn a_key_of_very_many_parts_is_refused_in_few_words_wherever_it_stands() {
    let (workspace, key) = (Workspace::new(), ["a"; 200_000].join("."));
    for text in [
        format!("[sweep]\n'{key}' = [1, 2]"),
        format!("[sweep]\n{key} = [1, 2]"),
        format!("[[case]]\nname = 'x'\n{key} = 1"),
        format!("[[case]]\nname = 'x'\n'{key}' = 1"),
        format!("'{key}' = 1"),
    ] {
        workspace.write("s.toml", format!("preset = 'adsl'\n{text}"));
        let output = workspace.run("run s.toml");
        assert_eq!(output.status, 2);
        assert!(output.stderr.len() < 2000, "{}", &output.stderr[..200]);
    }
}
