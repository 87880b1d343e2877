//! Each method beside a plain NumPy version: `cargo bench --bench methods`. It needs `python3`.
//!
//! The task is a curve: data, signal, method and peak of each symbol of `compare`, on one thread.

use std::error::Error;
use std::process::Command;

use crestfall::{BackendChoice, Metric, Results, Run, Scenario};

fn run(
    case: &str,
    symbols: u32,
    backend: BackendChoice,
    is_exhaustive: bool,
) -> Result<(Results, f64), Box<dyn Error>> {
    let case = if case == "golay" {
        "golay, on QPSK"
    } else {
        case
    };
    let scenario = Scenario::load(
        "compare",
        &[&format!("case={case}"), &format!("run.symbols={symbols}")],
    )?;
    let results = Run::new(&scenario)
        .backend(backend)
        .threads(1)
        .exhaustive(is_exhaustive)
        .execute()?;
    let seconds = results.elapsed().as_secs_f64() / f64::from(symbols);
    Ok((results, seconds))
}

fn main() -> Result<(), Box<dyn Error>> {
    let output = Command::new("python3")
        .env("OPENBLAS_NUM_THREADS", "1")
        .args(["-c", include_str!("plain.py")])
        .output()?;
    if !output.status.success() {
        return Err(format!(
            "the peers need NumPy: {}",
            String::from_utf8_lossy(&output.stderr)
        )
        .into());
    }
    println!(
        "| method | NumPy, µs a symbol | crestfall | ratio | median PAR of each, dB |\n|---|---|---|---|---|"
    );
    for line in str::from_utf8(&output.stdout)?.lines() {
        let [name, seconds, median] = line.split(' ').collect::<Vec<_>>()[..] else {
            continue;
        };
        let (seconds, median): (f64, f64) = (seconds.parse()?, median.parse()?);
        let (results, own) = run(
            name,
            if name == "trellis-shaping" {
                5000
            } else {
                200_000
            },
            BackendChoice::Cpu,
            false,
        )?;
        let own_median = results
            .curve("reduced", Metric::Symbol)
            .ok_or("no curve")?
            .read_out(0.5)?
            .par
            .0;
        println!(
            "| `{name}` | {:.0} | {:.1} | {:.1} | {median:.1}, {own_median:.1} |",
            1e6 * seconds,
            1e6 * own,
            seconds / own
        );
    }

    let seconds = |case, backend| run(case, 30_000, backend, true).map(|(_, seconds)| seconds);
    let plain = seconds("none", BackendChoice::Cpu)?;
    let transform = seconds("none", BackendChoice::Reference)? - plain;
    let slm = seconds("slm", BackendChoice::Cpu)? - plain;
    println!(
        "\nWith 8 candidates, all tried, `slm` adds the time of {:.1} reference transforms to a symbol.",
        slm / transform
    );
    Ok(())
}
