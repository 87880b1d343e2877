//! `measure` on a 2 GB recording beside NumPy: `cargo bench --bench measure`. It needs `python3`.

#[path = "support/process.rs"]
mod process;

use std::error::Error;
use std::process::Command;

/// Writes the file, and prints the seconds that NumPy takes for it.
const NUMPY: &str = "
import sys, time, numpy as np
with open(sys.argv[1], 'wb') as file:
    for seed in range(50):
        np.random.default_rng(seed).standard_normal(10**7, np.float32).tofile(file)
start = time.perf_counter()
x = np.fromfile(sys.argv[1], np.complex64)
power = x.real**2 + x.imag**2
np.histogram(10 * np.log10(power / power.mean(dtype=float).astype(np.float32)), 2000, (0, 20))
print(time.perf_counter() - start)";

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("noise.cf32");
    let output = Command::new("python3")
        .args(["-c", NUMPY])
        .arg(&file)
        .output()?;
    let numpy: f64 = str::from_utf8(&output.stdout)?
        .trim()
        .parse()
        .map_err(|_| String::from_utf8_lossy(&output.stderr))?;
    println!(
        "| job | seconds | against NumPy | peak MB |\n|---|---|---|---|\n| NumPy | {numpy:.1} | 1 | |"
    );
    for flags in ["", "--threads 1", "--interpolate 4"] {
        let usage = process::run(&format!("measure {} {flags}", file.display()))?;
        println!(
            "| `measure {flags}` | {:.1} | {:.1} | {} |",
            usage.seconds,
            numpy / usage.seconds,
            usage.peak_megabytes.unwrap_or(0)
        );
    }
    Ok(())
}
