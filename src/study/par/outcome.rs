//! A finished tally, turned into curves and means.

use std::sync::Arc;

use rayon::prelude::*;

use super::costs::{Costs, TonePower};
use super::{ParSettings, ParTally, System};
use crate::signal::Source;
use crate::stats::{Curve, Metric};

pub const UNREDUCED: &str = "unreduced";
pub const REDUCED: &str = "reduced";

pub struct ParOutcome {
    pub symbols: u64,
    pub refined: u64,
    pub stages: Vec<Stage>,
    pub costs: Costs,
    /// The probabilities that get a read-out, falling.
    pub probabilities: Vec<f64>,
    pub(super) source: Arc<Source>,
    pub(super) spectrum: Vec<TonePower>,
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
    pub(super) fn new(system: &System, settings: &ParSettings, tally: &ParTally) -> Self {
        let samples = system.source.view.format.samples();
        let stages = system
            .stages()
            .into_par_iter()
            .enumerate()
            .map(|(stage, name)| Stage {
                name,
                per_symbol: tally.counts.curve(stage, Metric::Symbol, samples),
                per_sample: tally.counts.curve(stage, Metric::Sample, samples),
            });
        let symbols = tally.counts.symbols();
        Self {
            symbols,
            refined: tally.refined,
            stages: stages.collect(),
            costs: tally.costs.costs(system),
            probabilities: probabilities(&settings.probabilities, symbols as f64 * samples as f64),
            source: system.source.clone(),
            spectrum: tally.costs.spectrum(&system.source.signal),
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
