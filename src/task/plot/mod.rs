//! `plot`: finished runs in one figure, fit for a journal's column.

mod look;
mod panel;
mod spectrum;
mod traces;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use self::look::Look;
pub(super) use self::panel::ccdf_panel;
pub use self::spectrum::FrequencyUnit;
pub(super) use self::traces::ccdf_traces;
use super::{Event, Observer};
use crate::error::{Error, Result};
use crate::input::names;
use crate::report::{Figure, Folder, Panel};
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
    metrics: Vec<Metric>,
    stages: Vec<String>,
    points: Vec<usize>,
    labels: Vec<String>,
    title: String,
    frequency_unit: Option<FrequencyUnit>,
    look: Look,
    observer: Observer<'a>,
}

impl<'a> Plot<'a> {
    /// Each point's result in each of the `folders`, per symbol, and the first unreduced curve.
    pub fn new(folders: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self {
            folders: folders.into_iter().map(Into::into).collect(),
            kind: FigureKind::Ccdf,
            metrics: vec![Metric::Symbol],
            stages: Vec::new(),
            points: Vec::new(),
            labels: Vec::new(),
            title: String::new(),
            frequency_unit: None,
            look: Look::default(),
            observer: Box::new(|_| ()),
        }
    }

    /// Chooses what is shown.
    pub fn figure(self, kind: FigureKind) -> Self {
        Self { kind, ..self }
    }

    /// Chooses what a CCDF is the share of.
    pub fn metric(self, metric: Metric) -> Self {
        self.metrics([metric])
    }

    /// Gives a CCDF a panel for each of these.
    pub fn metrics(self, metrics: impl IntoIterator<Item = Metric>) -> Self {
        Self {
            metrics: metrics.into_iter().collect(),
            ..self
        }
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

    /// Draws a spectrum against this unit in place of tones, and in dBm/Hz if all the runs have that.
    pub fn frequency_unit(self, unit: FrequencyUnit) -> Self {
        Self {
            frequency_unit: Some(unit),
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
        if self.metrics.contains(&Metric::Sample) && self.kind != FigureKind::Ccdf {
            (self.observer)(Event::Note(
                "the setting `metric` has no effect but on a CCDF",
            ));
        }
        if self.metrics.is_empty() || self.kind != FigureKind::Ccdf {
            self.metrics = vec![Metric::Symbol];
        }
        if self.frequency_unit.is_some() && self.kind != FigureKind::Psd {
            (self.observer)(Event::Note(
                "the setting `frequency_unit` has no effect but on a spectrum",
            ));
        }
        let (mut panels, mut curves) = (Vec::new(), 0);
        for metric in self.metrics.clone() {
            let (mut panel, count) = self.panel(metric, panels.is_empty())?;
            panel.x = panels
                .first()
                .map_or(panel.x, |first: &Panel| first.x.clone());
            panels.push(panel);
            curves = count;
        }
        let figure = self.look.applied_to(Figure::new(self.title, panels))?;
        let (mut folder, name) = Folder::around(file)?;
        folder.write(&name, |out| write(&figure, out))?;
        folder.finish()?;
        Ok(curves)
    }
}
