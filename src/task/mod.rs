//! What a user can ask for, one file each.

mod bench;
mod cancel;
mod design;
mod devices;
mod estimate;
mod measure;
mod merge;
mod origin;
mod plot;
mod rank;
mod reduce;
mod reproduce;
mod results;
mod run;
mod slurm;
mod symbols;
mod tones;
mod validate;

pub use bench::{Bench, JobTiming, Timing};
pub use cancel::{CancelPeaks, Cancellation};
pub use design::{Design, DesignRow, Recipe};
pub use devices::{devices, devices_and_withheld};
pub use estimate::Estimate;
pub use measure::{AmplifierModel, Measure, Measurement};
pub use merge::Merge;
pub use plot::{FigureKind, FrequencyUnit, Plot};
pub use rank::{Rank, RankedSet, Ranking};
pub use reduce::{Reduce, ReducedSymbol, Reduction, ToneOrder, TonePower};
pub use reproduce::{Experiment, Reproduce, Verdict};
pub use results::{PointResults, PointSummary, Results, Stop};
pub use run::Run;
pub use slurm::{Script, Slurm};
pub use symbols::{SymbolMatrix, symbol_matrix, write_symbols};
pub use tones::{ToneSet, search_tones, search_tones_within};
pub use validate::{Check, Validate, Validation};

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::report::Folder;
use crate::run::TargetSearch;
use crate::scenario::Point;

/// What a task tells of itself while it works.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something that the user may not expect, such as another backend than the one asked for.
    Note(&'a str),
    /// Something costly, such as a GPU that lies idle, which even a quiet program should show.
    Warning(&'a str),
    /// Where a sweep is. The [`Event::Progress`] of the whole follows.
    Point {
        /// The point, from 0.
        number: usize,
        /// The points in all.
        count: usize,
        /// Its case and swept values.
        label: &'a str,
        /// The share of its symbols that is finished.
        share: f64,
    },
    /// How far the work before a point's first symbol has come.
    SettingUp {
        /// What is being done, such as "finding the target".
        work: &'a str,
        /// About what share of that is done.
        share: f64,
    },
    /// How far the work has come.
    Progress {
        /// The symbols, or other units of work, that are finished.
        done: u64,
        /// Those in all, which is an estimate where a run stops by itself.
        total: u64,
    },
}

type Observer<'a> = Box<dyn FnMut(Event) + Send + 'a>;

/// Claims the folder `out`, if there is one, for the files `names` of a task that reads `inputs`.
fn claim(
    out: Option<&Path>,
    names: &[&str],
    inputs: impl IntoIterator<Item = PathBuf>,
    observer: &mut Observer,
) -> Result<Option<Folder>> {
    let Some(out) = out else { return Ok(None) };
    let folder = Folder::claim(out, names)?.sparing(inputs);
    for note in folder.notes()? {
        observer(Event::Note(&note));
    }
    Ok(Some(folder))
}

/// `point`, with its target if it has to find one.
fn with_found_target(point: &Point, observer: &mut Observer) -> Result<Point> {
    if !point.system.profile().seeks_target {
        return Ok(point.clone());
    }
    let found = TargetSearch::new().find(
        &*point.study,
        &|target| point.study_with_target(target),
        &Halt::default(),
        |_, share| {
            observer(Event::SettingUp {
                work: TargetSearch::WORK,
                share,
            });
            Ok(true)
        },
    )?;
    point.with_target(found.expect("nothing stops the search"))
}

/// Does `work` with `threads` threads, or else with as many as rayon has.
fn with_threads<T: Send>(
    threads: Option<usize>,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    const MOST: usize = 1024;
    let Some(threads) = threads else {
        return work();
    };
    if !(1..=MOST).contains(&threads) {
        let help = format!("give the setting `threads` a number from 1 to {MOST}");
        return Err(Error::bad_input(
            format!("{threads} threads cannot be used"),
            help,
        ));
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| {
            Error::failed(
                format!("{threads} threads cannot be started: {error}"),
                "lower the setting `threads`",
            )
        })?;
    pool.install(work)
}

/// Defines a task's `on_event`.
macro_rules! on_event {
    ($life:lifetime) => {
        /// Calls `observer` with notes and progress.
        pub fn on_event(self, observer: impl FnMut(super::Event) + Send + $life) -> Self {
            Self {
                observer: Box::new(observer),
                ..self
            }
        }
    };
}
use on_event;

/// Defines a task's `threads`.
macro_rules! threads {
    () => {
        /// Sets the number of threads. The results do not depend on it.
        pub fn threads(self, threads: usize) -> Self {
            Self {
                threads: Some(threads),
                ..self
            }
        }
    };
}
use threads;

/// Defines a task's `out`.
macro_rules! out {
    ($doc:literal) => {
        #[doc = $doc]
        pub fn out(self, folder: impl Into<std::path::PathBuf>) -> Self {
            Self {
                out: Some(folder.into()),
                ..self
            }
        }
    };
}
use out;
