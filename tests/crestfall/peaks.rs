//! The studies of a symbol's peaks, against closed forms and the study `par`.

use statrs::function::erf::erfc;

use crate::support::{Workspace, assert_near, signal};

#[test]
fn one_clip_or_more_is_the_curve_per_symbol() {
    let workspace = Workspace::new();
    let method = "[reduction]\nmethod = 'slm'\n[run]\nsymbols = 2000";
    workspace.write(
        "s.toml",
        signal("complex", 64, "-26:26", "qpsk", 4) + method,
    );
    workspace.succeed("run s.toml --out par --backend cpu --exhaustive");
    workspace.succeed("run s.toml --out clips --set study=clips");
    let (curves, mut clips) = (
        workspace.rows("par/ccdf.csv"),
        workspace.rows("clips/clips.csv"),
    );
    clips.retain(|row| row.text("clips") == "1");
    assert!(clips.len() > 24);
    for row in clips {
        let key = ["reduced", "symbol", row.text("level_db")];
        let mut same = curves
            .iter()
            .filter(|own| ["stage", "metric", "level_db"].map(|column| own.text(column)) == key);
        assert_eq!(
            row.text("at_least"),
            same.next().unwrap().text("probability")
        );
    }
}

#[test]
fn the_clips_of_nearly_independent_samples_are_binomial() {
    let workspace = Workspace::new();
    workspace.write("s.toml", signal("real", 512, "1:255", "gaussian", 1));
    workspace.succeed("run s.toml --out out --set study=clips --set run.symbols=1e5");
    let p = erfc(5f64.sqrt());
    let mut rows = workspace.rows("out/clips.csv");
    rows.retain(|row| row.number("level_db") == 10.0);
    for (row, (clips, ways)) in rows
        .iter()
        .zip([(1, 512.0), (2, 130_816.0), (3, 22_238_720.0)])
    {
        let known = ways * p.powi(clips) * (1.0 - p).powi(512 - clips);
        assert_near(row.number("theory_exactly"), known, 1e-6);
        // Four deviations of the largest share.
        assert_near(row.number("exactly"), known, 0.006);
    }
    assert_eq!(rows.len(), 8);
}

#[test]
fn a_lone_clip_costs_what_equal_tones_in_phase_do_and_a_new_peak_costs_more() {
    for (kind, tones, target_db, parts) in [("real", "1:31", 9, 2.0), ("complex", "-26:26", 7, 1.0)]
    {
        let workspace = Workspace::new();
        let rest = format!(
            "[reserved]\ntones = [3, 7, 16, 22]\n[reduction]\nmethod = 'optimal'\ntarget_db = {target_db}\n[run]\nsymbols = 2000"
        );
        workspace.write("s.toml", signal(kind, 64, tones, "16-qam", 1) + &rest);
        workspace.succeed("run s.toml --out out --set study=added-power --threads 1");
        workspace.succeed("run s.toml --out shared --set study=added-power --threads 3");
        assert_eq!(workspace.tables("out"), workspace.tables("shared"));

        let mut seen = [0, 0];
        for row in workspace.rows("out/examples.csv") {
            let ratio = row.number("added_rms") * f64::sqrt(4.0 * parts) / row.number("excess");
            match [row.text("clips_before"), row.text("clips_after")] {
                ["1", "1"] => seen[0] += usize::from((ratio - 1.0).abs() < 1e-3),
                ["1", _] => seen[1] += 1,
                _ => continue,
            }
            assert!(ratio > 1.0 - 1e-3, "{row:?}");
        }
        // Two neighbours at the target are one clip, but cost more.
        let lone = workspace.rows("out/added-power.csv")[0].number("symbols");
        assert!(
            seen[0] as f64 > 0.95 * lone.min(500.0) && lone > 200.0 && seen[1] > 0,
            "{seen:?} of {lone}"
        );
    }
}

#[test]
fn the_added_power_needs_tone_reservation_with_a_target() {
    for scenario in ["adsl", "clip --set reserved.count=3"] {
        let command = format!("run {scenario} --set study=added-power");
        Workspace::new().refuse(&command, &["reduction.target_db"]);
    }
}

#[test]
fn symbols_that_miss_the_target_do_not_make_a_method_look_cheap() {
    let workspace = Workspace::new();
    let output = workspace.succeed(
        "run added-power --out o --set reduction.target_db=10 --set reduction.tone_limit_db=-10 --set run.symbols=500",
    );
    let rows = workspace.rows("o/added-power.csv");
    let reached: f64 = rows.iter().map(|row| row.number("share")).sum();
    assert!(
        output.stdout.contains("misses the target")
            && reached < 0.9
            && rows[0].number("ratio") > 0.999
    );
}
