//! How high the peaks of DMT and OFDM signals are, how far a method lowers them, and at what cost.
//!
//! Load a [`Scenario`], [`Run`] it, and read its curves:
//!
//! ```
//! use crestfall::{Metric, Run, Scenario};
//!
//! let scenario = Scenario::load("adsl", &["run.symbols=2e4"])?;
//! let results = Run::new(&scenario).execute()?;
//!
//! let curve = results.curve("reduced", Metric::Symbol).expect("adsl has a method");
//! let level = curve.read_out(1e-2)?;
//! assert!((level.par.0 - 11.24).abs() < 0.1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Each command is a task with the same shape: set its options, then execute it.
//!
//! | for | use |
//! |---|---|
//! | simulations | [`Run`], [`Merge`], [`Slurm`], [`Plot`] |
//! | your own signals | [`Measure`], [`Reduce`], [`CancelPeaks`], [`symbol_matrix`] |
//! | your own methods | [`OwnMethod`], [`BatchMethod`], [`Plugin`], [`write_symbols`] |
//! | choosing reserved tones | [`Design`], [`search_tones`], [`Rank`] |
//! | checks | [`Validate`], [`Bench`], [`Reproduce`] |
//!
//! A PAR is a peak power over the mean power of the *unreduced* signal, unless a [`Reference`] says
//! otherwise; `docs/conventions.md` has the formulas, and `docs/library.md` has more examples.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod backend;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
mod halt;
mod input;
mod link;
mod lock;
mod recording;
mod reduce;
mod report;
mod run;
mod scenario;
mod screen;
mod signal;
mod stats;
mod study;
mod task;
#[cfg(test)]
mod testing;
mod theory;
mod transmit;
mod work;

pub use backend::{BackendChoice, Device};
pub use error::{Error, ErrorKind, Result};
pub use input::Sample;
// For the command line and the benchmarks, and no part of the API.
#[doc(hidden)]
pub use input::number::{parse_count, parse_duration, parse_numbers};
pub use recording::{BackOff, Channel, Frequency, Rail};
pub use reduce::{
    Batch, BatchMethod, Draft, FnMethod, MethodError, Methods, OwnMethod, Plugin, Promises,
    Received, Setup, register,
};
pub use report::{Chart, Column, Table};
pub use run::Shard;
pub use scenario::{BuiltIn, Scenario};
pub use signal::{Complex64, Decibels, Transforms};
pub use stats::{Curve, CurvePoint, Metric, ReadOut, Withheld};
pub use study::Reading;
pub use study::par::{Costs, Reference};
pub use task::*;
/// The crate whose tables and values scenarios are made of.
pub use toml;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
