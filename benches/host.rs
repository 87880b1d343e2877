//! The CPU's own part of a run, which sets the pace beside a fast GPU: `cargo bench --bench host`.
//!
//! Every peak is scanned beforehand, and the run is then timed with a backend that only looks them up.

use crestfall::{Run, Scenario};

fn main() -> crestfall::Result<()> {
    println!(
        "| scenario | symbols | refined | host, s | µs a refined symbol | scan rate that one core keeps up with |\n|---|---|---|---|---|---|"
    );
    for (name, symbols) in [
        ("adsl-unreduced", 1e7),
        ("adsl", 2e6),
        ("adsl", 2e7),
        ("lp", 2e6),
        ("ofdm", 2e6),
    ] {
        let scenario = Scenario::load(name, &[&format!("run.symbols={symbols}")])?;
        let results = Run::new(&scenario).threads(1).execute_after_scanning()?;
        let seconds = results.elapsed().as_secs_f64();
        let refined = results.symbols_refined() as f64;
        println!(
            "| `{name}` | {symbols:e} | {:.1}% | {seconds:.2} | {:.1} | {:.1e}/s |",
            100.0 * refined / symbols,
            1e6 * seconds / refined,
            symbols / seconds
        );
    }
    Ok(())
}
