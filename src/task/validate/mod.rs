//! `validate`: the same symbols on every backend of this machine, against the reference.

mod screens;
mod validation;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use self::screens::ScreenTest;
use self::validation::COLUMNS;
pub use self::validation::{Check, Validation};
use super::{Event, Observer, with_threads};
use crate::backend::cpu::{Cpu, InstructionSet};
use crate::backend::gpu::Adapter;
use crate::backend::reference::ReferenceBackend;
use crate::backend::{Backend, Batch, Bay, Device, Peak, Workload, polyphase, trial};
use crate::error::{Error, Result};
use crate::report::Rows;
use crate::run::RunSettings;
use crate::scenario::Scenario;
use crate::signal::{Decibels, Power, Source};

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
    open: Opener,
    backend: Result<Box<dyn Backend>>,
    check: Check,
}

type Opener = Box<dyn Fn(&Workload) -> Result<Box<dyn Backend>>>;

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
        let folder = super::claim(
            self.out.as_deref(),
            &[FILE],
            self.scenario.files(),
            &mut self.observer,
        )?;
        let validation = with_threads(self.threads, move || {
            let candidates = self.candidates();
            self.compare(candidates)
        })?;
        if let Some(mut folder) = folder {
            folder.write_table(FILE, Rows::new(COLUMNS, validation.rows()))?;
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
            let bay = Bay::new(adapter);
            Candidate::new(bay.device(), source, move |workload| {
                bay.open_bare(workload)
            })
        });
        let sets = InstructionSet::all().into_iter().map(|set| {
            Candidate::new(set.device(), source, move |workload| {
                Ok(Box::new(Cpu::new(workload, set)))
            })
        });
        gpus.chain(sets).collect()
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

        let system = &self.scenario.first.system;
        if !candidates.is_empty() {
            for test in ScreenTest::of_each_kind(system, done)? {
                (self.observer)(Event::SettingUp {
                    work: "checking the screens",
                    share: candidates[0].check.screens.len() as f64 / 3.0,
                });
                candidates
                    .iter_mut()
                    .for_each(|candidate| candidate.screen(&test));
            }
        }

        let mut standard = Candidate::new(reference.device(), source, |workload| {
            Ok(Box::new(ReferenceBackend::new(workload.source.clone())))
        });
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
    fn new(
        device: Device,
        source: &Arc<Source>,
        open: impl Fn(&Workload) -> Result<Box<dyn Backend>> + 'static,
    ) -> Self {
        let check = Check {
            device,
            symbols: 0,
            worst_error: Decibels(0.0),
            screens: Vec::new(),
            worst_screen_error: Decibels(0.0),
            symbols_per_second: None,
            fault: None,
        };
        Self {
            backend: open(&Workload::plain(source.clone())),
            open: Box::new(open),
            check,
        }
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

    fn screen(&mut self, test: &ScreenTest) {
        if self.backend.is_err() {
            return;
        }
        match test.run(&self.open) {
            Ok(error) => {
                self.check.screens.push(test.name());
                self.check.worst_screen_error.0 = self.check.worst_screen_error.0.max(error.0);
            }
            Err(error) => {
                self.backend = Err(Error::failed(
                    format!("with {}, {error}", test.name()),
                    error.help(),
                ))
            }
        }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Fault, Faulty, ScreenFault};

    #[test]
    fn every_wrong_backend_fails_beside_a_right_one() {
        let scenario = Scenario::load("adsl", &[]).unwrap();
        let source = &scenario.first.system.source;
        let device = || InstructionSet::best().device();
        let right = Candidate::new(device(), source, |workload| {
            Ok(Box::new(Cpu::new(workload, InstructionSet::best())))
        });
        let wrong = Fault::ALL.map(|fault| {
            Candidate::new(device(), source, move |workload| {
                Ok(Box::new(Faulty::new(workload, fault)))
            })
        });
        let too_keen = Candidate::new(device(), source, |workload| {
            Ok(Box::new(ScreenFault::new(workload)))
        });
        let candidates = [right].into_iter().chain(wrong).chain([too_keen]);

        let validation = Validate::new(&scenario)
            .compare(candidates.collect())
            .unwrap();

        let verdicts: Vec<_> = validation.checks().iter().map(Check::verdict).collect();
        assert_eq!(
            verdicts,
            ["pass", "fail", "fail", "fail", "fail", "fail", "reference"]
        );
        assert!((validation.checks()[1].worst_error.0 - 0.002).abs() < 1e-5);
        assert_eq!(
            validation.checks()[0].screens,
            ["shortlists", "patterns", "clip-filter"]
        );
        assert!(!validation.passed());
    }
}
