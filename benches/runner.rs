//! What checkpoints and large sweeps cost, and a deep tail: `cargo bench --bench runner`.

#[path = "support/process.rs"]
mod process;

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    // A checkpoint is too cheap to show in a run, so they are made to come after every step.
    let best = |flags: &str| -> Result<f64, Box<dyn Error>> {
        let runs = (0..2).map(|_| {
            process::run(&format!(
                "run adsl --backend cpu --set run.symbols=5e6 {flags}"
            ))
        });
        Ok(runs
            .collect::<Result<Vec<_>, _>>()?
            .iter()
            .map(|usage| usage.seconds)
            .fold(f64::INFINITY, f64::min))
    };
    let rarely = best("--checkpoint-every 1h")?;
    let often = best("--checkpoint-every 0.3s")?;
    println!("| job | seconds | peak MB |\n|---|---|---|");
    println!("| `adsl`, 5e6 symbols, one checkpoint | {rarely:.2} | |");
    println!("| the same with 100 times the usual rate of checkpoints | {often:.2} | |");

    let sweep = "run small-dmt --backend cpu --set reduction.method=active-set --set run.symbols=1000 --set sweep.run.seed=1:";
    let deep = "run adsl-unreduced --backend cpu --threads 1 --set run.sampling=importance \
                --set run.until={metric='sample',probability=1e-12,within_db=0.02}";
    for (job, arguments) in [
        ("a sweep of 100 small points", format!("{sweep}100")),
        ("a sweep of 1000", format!("{sweep}1000")),
        ("1e-12 per sample within 0.02 dB, one thread", deep.into()),
    ] {
        let usage = process::run(&arguments)?;
        println!(
            "| {job} | {:.2} | {} |",
            usage.seconds,
            usage.peak_megabytes.unwrap_or(0)
        );
    }
    println!(
        "\nAt the usual rate, checkpoints cost {:.2}% of a run; the target is under 2%.",
        (often / rarely - 1.0).max(0.0)
    );
    Ok(())
}
