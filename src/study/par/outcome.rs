//! A finished tally, turned into curves and means.

use std::sync::Arc;

use rayon::prelude::*;

use super::costs::{Costs, TonePower};
use super::{ParStudy, ParTally, Reference};
use crate::signal::Source;
use crate::stats::{Curve, Metric};
use crate::study::Calibration;
use crate::transmit::REDUCED;

pub struct ParOutcome {
    pub symbols: u64,
    /// The mean of the weights, under importance sampling.
    pub mean_weight: Option<f64>,
    pub stages: Vec<Stage>,
    pub costs: Costs,
    pub reference: Reference,
    /// The probabilities that get a read-out, falling.
    pub probabilities: Vec<f64>,
    pub(super) source: Arc<Source>,
    /// The theory knows how often one carrier crosses a level, and not how often several do.
    pub(super) has_one_carrier: bool,
    pub spectrum: Vec<TonePower>,
    /// The share of symbols that reached the target with each number of iterations.
    pub iteration_shares: Vec<f64>,
}

pub struct Stage {
    pub name: String,
    per_symbol: Curve,
    per_sample: Curve,
}

impl Stage {
    pub fn curve(&self, metric: Metric) -> &Curve {
        match metric {
            Metric::Symbol => &self.per_symbol,
            Metric::Sample => &self.per_sample,
        }
    }
}

impl ParOutcome {
    /// What is sent: `reduced`, or with no method `unreduced`.
    pub(super) fn result(&self) -> &Stage {
        self.stages
            .iter()
            .find(|stage| stage.name == REDUCED)
            .unwrap_or(&self.stages[0])
    }

    pub(super) fn new(study: &ParStudy, tally: &ParTally, calibration: &Calibration) -> Self {
        let ParStudy { system, settings } = study;
        let samples = system.samples();
        let stages = system
            .stages()
            .into_par_iter()
            .enumerate()
            .map(|(stage, name)| {
                let curve = |metric| study.curve(tally, stage, metric, calibration);
                let (per_symbol, per_sample) =
                    rayon::join(|| curve(Metric::Symbol), || curve(Metric::Sample));
                Stage {
                    name,
                    per_symbol,
                    per_sample,
                }
            });
        let (symbols, spectrum) = (tally.symbols(), tally.spectrum(system));
        Self {
            symbols,
            mean_weight: tally.is_weighted().then(|| tally.weighted.mean_weight()),
            stages: stages.collect(),
            reference: settings.reference,
            costs: tally.costs(study, &spectrum),
            probabilities: probabilities(&settings.probabilities, symbols as f64 * samples as f64),
            source: system.source.clone(),
            has_one_carrier: system.carriers().len() == 1,
            spectrum,
            iteration_shares: tally.iteration_shares(system),
        }
    }
}

/// Those asked for, and every power of ten down to 1e-12, or further if the samples reach there.
fn probabilities(asked: &[f64], samples: f64) -> Vec<f64> {
    let decades = (samples.log10() as u32).max(12);
    let mut all: Vec<_> = (1..=decades)
        .map(|decade| 1.0 / 10u128.pow(decade) as f64)
        .collect();
    all.extend(asked);
    all.sort_by(|a, b| b.total_cmp(a));
    all.dedup();
    all
}
