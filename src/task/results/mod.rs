//! From checkpoints to what the user gets: files, and [`Results`].

mod archive;
mod figures;
mod launch;
mod lines;
mod overview;
mod record;
mod report;
mod standings;
mod tables;

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

pub use self::archive::{Archive, key_of};
use self::figures::Figures;
pub use self::launch::Launch;
use self::overview::Overview;
pub use self::overview::PointSummary;
pub use self::record::Record;
use self::tables::CsvFiles;
use super::{Event, Observer};
use crate::backend::Device;
use crate::error::{Error, Result};
use crate::report::{Chart, Figure, Folder, Table, choose_table, table_name};
use crate::run::Shard;
use crate::scenario::Scenario;
use crate::stats::{Curve, Metric};
use crate::study::par::{Costs, ParOutcome, Reference};
use crate::study::{Effort, Findings};

const SPECTRUM: &str = "spectrum.svg";

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// Every point has its symbols, or as many as it needs.
    Symbols,
    /// Every point met its `until`.
    Until,
    /// A point's `until` cannot be met, so it gave up. The others met theirs, or have their symbols.
    UntilOutOfReach,
    /// The time was up.
    TimeLimit,
    /// Ctrl-C.
    Interrupt,
    /// SIGTERM.
    Terminate,
    /// A method of your own failed. The run gave its error, so only a [`Merge`](crate::Merge) shows this.
    MethodFailed,
    /// A shard was killed, or is still running. Only a [`Merge`](crate::Merge) shows this.
    CutOff,
}

impl Stop {
    /// Whether nothing is left to do.
    pub fn is_complete(self) -> bool {
        matches!(self, Self::Symbols | Self::Until | Self::UntilOutOfReach)
    }
}

/// How the tallies came about.
pub struct Circumstances {
    pub stop: Stop,
    /// The symbols that were there at the start.
    pub resumed: u64,
    pub devices: Vec<Device>,
    pub start: Instant,
    pub shard: Option<Shard>,
    pub is_merged: bool,
    pub missing_shards: Vec<Shard>,
}

/// What a [`Run`](crate::Run) or a [`Merge`](crate::Merge) found.
pub struct Results {
    archive: Archive,
    circumstances: Circumstances,
    elapsed: Duration,
    overview: Overview,
    figures: Figures,
    first: PointResults,
    effort: Effort,
}

impl Results {
    pub(super) fn files(scenario: &Scenario) -> Vec<&'static str> {
        let has_mask = scenario.first.system.source.signal.units.mask.is_some();
        tables::files(scenario)
            .chain([
                scenario.first.study.layout().figure,
                report::FILE,
                Record::FILE,
            ])
            .chain(has_mask.then_some(SPECTRUM))
            .collect()
    }

    /// Sums up every point, and writes the files to `folder` if there is one.
    pub(super) fn gather(
        archive: Archive,
        mut circumstances: Circumstances,
        mut folder: Option<Folder>,
        observer: &mut Observer,
    ) -> Result<Self> {
        let scenario = &archive.scenario;
        let csv_files = folder
            .as_mut()
            .map(|folder| CsvFiles::begin(scenario, folder));
        let mut csv_files = csv_files.transpose()?;
        let mut overview = Overview::new(scenario);
        let mut figures = Figures::new(scenario);
        let mut first = None;
        let mut effort = Effort::default();
        archive.for_each_point(|number, mut sum| {
            if let Some(files) = &mut csv_files {
                files.add(number, &sum.findings)?;
            }
            if sum.findings.has_given_up && circumstances.stop.is_complete() {
                circumstances.stop = Stop::UntilOutOfReach;
            }
            effort.refined += sum.effort.refined;
            effort.screened += sum.effort.screened;
            overview.add(number, sum.symbols, &mut sum.findings);
            first.get_or_insert(PointResults::of(&mut sum.findings));
            figures.add(number, sum.findings);
            Ok(())
        })?;
        overview.finish();
        csv_files.map_or(Ok(()), CsvFiles::end)?;

        let unstarted = scenario.points() - overview.points.len();
        if unstarted > 0 && scenario.points() > 1 {
            observer(Event::Note(&format!(
                "{unstarted} of the {} points have no symbols yet, and no rows",
                scenario.points()
            )));
        }
        // A run may be stopped while it sets up, but a merge of nothing is a mistake.
        if first.is_none() && (circumstances.is_merged || circumstances.stop.is_complete()) {
            return Err(Error::bad_input(
                "there are no checkpoints with symbols",
                "run the shards first, and keep their folders whole",
            ));
        }
        let first = first.unwrap_or(PointResults(None));
        let elapsed = circumstances.start.elapsed();
        let results = Self {
            archive,
            circumstances,
            elapsed,
            overview,
            figures,
            first,
            effort,
        };
        if let Some(mut folder) = folder {
            let layout = results.scenario().first.study.layout();
            folder.write_figure(layout.figure, &results.figures.main(&results.overview))?;
            if let Some(figure) = results.against_mask() {
                folder.write_figure(SPECTRUM, &figure)?;
            }
            folder.write(report::FILE, |out| {
                out.write_all(report::page(&results)?.as_bytes())
            })?;
            folder.write(Record::FILE, |out| Record::of(&results).write(out))?;
            folder.finish()?;
        }
        Ok(results)
    }

    /// The first point's spectrum against its mask, if it has one.
    fn against_mask(&self) -> Option<Figure> {
        let scenario = self.scenario();
        let panels = self.first.0.as_ref()?.against_mask()?;
        let point = if scenario.points() > 1 {
            format!(", {}", self.summaries()[0].label)
        } else {
            String::new()
        };
        Some(Figure::new(
            format!("{}{point}: the spectrum against the mask", scenario.name()),
            panels,
        ))
    }

    /// The curves and costs of the first point, which is the only one unless there is a sweep.
    ///
    /// It has none if the run was stopped while it was setting up.
    pub fn first(&self) -> &PointResults {
        &self.first
    }

    /// One curve of the [`first`](Self::first) point.
    pub fn curve(&self, stage: &str, metric: Metric) -> Option<&Curve> {
        self.first.curve(stage, metric)
    }

    /// The curves and costs of any point, made anew from its checkpoint. `None` if it has no symbols.
    pub fn point(&self, number: usize) -> Result<Option<PointResults>> {
        let sum = (number < self.archive.scenario.points()).then(|| self.archive.sum_of(number));
        Ok(sum
            .transpose()?
            .flatten()
            .map(|mut sum| PointResults::of(&mut sum.findings)))
    }

    /// The names of the study's tables, such as `summary` for `summary.csv`.
    pub fn table_names(&self) -> Vec<&'static str> {
        tables::files(self.scenario()).map(table_name).collect()
    }

    /// One of the [tables](Self::table_names), for all points. It is made anew from the checkpoints.
    pub fn table(&self, name: &str) -> Result<Table> {
        let (table, symbols) = tables::gather(
            &self.archive,
            choose_table(name, tables::files(self.scenario()))?,
        )?;
        if symbols != self.symbols() {
            return Err(Error::failed(
                "the checkpoints have been changed or removed since the run",
                "run it again",
            ));
        }
        Ok(table)
    }

    /// The study's own figure; then the readings of a sweep against each key, and any spectrum against its mask.
    pub fn charts(&self) -> Vec<Chart> {
        let figures = [self.figures.main(&self.overview)].into_iter();
        let figures = figures.chain(self.figures.against_each_dimension(&self.overview));
        figures.chain(self.against_mask()).map(Chart).collect()
    }

    /// The names of the figures by which the [`summaries`](Self::summaries) compare the points.
    pub fn headlines(&self) -> impl Iterator<Item = &str> {
        self.overview
            .quantities
            .iter()
            .map(|quantity| quantity.name.as_str())
    }

    /// Each point that has symbols, in brief.
    pub fn summaries(&self) -> &[PointSummary] {
        &self.overview.points
    }

    /// In the study `bit-rate`, the best number of reserved tones for each combination of the other keys.
    /// In `trade-off`, the point with the lowest PAR within its limits, if any keeps them.
    pub fn best_points(&self) -> Vec<&PointSummary> {
        self.overview.best_points()
    }

    /// In the study `trade-off`, in words: the best point, or the limits that the nearest one breaks and by how much.
    pub fn conclusion(&self) -> Option<String> {
        self.overview.standings.conclusion(self.scenario())
    }

    /// The symbols of all points, those of earlier runs included.
    pub fn symbols(&self) -> u64 {
        self.overview.points.iter().map(|point| point.symbols).sum()
    }

    /// Of all the symbols, those that could count, and so were made again in f64 and reduced.
    pub fn symbols_refined(&self) -> u64 {
        self.effort.refined
    }

    /// The symbols that went through a screen, which spared most of them that.
    pub fn symbols_screened(&self) -> u64 {
        self.effort.screened
    }

    /// Of all the symbols, those that came from checkpoints.
    pub fn symbols_resumed(&self) -> u64 {
        self.circumstances.resumed
    }

    /// Where symbols were scanned. It is empty if none had to be.
    pub fn devices(&self) -> &[Device] {
        &self.circumstances.devices
    }

    /// The time that it took.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// Why it ended.
    pub fn stopped_by(&self) -> Stop {
        self.circumstances.stop
    }

    /// What was run.
    pub fn scenario(&self) -> &Scenario {
        &self.archive.scenario
    }
}

/// The curves and costs of one point. Only the PAR study has them.
pub struct PointResults(Option<ParOutcome>);

impl PointResults {
    fn of(findings: &mut Findings) -> Self {
        let details = findings.details.take();
        Self(details.and_then(|details| details.downcast().ok().map(|outcome| *outcome)))
    }

    /// The names of the stages: `unreduced`, and with a method such as `iteration-1` and `reduced`.
    pub fn stages(&self) -> impl Iterator<Item = &str> {
        self.0
            .iter()
            .flat_map(|outcome| &outcome.stages)
            .map(|stage| stage.name.as_str())
    }

    /// The curve of one of the [`stages`](Self::stages).
    pub fn curve(&self, stage: &str, metric: Metric) -> Option<&Curve> {
        let found = self
            .0
            .as_ref()?
            .stages
            .iter()
            .find(|found| found.name == stage);
        found.map(|stage| stage.curve(metric))
    }

    /// The probabilities of `summary.csv`, falling.
    pub fn probabilities(&self) -> &[f64] {
        self.0
            .as_ref()
            .map_or(&[], |outcome| &outcome.probabilities)
    }

    /// What the method costs.
    pub fn costs(&self) -> Option<&Costs> {
        self.0.as_ref().map(|outcome| &outcome.costs)
    }

    /// The mean power that its levels are against.
    pub fn reference(&self) -> Reference {
        self.0
            .as_ref()
            .map(|outcome| outcome.reference)
            .unwrap_or_default()
    }

    /// Under importance sampling, the mean of the weights, which is 1 but for chance.
    pub fn mean_weight(&self) -> Option<f64> {
        self.0.as_ref()?.mean_weight
    }
}
