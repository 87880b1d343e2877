//! `bench`: how fast this machine's backends scan, and how fast they run whole jobs.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::{Event, Observer, Results, Run, with_threads};
use crate::backend::{BackendChoice, Device, Extent, Scanners, Workload, trial};
use crate::error::{Error, Result};
use crate::reduce::Methods;
use crate::report::Heading::{Number, Text, Whole};
use crate::report::{Cell, Heading, Rows, Table};
use crate::scenario::Scenario;

const FILE: &str = "bench.csv";

/// The presets that are scanned.
const SYSTEMS: [&str; 6] = [
    "adsl",
    "gfast-106",
    "vdsl2-17a",
    "802.11a",
    "lte-20",
    "nr-100",
];

struct Job {
    scenario: &'static str,
    symbols: u64,
    settings: &'static [&'static str],
}

const JOBS: [Job; 5] = [
    Job {
        scenario: "adsl",
        symbols: 10_000_000,
        settings: &[],
    },
    Job {
        scenario: "ofdm",
        symbols: 10_000_000,
        settings: &[],
    },
    Job {
        scenario: "slm",
        symbols: 10_000_000,
        settings: &[],
    },
    Job {
        scenario: "clip-filter",
        symbols: 2_000_000,
        settings: &[],
    },
    Job {
        scenario: "vdsl2-17a",
        symbols: 200_000,
        settings: &[
            "reserved.count=64",
            "reserved.placement=random",
            "reduction.method=active-set",
            "reduction.tone_limit_db=0",
        ],
    },
];

/// A job gets this many times as long as a scan, and a software adapter this share of a device's time.
const JOB_WEIGHT: f64 = 20.0;
const SOFTWARE_WEIGHT: f64 = 0.2;

impl Job {
    fn scenario(&self, symbols: u64) -> Result<Scenario> {
        let length = format!("run.symbols={symbols}");
        Scenario::load_built_in(
            self.scenario,
            &[self.settings, &[&length, "run.retire=each-stage"]].concat(),
        )
    }

    fn without_method(&self, symbols: u64) -> Result<Scenario> {
        let mut table = self.scenario(symbols)?.first.resolved.clone();
        table.remove("reduction");
        Scenario::from_table(self.scenario, &table, &[], &Methods::default())
    }
}

/// A benchmark to be run: set its options, then [`execute`](Self::execute) it.
#[must_use]
pub struct Bench<'a> {
    backend: BackendChoice,
    devices: Vec<String>,
    time_limit: Duration,
    threads: Option<usize>,
    out: Option<PathBuf>,
    observer: Observer<'a>,
}

/// One measurement of a [`Bench`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timing {
    /// What it ran on.
    pub device: Device,
    /// The preset that was scanned, or the built-in scenario that was run.
    pub name: &'static str,
    /// For a scan, when next to no symbol is above the floor.
    pub symbols_per_second: f64,
    /// `None` for a scan alone.
    pub job: Option<JobTiming>,
}

/// A whole run with `run.retire = "each-stage"`, on a device that is open and has compiled its kernels.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JobTiming {
    /// The symbols that were done in its share of the time.
    pub symbols: u64,
    /// Those of the whole job.
    pub symbols_asked: u64,
    /// Those that went through a screen.
    pub symbols_screened: u64,
    /// Those that were made in f64.
    pub symbols_refined: u64,
    /// The time that it took.
    pub time: Duration,
    /// The time for as many symbols with no method.
    pub time_without_method: Duration,
}

impl Default for Bench<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Bench<'a> {
    /// A benchmark of the CPU and of each graphics card, in about a minute.
    pub fn new() -> Self {
        Self {
            backend: BackendChoice::Auto,
            devices: Vec::new(),
            time_limit: Duration::from_secs(60),
            threads: None,
            out: None,
            observer: Box::new(|_| ()),
        }
    }

    /// Times only the best device of this backend.
    pub fn backend(self, backend: BackendChoice) -> Self {
        Self { backend, ..self }
    }

    /// Times the first of the [`devices`](crate::devices) whose name contains `name`, and no others but those so added.
    pub fn device(mut self, name: impl Into<String>) -> Self {
        self.devices.push(name.into());
        self
    }

    /// Takes about this long. A job that does not end in its share of the time is cut short.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    super::threads!();

    super::out!("Writes `bench.csv` to `folder`.");

    super::on_event!('a);

    /// Times each device: first its scans, and then its jobs.
    pub fn execute(mut self) -> Result<Vec<Timing>> {
        let folder = super::claim(self.out.as_deref(), &[FILE], [], &mut self.observer)?;
        let timings = with_threads(self.threads, move || self.time_all())?;
        if let Some(mut folder) = folder {
            folder.write_table(FILE, Rows::new(COLUMNS, rows(&timings)))?;
            folder.finish()?;
        }
        Ok(timings)
    }

    fn time_all(&mut self) -> Result<Vec<Timing>> {
        let start = Instant::now();
        let each = Scanners::one_by_one(self.backend, &self.devices)?;
        let weight = |device: &Device| match device.backend == "gpu" && !device.is_hardware_gpu {
            true => SOFTWARE_WEIGHT,
            false => 1.0,
        };
        let of_one = SYSTEMS.len() as f64 + JOB_WEIGHT * JOBS.len() as f64;
        let mut weight_left: f64 = each.iter().map(|(device, _)| of_one * weight(device)).sum();
        // What one measurement leaves or overruns is shared among the later ones.
        let mut share = |weight: f64| {
            weight_left -= weight;
            let time_left = self.time_limit.saturating_sub(start.elapsed());
            time_left.mul_f64(weight / (weight + weight_left.max(0.0)))
        };

        let (mut timings, total) = (
            Vec::new(),
            (each.len() * (SYSTEMS.len() + JOBS.len())) as u64,
        );
        let mut add = |timing| {
            timings.push(timing);
            (self.observer)(Event::Progress {
                done: timings.len() as u64,
                total,
            });
        };
        for (device, scanners) in &each {
            let timing = |name, symbols_per_second, job| Timing {
                device: device.clone(),
                name,
                symbols_per_second,
                job,
            };
            for name in SYSTEMS {
                add(timing(
                    name,
                    scan_rate(name, scanners, share(weight(device)))?,
                    None,
                ));
            }
            for job in &JOBS {
                let timed = time_job(job, scanners, share(JOB_WEIGHT * weight(device)))?;
                add(timing(
                    job.scenario,
                    timed.symbols as f64 / timed.time.as_secs_f64(),
                    Some(timed),
                ));
            }
            // Its figures would be those of the CPU that stood in.
            if scanners.devices_used() != [device.clone()] {
                return Err(Error::failed(
                    scanners.new_notes().join("; "),
                    "leave that device out; `crestfall validate` checks it",
                ));
            }
        }
        Ok(timings)
    }
}

fn scan_rate(preset: &str, scanners: &Scanners, time: Duration) -> Result<f64> {
    let scenario = Scenario::from_toml(preset, &format!("preset = '{preset}'"), &[])?;
    let workload = Workload::plain(scenario.first.system.source.clone());
    let endless = Extent {
        symbols: u64::MAX,
        shared: None,
    };
    trial::scan_rate(scanners.open(&workload, endless)?, time)
}

fn time_job(job: &Job, scanners: &Scanners, time: Duration) -> Result<JobTiming> {
    let run = |scenario: Scenario, limit| -> Result<Results> {
        Run::new(&scenario).time_limit(limit).execute_on(scanners)
    };
    // A symbol of each has the device compile its kernels.
    run(job.scenario(1)?, time)?;
    run(job.without_method(1)?, time)?;
    let whole = run(job.scenario(job.symbols)?, time.mul_f64(0.7))?;
    let plain = run(job.without_method(whole.symbols())?, Duration::MAX)?;
    Ok(JobTiming {
        symbols: whole.symbols(),
        symbols_asked: job.symbols,
        symbols_screened: whole.symbols_screened(),
        symbols_refined: whole.symbols_refined(),
        time: whole.elapsed(),
        time_without_method: plain.elapsed(),
    })
}

#[rustfmt::skip]
const COLUMNS: &[Heading] = &[
    Text("backend"), Text("device"), Text("hardware_gpu"), Text("kind"), Text("name"), Number("symbols_per_second"),
    Whole("symbols"), Whole("symbols_asked"), Whole("symbols_screened"), Whole("symbols_refined"),
    Number("seconds"), Number("seconds_without_method"),
];

impl Timing {
    /// What `bench.csv` holds for these `timings`.
    pub fn table(timings: &[Self]) -> Table {
        Table::of(COLUMNS, rows(timings))
    }
}

fn rows(timings: &[Timing]) -> impl Iterator<Item = Vec<Cell>> {
    timings.iter().map(
        |Timing {
             device,
             name,
             symbols_per_second,
             job,
         }| {
            let mut row = vec![
                Cell::text(device.backend),
                Cell::text(&device.name),
                Cell::text(device.is_hardware_gpu),
                Cell::text(if job.is_some() { "job" } else { "scan" }),
                Cell::text(name),
                Cell::Estimate(*symbols_per_second),
            ];
            if let Some(job) = job {
                let counts = [
                    job.symbols,
                    job.symbols_asked,
                    job.symbols_screened,
                    job.symbols_refined,
                ];
                row.extend(counts.map(|count| Cell::Whole(count.into())));
                row.extend(
                    [job.time, job.time_without_method]
                        .map(|time| Cell::Estimate(time.as_secs_f64())),
                );
            }
            row.resize_with(COLUMNS.len(), || Cell::Empty);
            row
        },
    )
}
