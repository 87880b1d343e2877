//! What `ccdf.svg` shows: each metric's curves with their intervals, beside the theory. And
//! what `spectrum.svg` shows.

use std::ops::Range;

use super::ParOutcome;
use super::costs::TonePower;
use super::outcome::Stage;
use crate::recording::Frequency;
use crate::reduce::Effect;
use crate::report::{Axis, Panel, Series, Style};
use crate::signal::{Decibels, Signal};
use crate::stats::{Curve, Metric};
use crate::theory::GaussianModel;
use crate::transmit::{REDUCED, System, UNREDUCED};

/// More would only hide each other.
const MOST_MINOR_STAGES: usize = 5;

pub(super) fn family(system: &System) -> &'static str {
    match system.profile().effect {
        _ if system.method.is_none() => "",
        Effect::Keeps => "Methods that keep the data",
        Effect::Recodes => "Methods that recode the data",
        Effect::Distorts => "Methods that distort",
    }
}

impl ParOutcome {
    pub(super) fn panels(&self) -> Vec<Panel> {
        let levels = self.levels_worth_showing();
        let panel = |metric| {
            let has_theory = self.has_one_carrier || metric == Metric::Sample;
            let mut series = Vec::from_iter(has_theory.then(|| self.theory(metric, &levels)));
            series.extend(self.stages_drawn().map(|(stage, style)| {
                stage
                    .curve(metric)
                    .series(&stage.name.replace('-', " "), style, levels.start)
            }));
            self.panel(metric, series)
        };
        Metric::BOTH.map(panel).into()
    }

    /// The curves are whole, since another point may need lower levels.
    pub(super) fn overlay(&self) -> Vec<Panel> {
        let panel = |metric| {
            let background =
                self.stages[0]
                    .curve(metric)
                    .series("unreduced, point 0", Style::Bound(0), 0.0);
            let result = self.result().curve(metric).series("", Style::Main(0), 0.0);
            let background = (self.stages.len() > 1).then_some(background);
            self.panel(metric, background.into_iter().chain([result]).collect())
        };
        Metric::BOTH.map(panel).into()
    }

    /// Each tone's mean power against the mask, and the margin, if there is a mask.
    pub(crate) fn against_mask(&self) -> Option<[Panel; 2]> {
        const DEPTH_DB: f64 = 60.0;
        let Signal {
            tones,
            reserved,
            units,
            ..
        } = &self.source.signal;
        let (nominal, mut mask) = (units.psd_dbm_hz?, Vec::new());
        let (first, last) = (tones[0].number, tones[tones.len() - 1].number);
        let (unit, size) = Frequency::unit(1e3 * units.frequency_khz(last.max(-first))?);
        let place = |tone: i32| Some(1e3 * units.frequency_khz(tone)? / size);
        for number in first..=last {
            mask.push((place(number)?, nominal + units.limit(number)?.0));
        }
        let points = |is_reserved: bool, level: &dyn Fn(&TonePower) -> Option<f64>| {
            let own = tones
                .iter()
                .zip(&self.spectrum)
                .enumerate()
                .filter(|(position, _)| reserved.contains(position) == is_reserved);
            let heard = own.filter(|(_, (_, power))| power.mean.decibels().0 > -DEPTH_DB);
            heard
                .filter_map(|(_, (tone, power))| place(tone.number).zip(level(power)))
                .collect::<Vec<_>>()
        };
        let panel = |label: &str, limit: Series, level: &dyn Fn(&TonePower) -> Option<f64>| {
            let own = [
                Series::new("data and pilots", Style::Marks(2), points(false, level)),
                Series::new("reserved", Style::Marks(1), points(true, level)),
            ];
            let series = [limit]
                .into_iter()
                .chain(own)
                .filter(|series| !series.points.is_empty())
                .collect();
            Panel {
                x: Axis::linear(format!("Frequency ({unit})")),
                y: Axis::linear(label),
                series,
            }
        };
        let zero = [mask[0], mask[mask.len() - 1]].map(|(place, _)| (place, 0.0));
        Some([
            panel(
                "Mean PSD (dBm/Hz)",
                Series::new("mask", Style::Main(0), mask),
                &|power| Some(nominal + power.mean.decibels().0),
            ),
            panel(
                "Margin under the mask (dB)",
                Series::new("mask", Style::Main(0), zero),
                &|power| Some(power.mask_margin?.0),
            ),
        ])
    }

    fn panel(&self, metric: Metric, series: Vec<Series>) -> Panel {
        Panel {
            x: Axis::linear(format!("Level against {} (dB)", self.reference.describe()))
                .over(self.levels_worth_showing()),
            y: Axis::logarithmic(format!("Share of {metric}s above the level")),
            series,
        }
    }

    /// The last iteration is the result, so it is not drawn twice. Of many, every doubling is.
    fn stages_drawn(&self) -> impl Iterator<Item = (&Stage, Style)> {
        let between = self
            .stages
            .iter()
            .skip(1)
            .take_while(|stage| stage.name != REDUCED)
            .count();
        let is_drawn = move |number: usize, name: &str| match name.strip_prefix("iteration-") {
            Some(iteration) => {
                number < between
                    && (between <= 4 || iteration.parse().is_ok_and(u32::is_power_of_two))
            }
            None => true,
        };
        let mut minor = 0..MOST_MINOR_STAGES;
        self.stages
            .iter()
            .enumerate()
            .filter_map(move |(number, stage)| {
                let bound = (number > between + 1).then(|| number - between - 2);
                let style = match (stage.name.as_str(), bound) {
                    (UNREDUCED, _) => Style::Main(0),
                    (REDUCED, _) => Style::Main(1),
                    (_, Some(bound)) => Style::Bound(bound),
                    (name, None) if is_drawn(number, name) => Style::Minor(minor.next()?),
                    _ => return None,
                };
                Some((stage, style))
            })
    }

    /// In whole dB, from where the first curve starts to fall to past the highest peak.
    fn levels_worth_showing(&self) -> Range<f64> {
        let curves = [&self.stages[0], self.result()].map(|stage| stage.curve(Metric::Symbol));
        let points = || curves.iter().flat_map(|curve| curve.rows_to_draw());
        let end = points()
            .map(|point| point.level.0 + 0.05)
            .fold(1.0, f64::max)
            .ceil();
        let last_high = |curve: &&Curve| {
            curve
                .rows()
                .take_while(|point| point.probability >= 0.8)
                .last()
                .map_or(0.0, |point| point.level.0)
        };
        let start = curves.iter().map(last_high).fold(end, f64::min).floor();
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
        Series::new("Gaussian theory", Style::Theory, points)
    }
}
