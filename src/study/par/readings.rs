//! The figures by which the points of a sweep are compared.

use super::{ParOutcome, ParSettings, Reference};
use crate::report::Scale;
use crate::stats::Metric;
use crate::study::{Quantity, Reading};

/// What the standards ask for, per sample.
const HEADLINE: f64 = 1e-7;
const MARGINS: [&str; 2] = ["average margin (dB)", "mask margin (dB)"];

impl ParOutcome {
    pub(super) fn asked(&self, settings: &ParSettings) -> Vec<Quantity> {
        let of_metric = |metric| {
            let probabilities = settings.probabilities.iter();
            probabilities.map(move |&probability| self.level_at(probability, metric, 0))
        };
        Metric::BOTH.into_iter().flat_map(of_metric).collect()
    }

    fn level_at(&self, probability: f64, metric: Metric, preference: i32) -> Quantity {
        let against = match self.reference {
            Reference::Unreduced => String::new(),
            other => format!(", {other}"),
        };
        let name = format!("PAR at {probability:e} per {metric} (dB{against})");
        Quantity {
            topic: format!("{metric}{against}"),
            preference,
            ..Quantity::new(name, Some(Scale::Linear))
        }
    }

    pub(super) fn readings(
        &self,
        settings: &ParSettings,
        has_found_target: bool,
    ) -> Vec<(Quantity, Reading)> {
        let mut readings = Vec::new();
        let waited_for = settings
            .until
            .as_ref()
            .map(|until| (until.metric, until.probability));
        for metric in Metric::BOTH {
            for &probability in &self.probabilities {
                let Ok(read) = self.result().curve(metric).read_out(probability) else {
                    continue;
                };
                // The deepest that rests on about a hundred symbols, unless there is a natural choice.
                let is_sharp = read.ci_high.0 - read.ci_low.0 < 0.3;
                let is_asked = settings.probabilities.contains(&probability);
                let depth = -probability.log10() as i32;
                let preference = match metric {
                    _ if waited_for == Some((metric, probability)) => 300,
                    Metric::Symbol if is_asked => 200,
                    Metric::Sample if probability == HEADLINE && self.mean_weight.is_none() => 200,
                    Metric::Sample if is_asked => 190,
                    _ if is_sharp => 100 + depth,
                    _ => -depth,
                };
                let reading = [read.par.0, read.ci_low.0, read.ci_high.0].into();
                readings.push((self.level_at(probability, metric, preference), reading));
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
                "target (dB)",
                costs
                    .target
                    .filter(|_| has_found_target)
                    .map(|target| target.0),
            ),
            (
                "missed target (%)",
                costs.missed_target_share.map(|share| 100.0 * share),
            ),
            (MARGINS[0], costs.average_margin.map(|margin| margin.0)),
            (MARGINS[1], costs.mask_margin.map(|margin| margin.0)),
            (
                "peaks skipped (%)",
                costs.skipped_share.map(|share| 100.0 * share),
            ),
            ("failed solves", Some(costs.failures as f64)),
        ] {
            if let Some(value) = value.filter(|value| value.is_finite() && value.abs() > 1e-9) {
                let is_broken = MARGINS.contains(&name) && value < 0.0;
                readings.push((
                    Quantity::new(name, None),
                    Reading {
                        is_broken,
                        ..value.into()
                    },
                ));
            }
        }
        readings
    }
}
