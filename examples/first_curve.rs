//! Runs a scenario and reads its curves: `cargo run --release --example first_curve`.

use crestfall::{Metric, Run, Scenario};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scenario = Scenario::load("adsl", &["reduction.tone_limit_db=3.5"])?;
    let results = Run::new(&scenario).execute()?;

    for stage in results.first().stages() {
        let curve = results
            .curve(stage, Metric::Sample)
            .ok_or("no such stage")?;
        let level = curve.read_out(1e-7)?;
        println!(
            "{stage:12} {:.2} dB ({:.2} to {:.2})",
            level.par.0, level.ci_low.0, level.ci_high.0
        );
    }
    Ok(())
}
