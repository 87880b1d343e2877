//! The figures by which the points of a sweep are compared.

use super::{ParOutcome, Reference};
use crate::report::Scale;
use crate::stats::Metric;
use crate::study::{Quantity, Reading};

/// What the standards ask for, per sample.
const HEADLINE: f64 = 1e-7;

impl ParOutcome {
    /// `asked` are the scenario's own probabilities.
    pub(super) fn readings(&self, asked: &[f64]) -> Vec<(Quantity, Reading)> {
        let mut readings = Vec::new();
        let against = if self.reference == Reference::Unreduced {
            String::new()
        } else {
            format!(", {}", self.reference)
        };
        for metric in Metric::BOTH {
            for &probability in &self.probabilities {
                let Ok(read) = self.result().curve(metric).read_out(probability) else {
                    continue;
                };
                // The deepest that rests on about a hundred symbols, unless there is a natural choice.
                let is_sharp = read.ci_high.0 - read.ci_low.0 < 0.3;
                let depth = -probability.log10() as i32;
                let preference = match metric {
                    Metric::Symbol if asked.contains(&probability) => 200,
                    Metric::Sample if probability == HEADLINE && self.mean_weight.is_none() => 200,
                    _ if is_sharp => 100 + depth,
                    _ => -depth,
                };
                let quantity = Quantity {
                    name: format!("PAR at {probability:e} per {metric} (dB{against})"),
                    topic: format!("{metric}{against}"),
                    preference,
                    scale: Some(Scale::Linear),
                    is_best_along: None,
                    axis: None,
                };
                readings.push((
                    quantity,
                    Reading {
                        value: read.par.0,
                        interval: Some((read.ci_low.0, read.ci_high.0)),
                    },
                ));
            }
        }

        let costs = &self.costs;
        for (name, value) in [
            ("added power (dB)", Some(costs.mean_power_change.0)),
            ("rate loss (%)", Some(100.0 * costs.rate_loss)),
            ("side bits", Some(costs.side_bits)),
            ("EVM (dB)", Some(costs.evm.0)),
            ("out of band (dB)", Some(costs.out_of_band.0)),
            (
                "missed target (%)",
                costs.missed_target_share.map(|share| 100.0 * share),
            ),
            (
                "average margin (dB)",
                costs.average_margin.map(|margin| margin.0),
            ),
            ("mask margin (dB)", costs.mask_margin.map(|margin| margin.0)),
            ("failed solves", Some(costs.failures as f64)),
        ] {
            if let Some(value) = value.filter(|value| value.is_finite() && value.abs() > 1e-9) {
                readings.push((Quantity::new(name, None), value.into()));
            }
        }
        readings
    }
}
