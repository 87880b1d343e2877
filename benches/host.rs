//! The CPU's own part of a run, which sets the pace beside a fast GPU: `cargo bench --bench host`.
//!
//! A device's answers are recorded beforehand, and the run is then timed with a backend that plays them back.

use crestfall::{Run, Scenario};

fn main() -> crestfall::Result<()> {
    println!(
        "| scenario | `run.retire` | symbols | screened | made in f64 | host, s | symbols/s that one core keeps up with |\n|---|---|---|---|---|---|---|"
    );
    for (name, retire, symbols) in [
        ("adsl-unreduced", "together", 2e7),
        ("adsl", "together", 2e7),
        ("adsl", "each-stage", 2e7),
        ("lp", "each-stage", 2e7),
        ("ofdm", "each-stage", 1e7),
        ("slm", "each-stage", 1e7),
        ("clip-filter", "each-stage", 2e6),
    ] {
        let settings = [
            format!("run.symbols={symbols}"),
            format!("run.retire={retire}"),
        ];
        let scenario = Scenario::load(name, &settings.each_ref().map(String::as_str))?;
        let results = Run::new(&scenario).threads(1).execute_after_scanning()?;
        let seconds = results.elapsed().as_secs_f64();
        println!(
            "| `{name}` | {retire} | {symbols:e} | {} | {} | {seconds:.2} | {:.1e} |",
            results.symbols_screened(),
            results.symbols_refined(),
            symbols / seconds
        );
    }
    Ok(())
}
