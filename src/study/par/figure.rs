//! What `ccdf.svg` shows: each metric's curves with their intervals, beside the theory.

use std::ops::Range;

use super::ParOutcome;
use super::outcome::{REDUCED, Stage, UNREDUCED};
use crate::report::{Figure, Panel, Series, Style};
use crate::signal::Decibels;
use crate::stats::{CurvePoint, Metric};
use crate::theory::GaussianModel;

/// More would only hide each other.
const MOST_ITERATIONS_DRAWN: usize = 3;

impl ParOutcome {
    pub(super) fn figure(&self, title: &str) -> Figure {
        Figure {
            title: title.into(),
            panels: Metric::BOTH.map(|metric| self.panel(metric)).into(),
        }
    }

    fn panel(&self, metric: Metric) -> Panel {
        let levels = self.levels_worth_showing();
        let mut series = vec![self.theory(metric, &levels)];
        series.extend(self.stages_drawn().map(|(stage, style)| {
            let points = with_hits(stage, metric).filter(|point| point.level.0 >= levels.start);
            let points: Vec<_> = points.collect();
            Series {
                label: stage.name.replace("iteration-", "iteration "),
                style,
                points: points
                    .iter()
                    .map(|point| (point.level.0, point.probability))
                    .collect(),
                band: points
                    .iter()
                    .map(|point| (point.level.0, point.ci_low, point.ci_high))
                    .collect(),
            }
        }));

        let simulated = || {
            series[1..]
                .iter()
                .flat_map(|series| &series.points)
                .map(|&(_, p)| p.log10())
        };
        let top = simulated()
            .reduce(f64::max)
            .map_or(0, |highest| highest.ceil() as i32);
        let bottom = simulated().fold(f64::from(top - 1), f64::min).floor() as i32;
        Panel {
            x_label: "Level against the unreduced mean power (dB)".into(),
            y_label: format!("Share of {metric}s above the level, with 95% interval"),
            x_range: levels,
            decades: bottom..top,
            series,
        }
    }

    /// The last iteration is the result, so it is not drawn twice. Of many, every doubling is.
    fn stages_drawn(&self) -> impl Iterator<Item = (&Stage, Style)> {
        let iterations = self.stages.len().saturating_sub(2);
        let is_drawn = move |number: usize| {
            number < iterations
                && (iterations <= MOST_ITERATIONS_DRAWN + 1 || number.is_power_of_two())
        };
        let mut minor = 0..MOST_ITERATIONS_DRAWN + 2;
        self.stages
            .iter()
            .enumerate()
            .filter_map(move |(number, stage)| match stage.name.as_str() {
                UNREDUCED => Some((stage, Style::Main(0))),
                REDUCED => Some((stage, Style::Main(1))),
                _ if is_drawn(number) => Some((stage, Style::Minor(minor.next()?))),
                _ => None,
            })
    }

    /// In whole dB, from where the first curve starts to fall to past the highest peak.
    fn levels_worth_showing(&self) -> Range<f64> {
        let points = || {
            self.stages
                .iter()
                .flat_map(|stage| stage.curve(Metric::Symbol).points())
        };
        let falling = points().filter(|point| point.probability < 0.9);
        let start = falling
            .map(|point| point.level.0)
            .fold(f64::INFINITY, f64::min)
            .floor();
        let end = points()
            .map(|point| point.level.0)
            .fold(start + 1.0, f64::max)
            .ceil();
        (start - 1.0).max(0.0)..end
    }

    fn theory(&self, metric: Metric, levels: &Range<f64>) -> Series {
        const STEPS: u32 = 400;
        let model = GaussianModel::new(&self.source.signal, &self.source.view);
        let points = (0..=STEPS).map(|step| {
            let level =
                levels.start + (levels.end - levels.start) * f64::from(step) / f64::from(STEPS);
            (
                level,
                model.probability_above(metric, Decibels(level).power()),
            )
        });
        Series {
            label: "Gaussian theory".into(),
            style: Style::Theory,
            points: points.collect(),
            band: Vec::new(),
        }
    }
}

/// The rows of `ccdf.csv` that a logarithmic axis can show.
fn with_hits(stage: &Stage, metric: Metric) -> impl Iterator<Item = &CurvePoint> {
    stage.curve(metric).rows().filter(|point| point.hits > 0)
}
