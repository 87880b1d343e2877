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
