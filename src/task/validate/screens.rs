//! Each kind of screen on a scenario's signal: with its own method, and with stock ones for the other kinds.

use std::sync::Arc;

use crate::backend::{Backend, Exam, Workload};
use crate::error::Result;
use crate::input::Section;
use crate::reduce::{Methods, Registry, Scene};
use crate::screen::Trial;
use crate::signal::{Decibels, Load, Source};
use crate::transmit::System;

const STOCK: [&str; 3] = [
    "reduction = { method = 'active-set', tone_limit_db = 6 }",
    "reduction = { method = 'slm' }",
    "reduction = { method = 'clip-filter', target_db = 4 }",
];

pub struct ScreenTest {
    workload: Workload,
    /// The backend's operation by itself, and then the verdicts that come of it.
    exam: Exam,
    trial: Trial,
}

impl ScreenTest {
    /// On at most so many `symbols`.
    pub fn of_each_kind(own: &System, symbols: u64) -> Result<Vec<Self>> {
        let own = System {
            stream: None,
            ..own.clone()
        };
        let stock = STOCK
            .iter()
            .filter_map(|table| stock_system(&own.source, table));
        let mut tests = Vec::<Self>::new();
        for system in [own.clone()].into_iter().chain(stock) {
            let samples = system.samples() as u64;
            let most = if system.profile().is_costly {
                1 << 19
            } else {
                1 << 21
            };
            let symbols = (most / samples).clamp(4, 1024).min(symbols);
            let Some(trial) = Trial::new(&system, symbols, 0.1)? else {
                continue;
            };
            let operation = trial.screening.operation.clone();
            if tests.iter().all(|test| test.name() != operation.name()) {
                let workload = Workload::plain(system.source).with(operation);
                let exam = Exam::new(&workload, 0..symbols.div_ceil(4));
                tests.push(Self {
                    workload,
                    exam,
                    trial,
                });
            }
        }
        Ok(tests)
    }

    pub fn name(&self) -> &'static str {
        self.trial.screening.operation.name()
    }

    /// The worst error of the backend that `open` gives.
    pub fn run(&self, open: impl Fn(&Workload) -> Result<Box<dyn Backend>>) -> Result<Decibels> {
        let mut backend = open(&self.workload)?;
        let error = self.exam.worst_error(&mut *backend)?;
        self.trial.check(&mut *backend)?;
        Ok(error)
    }
}

/// `None` if the method does not suit the signal. One with no reserved tones is given some.
fn stock_system(source: &Source, table: &str) -> Option<System> {
    let mut source = source.clone();
    let signal = &mut source.signal;
    if signal.reserved.is_empty() {
        signal.reserved = signal
            .data()
            .map(|tone| tone.position)
            .skip(1)
            .step_by(17)
            .collect();
        for &position in &signal.reserved {
            signal.tones[position].load = Load::SILENT;
        }
    }
    let scene = Scene {
        source: &source,
        chain: &Default::default(),
        node: 0,
        oversampling: source.view.format.oversampling,
    };
    let mut table = table.parse().expect("it is TOML");
    let reduction = Registry::new(&Methods::default())
        .read(&mut Section::new("", &mut table), scene, false)
        .ok()??;
    Some(System {
        method: Some(Arc::new(reduction.plan)),
        ..System::plain(source.into())
    })
}
