//! Streams with edges and several carriers, and the methods and amplifiers of radios.

use std::f64::consts::PI;

use crestfall::{Complex64, Metric, Reduce, Scenario, symbol_matrix};

use crate::support::{Workspace, assert_near, simulate};

/// Of different sizes and powers, so that their symbols' edges drift against each other.
const CARRIERS: &str = "
signal = { oversampling = 4, window = 4 }
run.symbols = 700
[[carrier]]
kind = 'complex'
fft_size = 128
tones = '-30:29'
constellation = '16-qam'
prefix = 16
tone_spacing_khz = 15
channel_spacing_khz = 1200
offset_khz = -607.3
[[carrier]]
kind = 'complex'
fft_size = 32
tones = '-10:9'
constellation = 'qpsk'
prefix = 5
tone_spacing_khz = 30
channel_spacing_khz = 900
offset_khz = 700
power_db = -3
";
const CANCEL: &str = "--set reduction.method=peak-cancel --set reduction.target_db=6";

fn with_carriers() -> Workspace {
    let workspace = Workspace::new();
    workspace.write("two.toml", CARRIERS);
    workspace
}

/// The ACLR of independent tones, each of which has the spectrum of one symbol's window.
fn aclr_of_windows(window: usize) -> f64 {
    let (period, frame, edge) = (256.0, 4 * 80, 4 * window);
    let weight = |n: usize| {
        let rise = |i: usize| (PI * (i as f64 + 0.5) / (2 * edge) as f64).sin().powi(2);
        match n {
            _ if n < edge => rise(n),
            _ if n < frame => 1.0,
            _ => 1.0 - rise(n - frame),
        }
    };
    // By eighths of the tone spacing.
    let density = |eighths: i32| {
        let turn = 2.0 * PI * (f64::from(eighths) + 0.5) / 8.0 / period;
        let sum: Complex64 = (0..frame + edge)
            .map(|n| Complex64::cis(turn * n as f64) * weight(n))
            .sum();
        sum.norm_sqr()
    };
    let densities: Vec<_> = (0..1024).map(density).collect();
    let power = |centre: i32| -> f64 {
        let pairs =
            (-26..=26).flat_map(|tone| (-212..212).map(move |place| 8 * (centre - tone) + place));
        pairs
            .map(|apart| densities[if apart < 0 { -1 - apart } else { apart } as usize])
            .sum()
    };
    10.0 * (power(0) / power(64)).log10()
}

#[test]
fn the_aclr_of_a_stream_is_that_of_its_windows_spectrum() {
    let workspace = Workspace::new();
    workspace.write(
        "s.toml",
        "study = 'distortion'\nrun.symbols = 4000\nsweep = { 'signal.window' = [0, 2, 8] }\n\
         [signal]\nkind = 'complex'\nfft_size = 64\ntones = '-26:26'\nconstellation = 'qpsk'\n\
         prefix = 16\ntone_spacing_khz = 312.5\nchannel_spacing_khz = 20000",
    );
    workspace.succeed("run s.toml --out o");
    for (row, window) in workspace.rows("o/distortion.csv").iter().zip([0, 2, 8]) {
        assert_near(row.number("aclr_db"), aclr_of_windows(window), 0.15);
        assert_near(row.number("evm_percent"), 0.0, 1e-9);
    }
}

#[test]
fn the_radio_claims_of_a_small_canceller_and_of_each_amplifier_hold() {
    let workspace = Workspace::new();
    let small = "--set reduction.target_db=7 --set reduction.generators=2 --set reduction.stages=1";
    let plain = "--set reduction.method=none --set amplifier";
    for (settings, [par, evm, aclr], tolerance) in [
        (small.to_owned(), [8.29, 3.35, 84.1], 0.15),
        (
            format!("{plain}={{model='rapp',level_db=10}}"),
            [8.30, 1.48, 43.9],
            0.05,
        ),
        (
            format!("{plain}={{model='saleh',level_db=12}}"),
            [8.45, 3.97, 35.4],
            0.05,
        ),
        (
            format!("{plain}={{table=[[-10,-10,0],[-3,-3.5,3],[3,0,10]],level_db=8}}"),
            [7.20, 4.02, 35.3],
            0.05,
        ),
    ] {
        workspace.succeed(&format!(
            "run nr-trade-off --set preset=lte-20 --set run.symbols=4000 {settings} --out o"
        ));
        let row = &workspace.rows("o/trade-off.csv")[0];
        assert_near(row.number("par_db"), par, tolerance);
        assert_near(row.number("evm_percent"), evm, 0.05);
        assert_near(row.number("aclr_db"), aclr, 0.3);
    }
}

#[test]
fn every_carrier_arrives_whole_and_the_pulse_gives_each_about_the_same_evm() {
    let workspace = with_carriers();
    workspace.succeed("run two.toml --set study=error-rate --set channel.snr_db=40 --out rate");
    let rows = workspace.rows("rate/carriers.csv");
    assert_eq!(rows.len(), 2);
    assert!(rows.iter().all(|row| row.number("ber") == 0.0), "{rows:?}");

    workspace.succeed(&format!(
        "run two.toml --set study=distortion {CANCEL} --out evm"
    ));
    let rows = workspace.rows("evm/carriers.csv");
    let [first, second] = [0, 1].map(|carrier| rows[carrier].number("evm_percent"));
    assert!(
        first > 3.0 && (first / second - 1.0).abs() < 0.25,
        "{rows:?}"
    );
    assert_near(
        rows[0].number("power_db") - rows[1].number("power_db"),
        3.0,
        1e-4,
    );
}

#[test]
fn a_streams_tables_do_not_depend_on_threads_checkpoints_or_shards() {
    let workspace = with_carriers();
    let amplifier = "--set amplifier={model='rapp',level_db=7}";
    for study in [
        "par --set run.retire_after=1e6".to_owned(),
        format!("distortion {amplifier}"),
        format!("error-rate {amplifier} --set channel.snr_db=9 --set run.errors=1e9"),
        format!("trade-off {amplifier} --set run.cost_symbols=300"),
    ] {
        let run = format!("run two.toml {CANCEL} --set reduction.generators=1 --set study={study}");
        let name = &study[..3];
        workspace.succeed(&format!("{run} --threads 1 --out {name}-whole"));
        workspace.succeed(&format!(
            "{run} --threads 3 --set run.symbols=333 --out {name}-resumed"
        ));
        workspace.succeed(&format!("{run} --threads 3 --out {name}-resumed"));
        for shard in 1..=3 {
            workspace.succeed(&format!("{run} --shard {shard}/3 --out {name}{shard}"));
        }
        workspace.succeed(&format!(
            "merge {name}1 {name}2 {name}3 --out {name}-merged"
        ));
        let whole = workspace.tables(&format!("{name}-whole"));
        for other in ["resumed", "merged"] {
            assert!(
                workspace.tables(&format!("{name}-{other}")) == whole,
                "{study}, {other}"
            );
        }
    }
}

#[test]
fn a_stream_that_cannot_be_made_is_refused_with_its_key() {
    let workspace = with_carriers();
    workspace.write(
        "falling.csv",
        "input_db,output_db,phase_deg\n-3,-3,0\n-10,-9,1\n0,-1,2\n",
    );
    for (settings, key) in [
        ("carrier.2.offset_khz=0", "carrier.2.offset_khz"),
        ("carrier.2.offset_khz=3700", "carrier.2.offset_khz"),
        ("carrier.2.tone_spacing_khz=31", "carrier.2.fft_size"),
        ("signal.window=6", "window"),
        ("reduction.method=slm", "reduction.method"),
        ("study=timing", "carrier"),
        ("transmitter.form=cyclic", "transmitter.form"),
        (
            "study=distortion --set amplifier={table='falling.csv',level_db=8}",
            "falling.csv",
        ),
        (
            "study=distortion --set amplifier={table=[[0,0,0],[-3,-3,0]],level_db=8}",
            "amplifier.table",
        ),
    ] {
        workspace.refuse(&format!("run two.toml --set {settings}"), &[key]);
    }
    workspace.refuse("run lte-20 --set signal.window=161", &["signal.window"]);
}

#[test]
fn evm_optimal_has_clarabels_peaks_on_the_first_symbols() {
    for (reserved, percent, peaks) in [
        ("[]", 3.5, [5.506, 5.909]),
        ("[]", 8.0, [4.511, 4.797]),
        ("[]", 17.5, [2.762, 3.180]),
        ("[-24,-11,3,18]", 3.5, [4.170, 5.207]),
        ("[-24,-11,3,18]", 8.0, [3.584, 4.610]),
        ("[-24,-11,3,18]", 17.5, [2.304, 3.264]),
    ] {
        let tones = (reserved != "[]").then(|| format!("reserved.tones={reserved}"));
        let method = format!("reduction={{method='evm-optimal',evm_percent={percent}}}");
        let settings: Vec<_> = tones.iter().chain([&method]).map(String::as_str).collect();
        let scenario = Scenario::load("802.11a", &settings).unwrap();
        let matrix = symbol_matrix(&scenario, 0..2).unwrap();
        let reduction = Reduce::from_rows(&scenario, &matrix.values, matrix.columns)
            .execute()
            .unwrap();
        for (symbol, peak) in reduction.symbols().iter().zip(peaks) {
            assert_eq!(symbol.status, "optimal");
            assert_near(symbol.par_after.0, peak, 0.011);
        }
    }
}

#[test]
fn spread_half_pi_bpsk_and_a_renewed_clip_level_have_their_known_levels() {
    let spread = [
        "signal.tones=-60:59",
        "signal.constellation=pi/2-bpsk",
        "reduction={method='dft-spread'}",
    ];
    for (settings, known) in [(&spread[..], 5.22), (&["reduction.level=renewed"], 4.23)] {
        let results = simulate("clip-filter", settings);
        let read = results
            .curve("reduced", Metric::Sample)
            .unwrap()
            .read_out(1e-4);
        assert_near(read.unwrap().par.0, known, 0.05);
    }
}

#[test]
fn work_is_counted_by_the_manuals_rule() {
    let work = |scenario, settings: &[&str]| {
        let results = simulate(scenario, &[settings, &["run.symbols=300"]].concat());
        let costs = results.first().costs().unwrap();
        (costs.transforms.unwrap(), costs.multiplications.unwrap())
    };
    // 1024 complex samples: a transform takes 2 × 1024 × 10, and a search for the peak 2 × 1024.
    let slm = work("clip-filter", &["reduction={method='slm',candidates=8}"]);
    assert_eq!(slm, (7.0, 7.0 * 20_480.0 + 8.0 * 2048.0));
    assert_eq!(work("clip-filter", &["reduction.target_db=0"]).0, 8.0);
    assert_eq!(
        work("clip-filter", &["reduction.target_db=20"]),
        (0.0, 2048.0)
    );
    // Three stages search a symbol and its prefix, and find nothing.
    let idle = work(
        "802.11a",
        &["reduction={method='peak-cancel',target_db=20}"],
    );
    assert_eq!(idle, (0.0, 3.0 * 2.0 * 320.0));
}
