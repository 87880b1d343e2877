//! The methods of radios beside their peers: `cargo bench --bench radio`. It needs `python3` with NumPy.

#[path = "../support/cone.rs"]
mod cone;
#[path = "../support/process.rs"]
mod process;

use std::error::Error;
use std::f64::consts::TAU;
use std::process::Command;
use std::time::Instant;

use crestfall::{Complex64, Metric, Reduce, Run, Scenario, symbol_matrix};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ONE_THREAD: &str = "--backend cpu --threads 1";
/// Of an `nr-100` symbol with its prefix.
const SAMPLES: f64 = 4.0 * (4096.0 + 288.0);

fn main() -> Result<()> {
    println!("| job, one thread | figure | against its peer | MB |\n|---|---|---|---|");
    let numpy = rate_of_numpy()?;
    println!("| NumPy, `peak-cancel` on `nr-100` | {numpy:.1e} samples/s | | |");
    for symbols in [4e3, 4e4] {
        let usage = process::run(&format!(
            "run peak-cancel {ONE_THREAD} --set run.symbols={symbols} --set run.cost_symbols=256"
        ))?;
        let (rate, memory) = (
            symbols * SAMPLES / usage.seconds,
            usage.peak_megabytes.unwrap_or(0),
        );
        println!(
            "| `peak-cancel`, {symbols} symbols | {rate:.1e} samples/s | {:.1} | {memory} |",
            rate / numpy
        );
    }

    let clarabel = seconds_of_clarabel()?;
    println!(
        "| Clarabel, `802.11a` within 8% | {:.1} ms a symbol | | |",
        1e3 * clarabel
    );
    let usage = process::run(&format!(
        "run 802.11a {ONE_THREAD} --exhaustive --set reduction.method=evm-optimal --set reduction.evm_percent=8 --set run.symbols=2e4"
    ))?;
    let (seconds, memory) = (usage.seconds / 2e4, usage.peak_megabytes.unwrap_or(0));
    println!(
        "| `evm-optimal` | {:.3} ms a symbol | {:.0} | {memory} |",
        1e3 * seconds,
        clarabel / seconds
    );

    let usage = process::run(&format!("run nr-trade-off {ONE_THREAD}"))?;
    println!(
        "| `nr-trade-off`, with its search | {:.0} s | | {} |",
        usage.seconds,
        usage.peak_megabytes.unwrap_or(0)
    );
    println!("\nThe targets are 3e7 samples/s or 5 times NumPy, 100 times Clarabel, and a minute.");
    Ok(())
}

/// Once it is seen to give the same PAR, and to skip as many peaks.
fn rate_of_numpy() -> Result<f64> {
    let output = Command::new("python3")
        .args(["-c", include_str!("cancel.py")])
        .output()?;
    let words = str::from_utf8(&output.stdout)?.split_whitespace();
    let [rate, par, skipped] = words.flat_map(str::parse).collect::<Vec<f64>>()[..] else {
        return Err(format!(
            "the peer needs NumPy: {}",
            String::from_utf8_lossy(&output.stderr)
        )
        .into());
    };
    let ours = Run::new(&Scenario::load("peak-cancel", &["run.symbols=800"])?).execute()?;
    let points = ours
        .curve("reduced", Metric::Sample)
        .ok_or("no curve")?
        .points();
    let level = points
        .iter()
        .find(|point| point.probability <= 1e-4)
        .ok_or("no level")?
        .level
        .0;
    let share = ours
        .first()
        .costs()
        .and_then(|costs| costs.skipped_share)
        .ok_or("no costs")?;
    if (level - par).abs() > 0.02 || (share / skipped - 1.0).abs() > 0.3 {
        return Err(
            format!("NumPy has {par} dB and skips {skipped}, against {level} and {share}").into(),
        );
    }
    Ok(rate)
}

/// The mean time of a solve, once its answers are seen to be those of `evm-optimal`.
fn seconds_of_clarabel() -> Result<f64> {
    const SYMBOLS: u64 = 10;
    const PILOTS: [i32; 4] = [-21, -7, 7, 21];
    let scenario = Scenario::load(
        "802.11a",
        &["reduction.method=evm-optimal", "reduction.evm_percent=8"],
    )?;
    let matrix = symbol_matrix(&scenario, 0..SYMBOLS)?;
    let ours = Reduce::from_rows(&scenario, &matrix.values, matrix.columns).execute()?;

    let wave = |tone: i32| -> Vec<_> {
        (0..256)
            .map(|n| Complex64::cis(TAU * f64::from(tone * n) / 256.0) / 52f64.sqrt())
            .collect()
    };
    let data: Vec<_> = (-26..=26)
        .filter(|tone| *tone != 0 && !PILOTS.contains(tone))
        .map(wave)
        .collect();
    let mut seconds = 0.0;
    for (row, symbol) in matrix.values.chunks(matrix.columns).zip(ours.symbols()) {
        let mut x = vec![Complex64::ZERO; 256];
        for tone in -26..=26_i32 {
            let value = row[tone.rem_euclid(64) as usize];
            x.iter_mut()
                .zip(wave(tone))
                .for_each(|(sum, part)| *sum += value * part);
        }
        let start = Instant::now();
        let least = cone::least_peak(&x, [&data, &[]], 0.08 * 48f64.sqrt(), false)
            .ok_or("Clarabel failed")?;
        seconds += start.elapsed().as_secs_f64();
        let gap = symbol.par_after.0 - 20.0 * least.log10();
        if !(-1e-4..0.0101).contains(&gap) {
            return Err(format!("`evm-optimal` and Clarabel differ by {gap} dB").into());
        }
    }
    Ok(seconds / SYMBOLS as f64)
}
