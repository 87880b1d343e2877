//! From the runs' files to a panel: which curves it has, their names and styles, and its axes.

use std::collections::BTreeSet;
use std::path::Path;

use super::spectrum::Spectra;
use super::traces::{Trace, ber_traces, ccdf_traces, is_per_bit};
use super::{FigureKind, Plot};
use crate::error::{Error, Result};
use crate::input::names;
use crate::report::{Axis, Panel, Series, Style};
use crate::stats::Metric;
use crate::task::Event;
use crate::task::results::{Launch, Record};

const BACKGROUND: &str = "unreduced";

impl Plot<'_> {
    /// With the number of its curves. Only the first panel gives notes.
    pub(super) fn panel(&mut self, metric: Metric, is_first: bool) -> Result<(Panel, usize)> {
        let mut traces = Vec::new();
        for folder in &self.folders {
            let found = self.traces_in(folder, metric, traces.is_empty())?;
            if found.is_empty() {
                return Err(Error::bad_input(
                    "has no such curve",
                    "check the setting `stage` and the setting `point` against its CSV files",
                )
                .in_file(folder));
            }
            traces.extend(found);
            if is_first
                && let Some(launch) = Launch::read(folder)?
                && Record::read(folder).is_ok_and(|record| record.fingerprint != launch.fingerprint)
            {
                (self.observer)(Event::Note(&format!(
                    "the last run in {} has not ended, so the curves are those of the run before it",
                    folder.display()
                )));
            }
        }
        if self.labels.len() > traces.len() {
            let cause = format!(
                "there are {} labels for {} curves",
                self.labels.len(),
                traces.len()
            );
            return Err(Error::bad_input(
                cause,
                "give the setting `label` once for each curve",
            ));
        }
        let references: BTreeSet<_> = traces.iter().map(|trace| trace.reference.clone()).collect();
        if is_first && references.len() > 1 {
            let list = references.iter().cloned().collect::<Vec<_>>().join(", ");
            (self.observer)(Event::Note(&format!(
                "the curves have different references ({list}), so their levels cannot be compared"
            )));
        }
        let count = traces.len();
        if is_first && count > Style::MOST_NAMED {
            (self.observer)(Event::Note(&format!(
                "{count} curves are too many for a legend; pick some with the setting `point`"
            )));
        }
        let styles = self.styles(&traces);
        let series = traces
            .into_iter()
            .zip(styles)
            .enumerate()
            .map(|(number, (trace, style))| {
                let own = match references.len() {
                    _ if count > Style::MOST_NAMED => String::new(),
                    1 => trace.label,
                    _ => format!("{} ({})", trace.label, trace.reference),
                };
                let label = self.labels.get(number).cloned().unwrap_or(own);
                Series::of_events(label, style, trace.points)
            });
        let series = series.collect();
        let panel = match (self.kind, references.first()) {
            (FigureKind::Ccdf, reference) => ccdf_panel(
                metric,
                reference
                    .filter(|_| references.len() == 1)
                    .map(String::as_str),
                series,
            ),
            (FigureKind::Ber, _) => {
                let x = Axis::linear(if is_per_bit(&self.folders[0])? {
                    "Eb/N0 (dB)"
                } else {
                    "SNR (dB)"
                });
                Panel {
                    x,
                    y: Axis::logarithmic("Bit error rate"),
                    series,
                }
            }
            (FigureKind::Psd, _) => self.under_masks(series)?,
        };
        Ok((panel, count))
    }

    fn spectra(&self) -> Result<Spectra> {
        Spectra::of(&self.folders, self.frequency_unit)
    }

    fn is_point_wanted(&self, point: usize) -> bool {
        self.points.is_empty() || self.points.contains(&point)
    }

    fn under_masks(&self, mut series: Vec<Series>) -> Result<Panel> {
        let (spectra, mut seen) = (self.spectra()?, BTreeSet::new());
        for folder in &self.folders {
            for Trace { points, .. } in
                spectra.traces(folder, true, |point, _| self.is_point_wanted(point))?
            {
                let known = points.iter().filter(|point| point[1].is_finite());
                let shape: Vec<_> = known
                    .map(|point| (100.0 * point[1]).round() as i64)
                    .collect();
                if !shape.is_empty() && seen.insert(shape) {
                    series.push(Series::with_band("mask", Style::Bound(1), points));
                }
            }
        }
        series.iter_mut().for_each(|series| series.band.clear());
        let [x, y] = spectra.axes();
        Ok(Panel { x, y, series })
    }

    /// A sweep's points have the styles of the run's own figures, unless two would then look alike.
    fn styles(&self, traces: &[Trace]) -> Vec<Style> {
        let own = |trace: &Trace| {
            let steps = Vec::from_iter(trace.steps.iter().copied().filter(|&(_, count)| count > 1));
            let style = if trace.label == BACKGROUND {
                Style::Bound(0)
            } else {
                Style::of_steps(&steps)
            };
            (!steps.is_empty()).then_some(style)
        };
        let is_one_sweep = self.folders.len() == 1 && traces.len() <= Style::MOST_NAMED;
        let styles: Option<Vec<_>> = traces.iter().map(own).collect();
        let are_apart = |styles: &Vec<Style>| {
            let is_new = |(number, own): (usize, &Style)| {
                !styles[..number].iter().any(|other| own.looks_like(*other))
            };
            is_one_sweep && styles.iter().enumerate().all(is_new)
        };
        let numbered = || {
            (0..traces.len())
                .map(|number| Style::among(number, traces.len()))
                .collect()
        };
        styles.filter(are_apart).unwrap_or_else(numbered)
    }

    fn traces_in(&self, folder: &Path, metric: Metric, is_first: bool) -> Result<Vec<Trace>> {
        let is_wanted = |point: usize, stage: &str| {
            let is_named = self.stages.iter().any(|wanted| names::same(wanted, stage));
            let is_usual = self.stages.is_empty()
                && matches!(stage, "unreduced" | "reduced" | "measured" | "");
            (is_named || is_usual) && self.is_point_wanted(point)
        };
        let mut traces = match self.kind {
            FigureKind::Ccdf => ccdf_traces(folder, metric, is_wanted)?,
            FigureKind::Ber => ber_traces(folder, is_per_bit(&self.folders[0])?, is_wanted)?,
            FigureKind::Psd => self.spectra()?.traces(folder, false, is_wanted)?,
        };
        let reduced: BTreeSet<_> = traces
            .iter()
            .filter(|trace| trace.stage == "reduced")
            .map(|trace| trace.point)
            .collect();
        let is_background = |trace: &Trace| {
            self.stages.is_empty() && trace.stage == "unreduced" && reduced.contains(&trace.point)
        };
        let first_point = traces.first().map(|trace| trace.point).filter(|_| is_first);
        traces.retain(|trace| !is_background(trace) || Some(trace.point) == first_point);

        // Two runs of one scenario differ only in their folders.
        let name = Record::read(folder).map(|record| record.name).ok();
        let name = folder
            .file_name()
            .map(|name| name.to_string_lossy().into_owned())
            .or(name)
            .unwrap_or_default();
        let first = traces
            .first()
            .map(|trace| trace.settings.clone())
            .unwrap_or_default();
        let varying: Vec<_> = (0..first.len())
            .filter(|&i| traces.iter().any(|trace| trace.settings[i] != first[i]))
            .collect();
        for trace in &mut traces {
            trace.label = varying
                .iter()
                .map(|&i| trace.settings[i].as_str())
                .collect::<Vec<_>>()
                .join(", ");
            let run = if self.folders.len() > 1 || trace.label.is_empty() {
                name.as_str()
            } else {
                ""
            };
            let stage = if self.stages.len() > 1 {
                trace.stage.as_str()
            } else {
                ""
            };
            let parts: Vec<_> = [run, &trace.label, stage]
                .into_iter()
                .filter(|part| !part.is_empty())
                .collect();
            trace.label = if is_background(trace) {
                BACKGROUND.into()
            } else {
                parts.join(", ")
            };
        }
        Ok(traces)
    }
}

pub fn ccdf_panel(metric: Metric, reference: Option<&str>, series: Vec<Series>) -> Panel {
    // From a little under where the first curve starts to fall.
    let start_of = |series: &Series| {
        let top = series.points.first()?.1;
        Some(
            series
                .points
                .iter()
                .take_while(|point| {
                    point.1 >= top * if metric == Metric::Symbol { 0.8 } else { 0.1 }
                })
                .last()?
                .0,
        )
    };
    let start = series
        .iter()
        .filter_map(start_of)
        .fold(f64::INFINITY, f64::min)
        .floor()
        - 1.0;
    let points = series.iter().flat_map(|series| &series.points);
    let end = points
        .map(|point| point.0 + 0.05)
        .fold(1.0, f64::max)
        .ceil();
    let label = match reference {
        Some("symbol") => "Level against each symbol's mean power (dB)".into(),
        Some(reference) => format!("Level against the {reference} mean power (dB)"),
        None => "Level (dB)".into(),
    };
    Panel {
        x: Axis::linear(label).over(start.clamp(0.0, end - 1.0)..end),
        y: Axis::logarithmic(format!("Share of {metric}s above the level")),
        series,
    }
}
