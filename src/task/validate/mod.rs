//! `validate`: the same symbols on every backend of this machine, against the reference.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::{Event, Observer, with_threads};
use crate::backend::cpu::{Cpu, InstructionSet};
use crate::backend::gpu::{Adapter, Card, Gpu};
use crate::backend::reference::ReferenceBackend;
use crate::backend::{self, Backend, Batch, Device, Peak, Workload, polyphase, trial};
use crate::error::{Error, Result};
use crate::report::{Cell, Folder, Rows};
use crate::run::RunSettings;
use crate::scenario::Scenario;
use crate::signal::{Decibels, Power};

const FILE: &str = "validate.csv";
/// The default number of symbols holds this many samples, and a round at most a quarter of them.
const DEFAULT_SAMPLES: u64 = 1 << 25;
const TIME_FOR_SPEED: Duration = Duration::from_millis(300);

/// A comparison to be made: set its options, then [`execute`](Self::execute) it.
#[must_use]
pub struct Validate<'a> {
    scenario: &'a Scenario,
    symbols: Option<u64>,
    time_limit: Option<Duration>,
    threads: Option<usize>,
    out: Option<PathBuf>,
    observer: Observer<'a>,
}

/// A backend under test, or why it is out.
struct Candidate {
    backend: Result<Box<dyn Backend>>,
    check: Check,
}

impl<'a> Validate<'a> {
    /// A comparison on the first symbols of `scenario`, as many as take a few seconds.
    pub fn new(scenario: &'a Scenario) -> Self {
        Self {
            scenario,
            symbols: None,
            time_limit: None,
            threads: None,
            out: None,
            observer: Box::new(|_| ()),
        }
    }

    /// Sets the number of symbols.
    pub fn symbols(self, symbols: u64) -> Self {
        Self {
            symbols: Some(symbols),
            ..self
        }
    }

    /// Stops comparing after about this long. With no number of symbols, it compares until then.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self {
            time_limit: Some(limit),
            ..self
        }
    }

    super::threads!();

    super::out!("Writes `validate.csv` to `folder`.");

    super::on_event!('a);

    /// Compares the backends. A wrong one is no error here, but a verdict in the [`Validation`].
    pub fn execute(mut self) -> Result<Validation> {
        if let Some(symbols) = self
            .symbols
            .filter(|symbols| !(1..=RunSettings::MOST_SYMBOLS).contains(symbols))
        {
            let help = format!(
                "give the setting `symbols` a number from 1 to {:e}",
                RunSettings::MOST_SYMBOLS
            );
            return Err(Error::bad_input(
                format!("{symbols} symbols cannot be compared"),
                help,
            ));
        }
        let folder = self
            .out
            .as_ref()
            .map(|path| Folder::claim(path, &[FILE]))
            .transpose()?;
        let validation = with_threads(self.threads, move || {
            let candidates = self.candidates();
            self.compare(candidates)
        })?;
        if let Some(mut folder) = folder {
            folder.write_table(FILE, validation.table())?;
            folder.finish()?;
        }
        Ok(validation)
    }

    fn candidates(&mut self) -> Vec<Candidate> {
        let source = &self.scenario.first.system.source;
        if !polyphase::covers(source.view.format) {
            let note = "this FFT size is not a power of two, so every backend uses the reference's rustfft";
            (self.observer)(Event::Note(note));
            return Vec::new();
        }
        let gpus = Adapter::all().into_iter().map(|adapter| {
            Candidate::new(
                adapter.device(),
                Card::open(&adapter)
                    .and_then(|card| Gpu::new(&card, &Workload::plain(source.clone())))
                    .map(|gpu| Box::new(gpu) as _),
            )
        });
        let sets = InstructionSet::all().into_iter();
        gpus.chain(sets.map(|set| {
            Candidate::new(
                set.device(),
                Ok(Box::new(Cpu::new(&Workload::plain(source.clone()), set))),
            )
        }))
        .collect()
    }

    fn compare(&mut self, mut candidates: Vec<Candidate>) -> Result<Validation> {
        let source = &self.scenario.first.system.source;
        let usual = (DEFAULT_SAMPLES / source.view.format.samples() as u64).min(1 << 18);
        let total = self
            .symbols
            .unwrap_or(self.time_limit.map_or(usual, |_| RunSettings::MOST_SYMBOLS));
        let mut reference = ReferenceBackend::new(source.clone());

        let (start, mut done) = (Instant::now(), 0);
        while done < total
            && (done == 0 || self.time_limit.is_none_or(|limit| start.elapsed() < limit))
        {
            let indices = done..total.min(done + done.clamp(16, usual / 4));
            done = indices.end;
            let exact = reference
                .scan(&Batch::plain(indices, Power::ZERO))?
                .peaks()
                .collect::<Vec<_>>();
            candidates
                .iter_mut()
                .for_each(|candidate| candidate.compare(&exact));
            let by_time = self
                .time_limit
                .map(|limit| done as f64 * limit.div_duration_f64(start.elapsed()));
            let total = by_time.map_or(total, |by_time| (by_time as u64).clamp(done, total));
            (self.observer)(Event::Progress { done, total });
        }

        let mut standard = Candidate::new(reference.device(), Ok(Box::new(reference)));
        standard.check.symbols = done;
        Ok(Validation {
            checks: candidates
                .into_iter()
                .chain([standard])
                .map(Candidate::conclude)
                .collect(),
        })
    }
}

impl Candidate {
    fn new(device: Device, backend: Result<Box<dyn Backend>>) -> Self {
        let check = Check {
            device,
            symbols: 0,
            worst_error: Decibels(0.0),
            symbols_per_second: None,
            fault: None,
        };
        Self { backend, check }
    }

    /// Asks for every peak, and for the first few again with a floor among them.
    fn compare(&mut self, exact: &[Peak]) {
        let Ok(backend) = &mut self.backend else {
            return;
        };
        let few = &exact[..exact.len().min(256)];
        for (exact, floor) in [(exact, Power::ZERO), (few, few[few.len() / 2].power)] {
            match trial::worst_error(backend.as_mut(), exact, floor) {
                Ok(error) => self.check.worst_error.0 = self.check.worst_error.0.max(error.0),
                Err(error) => return self.backend = Err(error),
            }
        }
        self.check.symbols += exact.len() as u64;
    }

    fn conclude(self) -> Check {
        match self
            .backend
            .and_then(|backend| trial::scan_rate(backend, TIME_FOR_SPEED))
        {
            Ok(rate) => Check {
                symbols_per_second: Some(rate),
                ..self.check
            },
            Err(error) => Check {
                fault: Some(error.to_string()),
                ..self.check
            },
        }
    }
}

/// How one backend did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// What it ran on.
    pub device: Device,
    /// The symbols that were compared.
    pub symbols: u64,
    /// The largest difference between one of its peaks and the reference's.
    pub worst_error: Decibels,
    /// Its speed when next to no symbol is above the floor.
    pub symbols_per_second: Option<f64>,
    /// Why it could not finish, if it could not.
    pub fault: Option<String>,
}

impl Check {
    /// The largest error that passes.
    pub const LIMIT: Decibels = backend::TOLERANCE;

    /// Whether it finished, with every peak within [`Self::LIMIT`].
    pub fn passed(&self) -> bool {
        self.fault.is_none() && self.worst_error <= Self::LIMIT
    }

    /// `pass` or `fail`; or `reference` for the backend that the others are held against.
    pub fn verdict(&self) -> &'static str {
        match self.passed() {
            true if self.device == ReferenceBackend::device() => "reference",
            true => "pass",
            false => "fail",
        }
    }
}

/// What [`Validate`] found.
#[derive(Clone, Debug)]
pub struct Validation {
    checks: Vec<Check>,
}

impl Validation {
    /// One for each adapter and instruction set, and last the reference's own.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// Whether every backend passed.
    pub fn passed(&self) -> bool {
        self.checks.iter().all(Check::passed)
    }

    /// Whether a hardware GPU was among them.
    pub fn has_hardware_gpu(&self) -> bool {
        self.checks.iter().any(|check| check.device.is_hardware_gpu)
    }

    fn table(&self) -> Rows<'_> {
        const COLUMNS: &[&str] = &[
            "backend",
            "device",
            "hardware_gpu",
            "symbols",
            "worst_error_db",
            "symbols_per_second",
            "verdict",
            "fault",
        ];
        let rows = self.checks.iter().map(|check| {
            vec![
                Cell::text(check.device.backend),
                Cell::text(&check.device.name),
                Cell::text(check.device.is_hardware_gpu),
                Cell::Whole(check.symbols.into()),
                if check.symbols > 0 {
                    Cell::Estimate(check.worst_error.0)
                } else {
                    Cell::Empty
                },
                check.symbols_per_second.map_or(Cell::Empty, Cell::Estimate),
                Cell::text(check.verdict()),
                check.fault.as_ref().map_or(Cell::Empty, Cell::text),
            ]
        });
        Rows::new(COLUMNS, rows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Fault, Faulty};

    #[test]
    fn every_wrong_backend_fails_beside_a_right_one() {
        let scenario = Scenario::load("adsl", &[]).unwrap();
        let source = &scenario.first.system.source;
        let mut backends: Vec<Box<dyn Backend>> = vec![Box::new(Cpu::new(
            &Workload::plain(source.clone()),
            InstructionSet::best(),
        ))];
        backends.extend(
            Fault::ALL
                .map(|fault| Box::new(Faulty::new(&Workload::plain(source.clone()), fault)) as _),
        );
        let candidates = backends
            .into_iter()
            .map(|backend| Candidate::new(backend.device(), Ok(backend)));

        let validation = Validate::new(&scenario)
            .compare(candidates.collect())
            .unwrap();

        let verdicts: Vec<_> = validation.checks().iter().map(Check::verdict).collect();
        assert_eq!(
            verdicts,
            ["pass", "fail", "fail", "fail", "fail", "reference"]
        );
        assert!((validation.checks()[1].worst_error.0 - 0.002).abs() < 1e-5);
        assert!(!validation.passed());
    }
}
