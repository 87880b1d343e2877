//! The screens against their methods in f64.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::select;

use super::Trial;
use crate::backend::cpu::best_cpu;
use crate::backend::{Answer, Backend, Batch, Detail, Device, Workload};
use crate::error::Result;
use crate::signal::random::{Generator, Purpose};
use crate::signal::{Constellation, Kind, Signal, Source, Symbol, Synthesiser, phasor};
use crate::testing::{self, ScreenFault, filtered, format, plan};
use crate::transmit::System;

fn system(source: Source, settings: &str) -> System {
    System {
        method: Some(Arc::new(plan(&source, settings))),
        ..System::plain(source.into())
    }
}

fn workload(system: &System, trial: &Trial) -> Workload {
    Workload::plain(system.source.clone()).with(trial.screening.operation.clone())
}

/// Every `spacing`th tone from the top is reserved, twelve at most.
fn source(kind: Kind, size: usize, oversampling: usize, spacing: usize, seed: u64) -> Source {
    let half = size as i32 / 2;
    let used: Vec<_> = (if kind == Kind::Real { 1 } else { 3 - half }..half).collect();
    let reserved: Vec<_> = used
        .iter()
        .rev()
        .copied()
        .step_by(spacing)
        .take(12)
        .collect();
    let format = format(kind, size, oversampling);
    Source::new(
        Signal::uniform(format, Constellation::qam(4), &used, &reserved),
        seed,
    )
}

const METHODS: &[&str] = &[
    "method = 'active-set'",
    "method = 'active-set' \n tone_limit_db = -3 \n iterations = 9",
    "method = 'active-set' \n tone_limit_db = 0 \n at_limit = 'freeze' \n polygon = 4",
    "method = 'active-set' \n tone_limit_db = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11] \n kernel = 'weighted'",
    "method = 'active-set' \n target_db = 6.5 \n polygon = 5",
    "method = 'lp' \n tone_limit_db = 0 \n polygon = 6",
    "method = 'lp' \n target_db = 5 \n tone_limit_db = 3",
    "method = 'optimal' \n tone_limit_db = -3",
    "method = 'slm' \n candidates = 5",
    "method = 'slm' \n target_db = 7",
    "method = 'pts' \n phases = 3 \n partition = 'random'",
    "method = 'clip-filter' \n target_db = 5",
    "method = 'noise-shaping' \n target_db = 4 \n out_of_band_db = -inf \n iterations = 2",
];

proptest! {
    #![proptest_config(testing::seeded(80))]

    #[test]
    fn no_screen_calls_a_symbol_lower_than_its_method_leaves_it(
        settings in select(METHODS),
        kind in select(vec![Kind::Real, Kind::Complex]),
        (size, oversampling, spacing) in (select(vec![128, 256]), 1..=5usize, 1..=5usize),
        (seed, is_filtered) in any::<(u64, bool)>(),
    ) {
        let source = source(kind, size, oversampling, spacing, seed);
        let system = system(if is_filtered { filtered(source) } else { source }, settings);
        let symbols = if settings.contains("optimal") { 40 } else { 200 };
        let trial = Trial::new(&system, symbols, 0.1).unwrap().unwrap();
        prop_assert!(trial.check(&mut *best_cpu(&workload(&system, &trial))).is_ok());
    }
}

#[test]
fn every_screen_clears_most_of_what_its_method_brings_under_the_floors() {
    for settings in METHODS {
        let system = system(source(Kind::Real, 256, 4, 7, 1), settings);
        let trial = Trial::new(&system, 600, 0.02).unwrap().unwrap();
        let workload = workload(&system, &trial);
        assert!(
            trial.check(&mut *best_cpu(&workload)).unwrap() > 60,
            "{settings}"
        );
        assert!(
            trial.check(&mut ScreenFault::new(&workload)).is_err(),
            "{settings}"
        );
    }
}

/// Makes its lists from f64 samples, each moved by just this much in a random direction.
struct Sloppy(Box<dyn Backend>, Arc<Source>, f64);

impl Backend for Sloppy {
    fn device(&self) -> Device {
        self.0.device()
    }

    fn batch_size(&self) -> u64 {
        self.0.batch_size()
    }

    fn finish(&mut self, batch: &Batch) -> Result<Answer> {
        let Self(backend, source, error) = self;
        let (mut answer, mut symbol) = (backend.finish(batch)?, Symbol::silent(&source.signal));
        let mut synthesiser = Synthesiser::new(&source.view);
        let directions = if source.view.format.kind == Kind::Real {
            2
        } else {
            16
        };
        for found in &answer.found {
            let Detail::List(places) = &found.detail else {
                continue;
            };
            source.fill(found.peak.index, &mut symbol.tones);
            synthesiser.update(&mut symbol);
            for entry in &mut answer.entries[places.start as usize..places.end as usize] {
                let [word, ..] =
                    Generator::new(0).words(found.peak.index, entry.sample, Purpose::Noise);
                let value = symbol.samples.at(entry.sample as usize)
                    + phasor(word.into(), directions) * *error;
                (entry.re, entry.im) = (value.re as f32, value.im as f32);
            }
        }
        Ok(answer)
    }
}

#[test]
fn the_descent_s_bound_holds_for_errors_made_large_and_is_needed_for_them() {
    const ERROR: f64 = 3e-3;
    for (kind, spacing, settings) in [
        (Kind::Real, 1, METHODS[1]),
        (Kind::Real, 9, METHODS[0]),
        (Kind::Complex, 1, METHODS[1]),
        (Kind::Complex, 19, METHODS[0]),
    ] {
        let system = system(source(kind, 256, 4, spacing, 1), settings);
        let mut trial = Trial::new(&system, 10_000, 0.05).unwrap().unwrap();
        let mut sloppy = Sloppy(
            best_cpu(&workload(&system, &trial)),
            system.source.clone(),
            ERROR,
        );
        assert!(trial.check(&mut sloppy).is_err(), "{kind:?}, {spacing}");

        trial.screening.course.as_mut().unwrap().list_error = 1.001 * ERROR;
        assert!(
            trial.check(&mut sloppy).unwrap() > 200,
            "{kind:?}, {spacing}"
        );
    }
}
