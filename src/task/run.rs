//! `run`: simulate a scenario.

use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use serde_json::json;

use super::{Event, Observer, with_threads};
use crate::backend::{self, Backend, BackendChoice, Device, Screen};
use crate::error::Result;
use crate::report::Folder;
use crate::scenario::Scenario;
use crate::stats::{Curve, Metric};
use crate::study::par::{Costs, ParOutcome, ParStudy};

const RECORD: &str = "run.json";
const RECORD_FORMAT: u32 = 1;

/// A simulation to be run: set its options, then [`execute`](Self::execute) it.
#[must_use]
pub struct Run<'a> {
    scenario: &'a Scenario,
    backend: BackendChoice,
    device: Option<String>,
    threads: Option<usize>,
    is_exhaustive: bool,
    out: Option<PathBuf>,
    observer: Observer<'a>,
}

impl<'a> Run<'a> {
    /// A run on the best backend and all cores, which writes no files.
    pub fn new(scenario: &'a Scenario) -> Self {
        Self {
            scenario,
            backend: BackendChoice::Auto,
            device: None,
            threads: None,
            is_exhaustive: false,
            out: None,
            observer: Box::new(|_| ()),
        }
    }

    /// Chooses where symbols are scanned.
    pub fn backend(self, backend: BackendChoice) -> Self {
        Self { backend, ..self }
    }

    /// Chooses the first of the [`devices`](crate::devices) whose name contains `name`.
    pub fn device(self, name: impl Into<String>) -> Self {
        Self {
            device: Some(name.into()),
            ..self
        }
    }

    /// Sets the number of threads. The results do not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self {
            threads: Some(threads),
            ..self
        }
    }

    /// Counts every symbol at every level. That is slow, and serves to check the rising floor.
    pub fn exhaustive(self, is_exhaustive: bool) -> Self {
        Self {
            is_exhaustive,
            ..self
        }
    }

    /// Writes the CSV files, the figure and `run.json` to `folder`, which is checked before the run.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            out: Some(folder.into()),
            ..self
        }
    }

    /// Calls `observer` with notes and progress.
    pub fn on_event(self, observer: impl FnMut(Event) + Send + 'a) -> Self {
        Self {
            observer: Box::new(observer),
            ..self
        }
    }

    /// Runs the simulation.
    pub fn execute(mut self) -> Result<Results> {
        with_threads(self.threads, move || {
            let source = &self.scenario.system.source;
            let mut notify = |note: &str| (self.observer)(Event::Note(note));
            let backend = backend::open(self.backend, self.device.as_deref(), source, &mut notify)?;
            self.execute_on(backend)
        })
    }

    fn execute_on(mut self, backend: Box<dyn Backend>) -> Result<Results> {
        let Scenario {
            system, par, run, ..
        } = self.scenario;
        let files = [ParOutcome::FILES, &[RECORD]].concat();
        let folder = self
            .out
            .as_ref()
            .map(|path| Folder::claim(path, &files))
            .transpose()?;

        let start = Instant::now();
        let (device, total) = (backend.device(), run.symbols);
        let screen = Screen::new(backend, 0..total);
        let mut study = ParStudy::new(system.clone(), par.clone(), self.is_exhaustive, screen);
        let mut report = |done| (self.observer)(Event::Progress { done, total });
        let tally = crate::run::run(&mut study, total, &mut report)?;
        let results = Results {
            outcome: study.outcome(&tally),
            device,
            elapsed: start.elapsed(),
        };

        if let Some(mut folder) = folder {
            results
                .outcome
                .write(&mut folder, &self.scenario.to_string())?;
            folder.write(RECORD, |out| self.write_record(&results, out))?;
            folder.finish()?;
        }
        Ok(results)
    }

    fn write_record(&self, results: &Results, out: &mut dyn io::Write) -> io::Result<()> {
        let record = json!({
            "format_version": RECORD_FORMAT,
            "program_version": env!("CARGO_PKG_VERSION"),
            "name": self.scenario.name(),
            "scenario": to_json(&self.scenario.resolved.clone().into()),
            "reserved_tones": self.scenario.system.source.signal.reserved_numbers(),
            "exhaustive": self.is_exhaustive,
            "backend": results.device.backend,
            "device": results.device.name,
            "device_details": results.device.details,
            "hardware_gpu": results.device.is_hardware_gpu,
            "threads": rayon::current_num_threads(),
            "symbols_scanned": results.symbols(),
            "symbols_refined": results.symbols_refined(),
            "seconds": results.elapsed.as_secs_f64(),
            "stopped_by": "symbols",
        });
        writeln!(out, "{record:#}")
    }
}

/// JSON has no infinity, so that is written as the text "inf", which scenarios also take.
fn to_json(value: &toml::Value) -> serde_json::Value {
    match value {
        toml::Value::Float(number) if !number.is_finite() => number.to_string().into(),
        toml::Value::Array(items) => items.iter().map(to_json).collect(),
        toml::Value::Table(table) => table
            .iter()
            .map(|(key, value)| (key, to_json(value)))
            .collect(),
        plain => json!(plain),
    }
}

/// What a [`Run`] found.
pub struct Results {
    outcome: ParOutcome,
    device: Device,
    elapsed: Duration,
}

impl Results {
    /// The names of the stages: `unreduced`, and with a method `iteration-1` … and `reduced`.
    pub fn stages(&self) -> impl Iterator<Item = &str> {
        self.outcome.stages.iter().map(|stage| stage.name.as_str())
    }

    /// The curve of one of the [`stages`](Self::stages).
    pub fn curve(&self, stage: &str, metric: Metric) -> Option<&Curve> {
        let found = self.outcome.stages.iter().find(|found| found.name == stage);
        found.map(|stage| stage.curve(metric))
    }

    /// The probabilities of `summary.csv`, falling.
    pub fn probabilities(&self) -> &[f64] {
        &self.outcome.probabilities
    }

    /// What the method costs.
    pub fn costs(&self) -> &Costs {
        &self.outcome.costs
    }

    /// The symbols that were scanned.
    pub fn symbols(&self) -> u64 {
        self.outcome.symbols
    }

    /// The symbols that could count, and so were made again in f64 and reduced.
    pub fn symbols_refined(&self) -> u64 {
        self.outcome.refined
    }

    /// Where the symbols were scanned.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// The time that the simulation took.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;
    use crate::testing::{Fault, Faulty};

    #[test]
    fn a_wrong_backend_ends_the_run_before_anything_is_written() {
        let scenario = Scenario::load("adsl-unreduced", &["run.symbols=2e4"]).unwrap();
        for fault in Fault::ALL {
            let scratch = tempfile::tempdir().unwrap();
            let backend = Box::new(Faulty::new(&scenario.system.source, fault));

            let error = Run::new(&scenario)
                .out(scratch.path())
                .execute_on(backend)
                .err();

            let error = error.unwrap_or_else(|| panic!("{fault:?} went unnoticed"));
            assert_eq!(error.kind(), ErrorKind::Failed);
            assert!(error.to_string().starts_with("the backend cpu"), "{error}");
            assert_eq!(scratch.path().read_dir().unwrap().count(), 0);
        }
    }
}
