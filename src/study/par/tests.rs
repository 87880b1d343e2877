//! The rising floor, and the costs, with methods that behave unlike the active set.

use std::sync::Arc;

use super::*;
use crate::backend::Scanners;
use crate::halt::Halt;
use crate::reduce::{Effect, Outcome, Plan, Profile, Status, SymbolReducer};
use crate::signal::{Decibels, Kind, Source, Symbol};
use crate::stats::Metric;
use crate::testing::full_band;

const SYMBOLS: u64 = 6000;

/// Scales tones and samples by `gain`, and adds `offset` to every sample.
#[derive(Clone, Copy)]
struct Distort {
    gain: f64,
    offset: f64,
}

impl SymbolReducer for Distort {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        _: Option<Power>,
        _: &Halt,
        _: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        symbol.tones.iter_mut().for_each(|tone| *tone *= self.gain);
        symbol
            .samples
            .parts_mut()
            .0
            .iter_mut()
            .for_each(|x| *x = *x * self.gain + self.offset);
        Outcome {
            iterations: 1,
            status: Status::IterationsUsed,
        }
    }
}

fn study(method: Distort) -> ParStudy {
    let source = Arc::new(Source::new(full_band(Kind::Real, 64, 2), 1));
    let profile = Profile {
        leaves_band: true,
        effect: Effect::Distorts,
        ..Profile::default()
    };
    let settings = ParSettings {
        retire_after: 50,
        cost_symbols: 2000,
        ..ParSettings::usual(false)
    };
    ParStudy {
        system: System {
            source,
            method: Some(Arc::new(Plan::cloned(profile, move |_| method))),
            stream: None,
        },
        settings,
    }
}

/// Rounds of 1000 symbols, each cut into calls of `step`.
fn tally(study: &ParStudy, is_exhaustive: bool, step: u64) -> ParTally {
    let conditions = Conditions {
        scanners: &Scanners::cpu(),
        is_exhaustive,
        shards: 1,
        shared_symbols: None,
    };
    let ready = Ready::uncalibrated(&study.system).unwrap();
    let mut tallier = study.begin(&ready, 0..SYMBOLS, conditions).unwrap();
    let mut tally = ParTally::default();
    for start in (0..SYMBOLS).step_by(step as usize) {
        tally.merge(&tallier(start..start + step, &tally).unwrap());
        if (start + step).is_multiple_of(1000) {
            study.end_round(&mut tally, conditions);
        }
    }
    tally
}

#[test]
fn a_method_that_raises_peaks_loses_no_hits_to_the_floor() {
    let louder = Distort {
        gain: 1.3,
        offset: 0.0,
    };
    let [quick, exhaustive] =
        [false, true].map(|is_exhaustive| tally(&study(louder), is_exhaustive, 1000).counts);

    assert!(quick.floors().lowest() > 1000, "the floor has not risen");
    let live = |counts: &Counts| {
        counts.curve(1, Metric::Sample, 128).points()[quick.floors().lowest()..].to_vec()
    };
    assert!(live(&quick)[0].hits > 1000);
    assert_eq!(live(&quick), live(&exhaustive));
}

#[test]
fn it_does_not_matter_how_a_round_is_cut() {
    let method = Distort {
        gain: 0.9,
        offset: 0.01,
    };
    assert_eq!(
        tally(&study(method), false, 1000),
        tally(&study(method), false, 125)
    );
}

#[test]
fn the_costs_of_a_gain_and_an_offset_are_the_closed_forms() {
    let study = study(Distort {
        gain: 0.9,
        offset: 0.01,
    });
    let costs = tally(&study, false, 1000).costs(&study, &[]);

    // The mean power of 2000 × 31 points of 16-QAM is 1 within 0.01 dB, as a standard deviation.
    let is_near = |found: Decibels, power: f64| (found.0 - Power(power).decibels().0).abs() < 0.04;
    assert!(is_near(costs.evm, 0.1 * 0.1), "{costs:?}");
    assert!(
        is_near(costs.mean_power_change, 0.9 * 0.9 + 1e-4),
        "{costs:?}"
    );
    assert!((costs.out_of_band.0 + 40.0).abs() < 1e-6, "{costs:?}");
    assert_eq!(
        (
            costs.symbols_in_means,
            costs.reduced_share,
            costs.mean_iterations
        ),
        (2000, 1.0, 1.0)
    );
}
