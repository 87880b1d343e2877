//! The built-in studies, a chain's scan and a stream's memory: `cargo bench --bench studies`.

#[path = "support/process.rs"]
mod process;

use std::error::Error;

use crestfall::{Scenario, Validate};

fn main() -> Result<(), Box<dyn Error>> {
    println!("| scenario | seconds | peak MB |\n|---|---|---|");
    let stream = "transmit-chain --set transmitter.form=stream --set run.symbols=";
    let built_in = [
        "compare",
        "transmit-chain",
        "line-driver",
        "clip-echo",
        "amplifier",
        "error-rate",
        "clip-reconstruction",
        "bit-rate",
        "timing",
        "interference",
    ];
    for scenario in built_in
        .map(String::from)
        .into_iter()
        .chain(["1e4", "1e5"].map(|symbols| format!("{stream}{symbols}")))
    {
        let usage = process::run(&format!("run {scenario} --backend cpu"))?;
        println!(
            "| `{scenario}` | {:.1} | {} |",
            usage.seconds,
            usage.peak_megabytes.unwrap_or(0)
        );
    }

    let samples_per_second = |name: &str, samples: f64| -> Result<f64, Box<dyn Error>> {
        let validation = Validate::new(&Scenario::load(name, &[])?)
            .symbols(16)
            .threads(1)
            .execute()?;
        let best = validation
            .checks()
            .iter()
            .find(|check| check.device.backend == "cpu");
        Ok(samples
            * best
                .and_then(|check| check.symbols_per_second)
                .ok_or("no speed")?)
    };
    let ratio = samples_per_second("transmit-chain", 4096.0)? / samples_per_second("adsl", 2048.0)?;
    println!(
        "\nA cyclic chain scans at {ratio:.2} times the plain kernel's rate per sample; the target is 0.5."
    );
    Ok(())
}
