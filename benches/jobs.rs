//! Whole jobs with a floor for each stage, against the same runs with no method: `cargo bench --bench jobs`.
//!
//! Each is a whole process on one thread of the CPU, the best of two turns.

#[path = "support/process.rs"]
mod process;

use std::error::Error;

use crestfall::{BuiltIn, toml};

const ON_ONE_CORE: &str = "--backend cpu --threads 1";
const VDSL: &str = "preset = 'vdsl2-17a'
reserved = { count = 64, placement = 'random' }
reduction = { method = 'active-set', tone_limit_db = 0 }";

#[derive(Clone, Copy)]
struct Best {
    seconds: f64,
    megabytes: u64,
    refined: u64,
}

/// The runs take turns, so that a busy spell of the machine hits them alike.
fn best_of<const N: usize>(runs: [String; N]) -> Result<[Best; N], Box<dyn Error>> {
    let mut best = [Best {
        seconds: f64::INFINITY,
        megabytes: 0,
        refined: 0,
    }; N];
    for _ in 0..2 {
        for (arguments, best) in runs.iter().zip(&mut best) {
            let out = tempfile::tempdir()?;
            let usage = process::run(&format!("run {arguments} --out {}", out.path().display()))?;
            let record: serde_json::Value =
                serde_json::from_slice(&std::fs::read(out.path().join("run.json"))?)?;
            let refined = record["symbols_refined"]
                .as_u64()
                .ok_or("run.json has no count")?;
            *best = Best {
                seconds: usage.seconds.min(best.seconds),
                megabytes: usage.peak_megabytes.unwrap_or(0),
                refined,
            };
        }
    }
    Ok(best)
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let text = |name| BuiltIn::find(name).map(|found| found.text());
    println!(
        "| scenario | symbols | made in f64 | at most | seconds | with no method | ratio | at most | MB |\n|---|---|---|---|---|---|---|---|---|"
    );
    for (name, text, symbols, most_refined, highest_ratio) in [
        ("adsl", text("adsl")?, 1e7, 60_000, 1.3),
        ("ofdm", text("ofdm")?, 1e7, 120_000, 1.7),
        ("slm", text("slm")?, 1e7, 60_000, 2.3),
        ("clip-filter", text("clip-filter")?, 2e6, 60_000, 14.0),
        ("vdsl2-17a", VDSL, 2e5, 35_000, 4.0),
    ] {
        let mut table: toml::Table = text.parse()?;
        let files = ["method.toml", "none.toml"].map(|file| folder.path().join(file));
        std::fs::write(&files[0], table.to_string())?;
        table.remove("reduction");
        std::fs::write(&files[1], table.to_string())?;
        let run = |file: std::path::PathBuf| {
            format!(
                "{} --set run.symbols={symbols} --set run.retire=each-stage {ON_ONE_CORE}",
                file.display()
            )
        };
        let [
            Best {
                seconds,
                megabytes,
                refined,
            },
            Best { seconds: plain, .. },
        ] = best_of(files.map(run))?;
        println!(
            "| `{name}` | {symbols:e} | {refined} | {most_refined} | {seconds:.2} | {plain:.2} | {:.2} | {highest_ratio} | {megabytes} |",
            seconds / plain
        );
    }

    let point = format!("adsl-long --set run.symbols=1e7 {ON_ONE_CORE}");
    let [one, sweep] = best_of([
        point.clone(),
        format!("{point} --set sweep.reduction.tone_limit_db=-6:5"),
    ])?;
    println!(
        "\nA sweep over 12 tone limits takes {:.1} s and {} MB: {:.2} times one point, where the target is under 5.",
        sweep.seconds,
        sweep.megabytes,
        sweep.seconds / one.seconds
    );

    println!("\n| on all cores | `auto`, seconds | `cpu` |\n|---|---|---|");
    for job in [
        "adsl --set run.symbols=2e4",
        "adsl",
        "adsl-long",
        "adsl-sweep",
    ] {
        let [auto, cpu] =
            best_of([job.into(), format!("{job} --backend cpu")])?.map(|best| best.seconds);
        println!("| `{job}` | {auto:.2} | {cpu:.2} |");
    }
    Ok(())
}
