//! `plot`: finished runs in one figure, fit for a journal's column.

mod traces;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::str::FromStr;

pub(super) use self::traces::ccdf_traces;
use self::traces::{Trace, ber_traces, is_per_bit, read_traces};
use super::results::{Launch, Record};
use super::{Event, Observer};
use crate::error::{Error, Result};
use crate::input::names;
use crate::report::{Axis, Figure, Folder, Panel, Series, Size, Style};
use crate::stats::Metric;

type WriteFigure = fn(&Figure, &mut dyn Write) -> io::Result<()>;

const FILE_TYPES: &[(&str, Option<WriteFigure>)] = &[
    ("svg", Some(Figure::write_svg)),
    #[cfg(feature = "pdf")]
    ("pdf", Some(Figure::write_pdf)),
    #[cfg(not(feature = "pdf"))]
    ("pdf", None),
];

/// What a [`Plot`] shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FigureKind {
    /// The share of symbols or samples above each level.
    #[default]
    Ccdf,
    /// The bit error rate against the SNR or Eb/N0.
    Ber,
    /// The spectrum.
    Psd,
}

impl FromStr for FigureKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        names::choose(
            name,
            "a figure",
            &[("ccdf", Self::Ccdf), ("ber", Self::Ber), ("psd", Self::Psd)],
        )
    }
}

/// A figure to be drawn: set its options, then [`write`](Self::write) it.
#[must_use]
pub struct Plot<'a> {
    folders: Vec<PathBuf>,
    kind: FigureKind,
    metric: Metric,
    stages: Vec<String>,
    points: Vec<usize>,
    labels: Vec<String>,
    title: String,
    observer: Observer<'a>,
}

impl<'a> Plot<'a> {
    /// Each point's result in each of the `folders`, per symbol, and the first unreduced curve.
    pub fn new(folders: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self {
            folders: folders.into_iter().map(Into::into).collect(),
            kind: FigureKind::Ccdf,
            metric: Metric::Symbol,
            stages: Vec::new(),
            points: Vec::new(),
            labels: Vec::new(),
            title: String::new(),
            observer: Box::new(|_| ()),
        }
    }

    /// Chooses what is shown.
    pub fn figure(self, kind: FigureKind) -> Self {
        Self { kind, ..self }
    }

    /// Chooses what a CCDF is the share of.
    pub fn metric(self, metric: Metric) -> Self {
        Self { metric, ..self }
    }

    /// Shows this stage, and no others but those also named.
    pub fn stage(mut self, stage: impl Into<String>) -> Self {
        self.stages.push(stage.into());
        self
    }

    /// Shows this point of a sweep, and no others but those also named.
    pub fn point(mut self, number: usize) -> Self {
        self.points.push(number);
        self
    }

    /// Names the next curve, in the legend's order.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.labels.push(label.into());
        self
    }

    /// Puts a title above it.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            ..self
        }
    }

    super::on_event!('a);

    /// Writes an `.svg` or `.pdf` file, and gives the number of curves. PDF needs the feature `pdf`.
    pub fn write(mut self, file: impl AsRef<Path>) -> Result<usize> {
        let file = file.as_ref();
        let extension = file.extension().unwrap_or_default().to_string_lossy();
        let write = names::choose(&extension, "a type of figure", FILE_TYPES)
            .map_err(|error| error.in_file(file))?;
        let write = write.ok_or_else(|| {
            Error::bad_input(
                "cannot be written by a build without the feature `pdf`",
                "write an .svg file, or turn the feature on",
            )
            .in_file(file)
        })?;
        let panel = self.panel()?;
        let curves = panel.series.len();
        let figure = Figure {
            size: Size::Print { width: 336 },
            ..Figure::new(self.title, [panel])
        };
        let (mut folder, name) = Folder::around(file)?;
        folder.write(&name, |out| write(&figure, out))?;
        folder.finish()?;
        Ok(curves)
    }

    fn panel(&mut self) -> Result<Panel> {
        let mut traces = Vec::new();
        for folder in &self.folders {
            let found = self.traces_in(folder, traces.is_empty())?;
            if found.is_empty() {
                return Err(Error::bad_input(
                    "has no such curve",
                    "check the setting `stage` and the setting `point` against its CSV files",
                )
                .in_file(folder));
            }
            traces.extend(found);
            if let Some(launch) = Launch::read(folder)?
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
        if references.len() > 1 {
            let list = references.iter().cloned().collect::<Vec<_>>().join(", ");
            (self.observer)(Event::Note(&format!(
                "the curves have different references ({list}), so their levels cannot be compared"
            )));
        }
        let count = traces.len();
        if count > Style::MOST_NAMED {
            (self.observer)(Event::Note(&format!(
                "{count} curves are too many for a legend; pick some with the setting `point`"
            )));
        }
        let series = traces.into_iter().enumerate().map(|(number, trace)| {
            let own = if references.len() > 1 {
                format!("{} ({})", trace.label, trace.reference)
            } else {
                trace.label
            };
            let label = self.labels.get(number).cloned().unwrap_or(own);
            Series::of_events(
                if count > Style::MOST_NAMED {
                    String::new()
                } else {
                    label
                },
                Style::among(number, count),
                trace.points,
            )
        });
        let series = series.collect();
        Ok(match (self.kind, references.first()) {
            (FigureKind::Ccdf, reference) => ccdf_panel(
                self.metric,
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
            (FigureKind::Psd, _) => Panel {
                x: Axis::linear("Tone"),
                y: Axis::linear("Power against a data tone (dB)"),
                series,
            },
        })
    }

    fn traces_in(&self, folder: &Path, is_first: bool) -> Result<Vec<Trace>> {
        let is_wanted = |point: usize, stage: &str| {
            let is_named = self.stages.iter().any(|wanted| names::same(wanted, stage));
            let is_usual = self.stages.is_empty()
                && matches!(stage, "unreduced" | "reduced" | "measured" | "");
            (is_named || is_usual) && (self.points.is_empty() || self.points.contains(&point))
        };
        let mut traces = match self.kind {
            FigureKind::Ccdf => ccdf_traces(folder, self.metric, is_wanted)?,
            FigureKind::Ber => ber_traces(folder, is_per_bit(&self.folders[0])?, is_wanted)?,
            FigureKind::Psd if traces::is_present(&folder.join("psd.csv")) => {
                read_traces(&folder.join("psd.csv"), "frequency", is_wanted, |row| {
                    Ok(row
                        .number("frequency")?
                        .zip(row.number("psd_db")?)
                        .filter(|point| point.1 > -130.0)
                        .map(|(tone, power)| [tone, power, power, power]))
                })?
            }
            FigureKind::Psd => {
                read_traces(&folder.join("spectrum.csv"), "tone", is_wanted, |row| {
                    Ok(row
                        .number("tone")?
                        .zip(row.number("mean_power_db")?)
                        .map(|(tone, power)| [tone, power, power, power]))
                })?
            }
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
                "unreduced".into()
            } else {
                parts.join(", ")
            };
        }
        Ok(traces)
    }
}

pub(super) fn ccdf_panel(
    metric: Metric,
    reference: Option<&str>,
    mut series: Vec<Series>,
) -> Panel {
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
    series
        .iter_mut()
        .for_each(|series| series.points.retain(|point| point.0 >= start));
    let label = match reference {
        Some("symbol") => "Level against each symbol's mean power (dB)".into(),
        Some(reference) => format!("Level against the {reference} mean power (dB)"),
        None => "Level (dB)".into(),
    };
    Panel {
        x: Axis::linear(label),
        y: Axis::logarithmic(format!("Share of {metric}s above the level")),
        series,
    }
}
