//! The questions that a run can ask. Each is "indices in, tally out; tally in, tables out".
//!
//! To add one: write a folder with a [`Study`], and add its [`Listing`] to [`STUDIES`].

mod added_power;
mod any;
mod bit_rate;
mod calibration;
mod clips;
mod distortion;
mod error_rate;
mod findings;
mod idle;
mod interference;
pub mod limits;
mod listing;
pub mod par;
mod radio;
pub mod timing;
pub mod trade_off;

use std::ops::Range;

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::Table;

pub use self::any::AnyStudy;
pub use self::calibration::{Calibration, Calibrator, Ready};
pub use self::findings::{Findings, Layout, Quantity, Reading};
pub use self::listing::{Listing, Subject};
use crate::backend::{Advice, Scanners};
use crate::error::Result;
use crate::stats::Merge;
use crate::transmit::{Stretch, System};

/// The first is that of a scenario which names none.
pub const STUDIES: &[Listing] = &[
    par::LISTING,
    distortion::LISTING,
    error_rate::LISTING,
    bit_rate::LISTING,
    timing::LISTING,
    interference::LISTING,
    trade_off::LISTING,
    clips::LISTING,
    added_power::LISTING,
];

/// The keys of a study that sees the signal at a node of the filter chain.
const NODE_KEYS: (&str, &[&str]) = ("transmitter", &["measure_at", "add_at"]);

/// That of a study which also takes a stream.
const FORM_KEY: (&str, &[&str]) = ("transmitter", &["form"]);

/// One point's question, with its settings checked.
pub trait Study: Sized + Send + Sync + 'static {
    /// What checkpoints store. A field that is added later needs a default.
    type Tally: Merge + Default + Serialize + DeserializeOwned;

    const LAYOUT: Layout;

    fn system(&self) -> &System;

    /// `None` if there is nothing to work out before the first symbol.
    fn calibrator(&self) -> Option<&dyn Calibrator> {
        None
    }

    /// Starts to tally `indices`, in order.
    fn begin<'a>(
        &'a self,
        ready: &Ready,
        indices: Range<u64>,
        conditions: Conditions<'a>,
    ) -> Result<Tallier<'a, Self::Tally>>;

    /// Retires what has been counted enough, and says whether the run may stop here.
    fn end_round(&self, _tally: &mut Self::Tally, _conditions: Conditions) -> bool {
        false
    }

    fn findings(&self, tally: &Self::Tally, calibration: &Calibration) -> Findings;

    /// The tables and keys, as paths, that change its findings and not its tally. Checkpoints serve all their values.
    fn reported_only(&self) -> &'static [&'static str] {
        &[]
    }

    /// Gives resolved `settings` the form that release 0.1.0 named this tally by, wherever it had the same one.
    fn as_released(&self, _settings: &mut Table) {}

    /// Whether a backend scans the symbols of its system, and spares the CPU those that cannot count.
    fn is_scanned(&self) -> bool {
        false
    }

    /// `None` if every symbol takes the CPU's whole work.
    fn effort(_tally: &Self::Tally) -> Option<Effort> {
        None
    }

    /// For a run of so many `symbols`; `None` if it has no method, or makes every symbol anyway.
    fn route(&self, _symbols: u64, _conditions: Conditions) -> Option<Route> {
        None
    }

    /// About how many symbols it takes until [`Self::end_round`] stops the run, if it ever does.
    fn expected_symbols(&self) -> Option<u64> {
        None
    }

    /// For timing: a study that goes as this one does in 1/k of the symbols, and k, at most `largest`.
    fn miniature(&self, _largest: f64) -> Option<(Self, f64)> {
        None
    }
}

/// The symbols that took more than a scan.
#[derive(Clone, Copy, Default)]
pub struct Effort {
    /// Those that were made in f64.
    pub refined: u64,
    /// Those that went through a screen.
    pub screened: u64,
}

impl Effort {
    /// A count of none is not stored.
    pub fn is_none(count: &u64) -> bool {
        *count == 0
    }
}

/// How a method's symbols are spared.
pub struct Route {
    /// In words: the screen that they go through, or why there is none.
    pub path: String,
    /// Names a setting that would make the run far quicker.
    pub advice: Option<Advice>,
}

/// Tallies some symbols, which follow those of the last call and lie within one round.
///
/// Of the tally so far it may use only what [`Study::end_round`] decided, so that it does not
/// matter how a round is cut into calls.
pub type Tallier<'a, Tally> = Box<dyn FnMut(Range<u64>, &Tally) -> Result<Tally> + 'a>;

/// What holds for a whole run.
#[derive(Clone, Copy)]
pub struct Conditions<'a> {
    pub scanners: &'a Scanners,
    /// Retire nothing and skip nothing.
    pub is_exhaustive: bool,
    /// The runs that share the work, and so the precision that is asked for.
    pub shards: u32,
    /// See [`Extent::shared`](crate::backend::Extent::shared). This one differs from point to point.
    pub shared_symbols: Option<u64>,
}

impl<'a> Conditions<'a> {
    /// Those of a whole run of one point.
    pub fn on(scanners: &'a Scanners) -> Self {
        Self {
            scanners,
            is_exhaustive: false,
            shards: 1,
            shared_symbols: None,
        }
    }
}

/// A tallier that shares each call's symbols out among the threads, in consecutive runs.
fn in_parallel<'a, Tally: Merge + Default + Send>(
    tally: impl Fn(Range<u64>) -> Result<Tally> + Sync + 'a,
) -> Result<Tallier<'a, Tally>> {
    Ok(Box::new(move |indices, _| {
        let stretches = Stretch::covering(indices, 0, None).into_par_iter();
        let parts = stretches
            .map(|own| tally(own.counted))
            .collect::<Result<_>>();
        parts.map(sum)
    }))
}

fn sum<Tally: Merge + Default>(parts: Vec<Tally>) -> Tally {
    let sum = parts.into_iter().reduce(|mut sum, part| {
        sum.merge(&part);
        sum
    });
    sum.unwrap_or_default()
}
