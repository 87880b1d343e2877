//! `peak-cancel` on a user's recording.

use crestfall::{CancelPeaks, Complex64, Reduce, Scenario, symbol_matrix};

use crate::support::{Workspace, assert_near, floats};

const METHOD: &str = "reduction={method='peak-cancel',target_db=7}";

/// Cyclic `lte-1.4` symbols at four times their rate, which is 7.68 MHz, on an arbitrary scale.
fn recording(symbols: u64) -> Vec<Complex64> {
    let scenario = Scenario::load("lte-1.4", &[]).unwrap();
    let matrix = symbol_matrix(&scenario, 0..symbols).unwrap();
    let transform = rustfft::FftPlanner::new().plan_fft_inverse(512);
    let samples = matrix.values.chunks(128).flat_map(|tones| {
        let mut bins = [&tones[..64], &[Complex64::ZERO; 384], &tones[64..]].concat();
        transform.process(&mut bins);
        bins
    });
    samples.map(|sample| 300.0 * sample).collect()
}

fn mean_power(samples: &[Complex64]) -> f64 {
    samples.iter().map(Complex64::norm_sqr).sum::<f64>() / samples.len() as f64
}

#[test]
fn the_samples_keep_their_place_and_scale_and_come_back_as_sigmf() {
    let (workspace, before) = (Workspace::new(), recording(301));
    workspace.write(
        "x.cf32",
        floats(before.iter().flat_map(|x| [x.re as f32, x.im as f32])),
    );
    let output = workspace.succeed(&format!(
        "reduce lte-1.4 --set {METHOD} --input x.cf32 --out o"
    ));
    assert!(output.stderr.contains("7.68 MHz"), "{}", output.stderr);

    let bytes = std::fs::read(workspace.path("o/reduced.sigmf-data")).unwrap();
    let parts: Vec<_> = bytes
        .as_chunks()
        .0
        .iter()
        .map(|part| f64::from(f32::from_le_bytes(*part)))
        .collect();
    let after: Vec<_> = parts
        .chunks(2)
        .map(|pair| Complex64::new(pair[0], pair[1]))
        .collect();
    assert_eq!(after.len(), before.len());
    let peak = after.iter().map(Complex64::norm_sqr).fold(0.0, f64::max) / mean_power(&before);
    let errors: Vec<_> = after.iter().zip(&before).map(|(y, x)| y - x).collect();
    let percent = 100.0 * (mean_power(&errors) / mean_power(&before)).sqrt();
    assert!((2.5..4.5).contains(&percent), "{percent}");

    let row = &workspace.rows("o/cancellation.csv")[0];
    assert_near(row.number("peak_after_db"), 10.0 * peak.log10(), 1e-4);
    assert_near(row.number("par_after_db"), 7.0, 0.001);
    assert_near(row.number("error_percent"), percent, 1e-4);
    workspace.succeed("measure o/reduced.sigmf-meta --out m");
    assert!(workspace.tables("m").contains("7680000"));

    let scenario = Scenario::load("lte-1.4", &[METHOD]).unwrap();
    let in_memory = CancelPeaks::from_samples(&scenario, &before)
        .execute()
        .unwrap();
    let mut pairs = in_memory.samples[0].iter().zip(&after);
    assert!(pairs.len() == after.len() && pairs.all(|(own, stored)| (own - stored).norm() < 0.1));
}

#[test]
fn a_lone_peak_loses_a_pulse_of_the_carriers_band_at_the_recordings_own_rate() {
    // At the very end, and past the first frame.
    let (length, peak) = (20_000, 19_999);
    let mut samples = vec![Complex64::ONE; length];
    samples[peak] = Complex64::new(10.0, 0.0);
    let scenario = Scenario::load("lte-1.4", &[METHOD, "reduction.stages=1"]).unwrap();
    for rate in [7.68e6, 5e6] {
        let done = CancelPeaks::from_samples(&scenario, &samples)
            .sample_rate(rate)
            .execute()
            .unwrap();
        let taken = |back: usize| (samples[peak - back] - done.samples[0][peak - back]).re;
        assert_near(
            10.0 - taken(0),
            (10f64.powf(0.7) * mean_power(&samples)).sqrt(),
            1e-9,
        );
        // sinc(Bn/fs) first changes its sign at n = fs/B, and the pulse ends at 32 samples of the FFT.
        let null = (rate / 1095e3) as usize;
        assert!(taken(null) > 0.0 && taken(null + 1) < 0.0);
        let half = (32.0 * rate / 1.92e6) as usize;
        assert!(taken(half) != 0.0 && taken(half + 1) == 0.0);
    }
}

#[test]
fn real_channels_are_reduced_each_against_its_own_power_and_a_silent_one_stays() {
    let workspace = Workspace::new();
    let rows = recording(8)
        .into_iter()
        .map(|x| format!("{},0,{}\n", x.re, x.re / 1000.0));
    workspace.write("x.csv", format!("a,b,c\n{}", rows.collect::<String>()));
    workspace.succeed(&format!(
        "reduce adsl-unreduced --set {METHOD} --input x.csv --pair channels --out o"
    ));
    let rows = workspace.rows("o/cancellation.csv");
    assert_near(
        rows[0].number("peak_after_db"),
        rows[2].number("peak_after_db"),
        1e-4,
    );
    assert!(rows[0].number("peak_after_db") < rows[0].number("peak_before_db") - 1.0);
    assert_eq!(
        [rows[1].text("peak_after_db"), rows[1].text("peaks")],
        ["", "0"]
    );
    assert_eq!(
        workspace
            .path("o/reduced.sigmf-data")
            .metadata()
            .unwrap()
            .len(),
        3 * 4 * 4096
    );
}

#[test]
fn a_recording_that_the_scenario_cannot_describe_is_refused() {
    let workspace = Workspace::new();
    workspace.write("x.cf32", floats([1.0, 0.0, 2.0, 1.0]));
    workspace.write("nan.cf32", floats([1.0, 0.0, f32::NAN, 1.0]));
    for (arguments, part) in [
        ("adsl-unreduced --input x.cf32", "has complex samples"),
        ("lte-20 --input x.cf32 --sample-rate 10MHz", "10 MHz"),
        ("lte-20 --input x.cf32 --sample-rate 0", "--sample-rate"),
        ("lte-20 --input nan.cf32", "sample 1"),
        ("lte-20 --input x.cf32 --tone-power 2", "--tone-power"),
    ] {
        workspace.refuse(&format!("reduce {arguments} --set {METHOD}"), &[part]);
    }
    workspace.refuse("reduce adsl --input x.cf32 --format cf32", &["peak-cancel"]);
    let scenario = Scenario::load("lte-20", &[METHOD]).unwrap();
    let on_symbols = Reduce::from_rows(&scenario, &[Complex64::ONE; 2048], 2048).execute();
    assert!(on_symbols.err().unwrap().help().contains("CancelPeaks"));
}
