//! `bench`.

use indicatif::HumanCount;

use super::With;
use crate::cli::arguments::BenchArguments;
use crate::cli::progress::{Progress, short};
use crate::cli::table::titled;
use crate::{Bench, Result, Timing};

pub fn bench(arguments: BenchArguments) -> Result<String> {
    let progress = Progress::of("timings", arguments.quiet);
    let timings = Bench::new()
        .with(Bench::backend, arguments.backend)
        .with(Bench::device, arguments.device)
        .with(Bench::time_limit, arguments.time_limit)
        .with(Bench::threads, arguments.threads)
        .out(&arguments.out)
        .on_event(|event| progress.show(event))
        .execute()?;

    let devices = timings.chunk_by(|a, b| a.job.is_none() || b.job.is_some());
    let mut text: String = devices.map(of_device).collect();
    let mut jobs = timings.iter().flat_map(|timing| &timing.job);
    if jobs.any(|job| job.symbols < job.symbols_asked) {
        text += "Some jobs were cut short, and a run's first symbols are its slowest. `--time-limit` gives them longer.\n";
    }
    Ok(text + &format!("Wrote bench.csv to {}\n", arguments.out.display()))
}

fn of_device(timings: &[Timing]) -> String {
    let scans = timings.iter().filter(|timing| timing.job.is_none());
    let scans = scans.map(|timing| vec![timing.name.into(), short(timing.symbols_per_second)]);
    let jobs = timings.iter().filter_map(|timing| {
        let job = timing.job.as_ref()?;
        Some(vec![
            timing.name.into(),
            short(timing.symbols_per_second),
            match job.symbols < job.symbols_asked {
                true => format!(
                    "{} of {}",
                    short(job.symbols as f64),
                    short(job.symbols_asked as f64)
                ),
                false => short(job.symbols as f64),
            },
            HumanCount(job.symbols_refined).to_string(),
            format!("{:.2} s", job.time.as_secs_f64()),
            format!("{:.2}", job.time.div_duration_f64(job.time_without_method)),
        ])
    });
    let device = &timings[0].device;
    format!(
        "{device}: {}\n\n{}\n{}\n",
        device.details,
        titled(&["scan", "symbols/s"], scans),
        titled(
            &[
                "job",
                "symbols/s",
                "symbols",
                "refined",
                "time",
                "against no method"
            ],
            jobs
        )
    )
}
