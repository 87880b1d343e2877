//! The CPU's own part of a run, which sets the pace beside a fast GPU: `cargo bench --bench host`.
//!
//! A device's answers are recorded beforehand, and the run is then timed with a backend that plays them back.
//! The memory counts the recorded answers too, and what the allocator kept of the rows before.

#[path = "support/memory.rs"]
mod memory;

use crestfall::{Run, Scenario};

fn main() -> crestfall::Result<()> {
    println!(
        "| scenario | `run.retire` | symbols | screened | made in f64 | host, s | symbols/s that one core keeps up with | MB |\n|---|---|---|---|---|---|---|---|"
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
        // Linux then forgets the peak of the rows before.
        let is_reset = std::fs::write("/proc/self/clear_refs", "5").is_ok();
        let results = Run::new(&scenario).threads(1).execute_after_scanning()?;
        let seconds = results.elapsed().as_secs_f64();
        let megabytes = memory::high_water_mark(std::process::id())
            .filter(|_| is_reset)
            .map_or_else(String::new, |megabytes| megabytes.to_string());
        println!(
            "| `{name}` | {retire} | {symbols:e} | {} | {} | {seconds:.2} | {:.1e} | {megabytes} |",
            results.symbols_screened(),
            results.symbols_refined(),
            symbols / seconds
        );
    }
    Ok(())
}
