//! What the figures show, read from their data or from the SVG.

use serde_json::Value;

use crate::support::{Workspace, signal, simulate, with_sweep};

fn charts(scenario: &str, overrides: &[&str]) -> Vec<Value> {
    let charts = simulate(scenario, overrides).charts();
    charts
        .iter()
        .map(|chart| serde_json::from_str(&chart.json()).unwrap())
        .collect()
}

fn list<'a>(value: &'a Value, key: &str) -> &'a [Value] {
    value[key].as_array().unwrap()
}

#[test]
fn many_methods_get_small_panels_with_one_left_edge_and_keep_their_colours_as_ranked_dots() {
    let charts = charts("compare", &["run.symbols=300", "run.probabilities=[0.2]"]);
    let (panels, dots) = (list(&charts[0], "panels"), &charts[1]["panels"][0]);
    assert_eq!(panels.len(), 6);
    let names = list(&dots["y"], "names");
    for panel in panels {
        assert!(list(panel, "series").len() <= 9 && panel["caption"].is_string());
        assert_eq!(panel["x"], panels[0]["x"]);
        for series in list(panel, "series") {
            assert!(series["points"][0][0].as_f64() <= panel["x"]["range"][0].as_f64());
            let row = names.iter().position(|name| *name == series["label"]);
            assert_eq!(dots["series"][row.unwrap()]["colour"], series["colour"]);
        }
    }
    let levels = list(dots, "series")
        .iter()
        .map(|dot| dot["points"][0][0].as_f64().unwrap());
    assert!(names.len() == 19 && levels.is_sorted());
}

#[test]
fn the_error_rate_is_drawn_against_the_noise_in_any_order_of_the_keys_and_with_a_legend() {
    let keys = [
        "'channel.fading'=['none','rayleigh']",
        "'channel.ebn0_db'=[0,4]",
        "'amplifier.level_db'='1:15'",
    ];
    for order in [[0, 1, 2], [1, 2, 0]] {
        let sweep = format!("sweep={{{}}}", order.map(|key| keys[key]).join(","));
        let chart = &charts(
            "error-rate",
            &["run.symbols=5", "receiver.gain=nominal", &sweep],
        )[0];
        assert_eq!(list(chart, "panels").len(), 4);
        for panel in list(chart, "panels") {
            assert_eq!(panel["x"]["label"], "channel.ebn0_db");
            let named = list(panel, "series")
                .iter()
                .filter(|series| series["label"] != "");
            assert_eq!((list(panel, "series").len(), named.count()), (15, 5));
        }
    }
}

/// The lines of an SVG in this colour, the legend's sample too.
fn lines(svg: &str, colour: &str) -> usize {
    let is_own = |line: &&str| line.starts_with("<polyline") && line.contains(colour);
    svg.lines().filter(is_own).count()
}

#[test]
fn a_plotted_spectrum_has_its_gap_its_mask_and_its_whole_labels() {
    let workspace = Workspace::new();
    let rest =
        "tone_spacing_khz = 69\npsd_dbm_hz = -40\nmask = -41\n[run]\nsymbols = 50\n[sweep]\n";
    let sweep = "'signal.constellation, signal.oversampling, run.seed' = [['qpsk', 2, 1], ['16-qam', 4, 7654321]]";
    workspace.write(
        "s.toml",
        signal("real", 64, "2:9, 20:30", "qpsk", 2) + rest + sweep,
    );
    assert!(
        workspace
            .succeed("run s.toml --out o --backend cpu")
            .stdout
            .contains("-1.00 BROKEN")
    );
    assert!(workspace.read("o/report.html").contains("-1.00 BROKEN"));

    workspace.succeed("plot o --figure psd --frequency-unit mhz --out psd.svg");
    let svg = workspace.read("psd.svg");
    for part in [
        "mask",
        "Frequency (MHz)",
        "dBm/Hz",
        "seed = 7654321",
        "oversampling = 4",
    ] {
        assert!(svg.contains(part), "{part}");
    }
    // The first curve is solid and black, like the axes, so its width tells it apart.
    assert_eq!(lines(&svg, r##"stroke="#000000" stroke-width="13""##), 3);
}

#[test]
fn a_plot_takes_a_paper_s_axes_and_width_and_refuses_what_it_cannot_draw() {
    let workspace = with_sweep();
    workspace.succeed("run sweep.toml --out o --backend cpu --set run.symbols=500");
    let plot = |flags: &str| {
        workspace.succeed(&format!("plot o --out p.svg {flags}"));
        workspace.read("p.svg")
    };
    let (usual, own) = (
        plot("--metric symbol,sample"),
        plot(
            "--x-range 7.1:7.5 --y-range 1e-9:1 --x-label <x> --y-label CCDF --no-bands --width-mm 127",
        ),
    );
    assert!(
        usual.contains(r#"width="672""#)
            && usual.contains("of samples")
            && usual.contains("of symbols")
    );
    for part in [
        r#"width="480""#,
        "\n7.3\n",
        "10⁻⁹",
        "&lt;x&gt;",
        "CCDF",
        r#"opacity="0.17""#,
    ] {
        assert_ne!(own.contains(part), usual.contains(part), "{part}");
    }
    // The second step of the first key.
    assert!(lines(&plot("--point 3"), "#D55E00") > 0);

    for (flags, cause) in [
        ("--x-range 9:3", "does not rise"),
        ("--x-range nan:3", "does not rise"),
        ("--x-range 9", "two numbers"),
        ("--x-range 40:50", "misses every curve"),
        ("--y-range 0:1", "logarithmic"),
        ("--width-mm 3.5", "--width-mm"),
        ("--figure psd --frequency-unit hz", "tone_spacing_khz"),
    ] {
        workspace.refuse(&format!("plot o --out p.svg {flags}"), &[cause]);
    }
}

#[test]
fn a_run_with_no_read_out_says_so_in_place_of_an_empty_table() {
    for run in [
        "adsl-unreduced --set sweep.run.seed=[1]",
        "clips",
        "added-power",
        "bit-rate --set sweep={} --set reserved.count=0 --set channel.length_km=2",
    ] {
        let output =
            Workspace::new().succeed(&format!("run {run} --backend cpu --set run.symbols=3"));
        assert!(
            output.stdout.contains("symbols")
                && !output.stdout.contains("(dB)")
                && !output.stdout.contains("\npoint\n"),
            "{}",
            output.stdout
        );
    }
}

#[test]
fn a_design_for_a_long_loading_has_short_lines_and_ends_where_its_bounds_do() {
    let workspace = Workspace::new();
    let rows: String = (40..4000)
        .map(|tone| format!("{tone},4,{}\n", -9 * i32::from(tone % 7 == 0)))
        .collect();
    workspace.write("loading.csv", format!("tone,bits,gain_db\n{rows}"));
    workspace.write(
        "s.toml",
        "[signal]\nkind = 'real'\nfft_size = 8192\nloading = 'loading.csv'",
    );
    let output = workspace.succeed("design s.toml --out d").stdout;
    assert!(
        !output.contains(" 0.00 ") && output.contains("design.csv has more tones"),
        "{output}"
    );
    assert!(
        workspace
            .read("d/design.toml")
            .lines()
            .all(|line| line.len() < 120)
    );
    workspace.succeed("symbols d/design.toml --set reserved.placement=first --count 1 --out x.npy");
}

#[test]
fn a_large_sweep_s_figure_has_every_value_of_a_short_key() {
    let sweep = "[run]\nsymbols = 2\n[sweep]\n'run.seed' = '1:150'\n'signal.oversampling' = [1, 2]";
    let chart = &charts(&(signal("real", 8, "1:3", "qpsk", 1) + sweep), &[])[0];
    let captions = [0, 1].map(|panel| &chart["panels"][panel]["caption"]);
    assert_eq!(captions, ["oversampling = 1", "oversampling = 2"]);
}
