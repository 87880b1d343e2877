//! Methods that lower a symbol's peak, and what the rest of the program may assume of them.
//!
//! To add one: write a file with a [`Method`], and list it in [`registry`].

mod active_set;
mod bounds;
mod exact;
mod gradient;
mod polygon;
pub mod registry;
mod reservation;
mod solver;

pub use self::bounds::Bounds;
pub use self::reservation::Reservation;
use crate::error::Result;
use crate::input::Section;
use crate::signal::{Decibels, Power, Samples, Symbol};

/// A method with its settings checked and its tables planned. All threads share it.
pub trait Method: Send + Sync {
    fn profile(&self) -> Profile;

    /// The reserved tones and their limits, if it works with those.
    fn reservation(&self) -> Option<&Reservation> {
        None
    }

    /// Makes the working memory of one thread.
    fn reducer(&self) -> Box<dyn Reducer + '_>;
}

/// What holds for a method whatever the symbol.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// The stages between `unreduced` and `reduced` that get a curve of their own.
    pub stages: Vec<String>,
    /// No stage has a higher peak than the input. This is what lets a run skip low symbols.
    pub never_raises: bool,
    /// Symbols at or under this level are left alone.
    pub target: Option<Power>,
    /// The samples can hold more than the used tones do, as they would after clipping.
    pub leaves_band: bool,
    /// Bits that the receiver must be told for each symbol.
    pub side_bits: f64,
    /// A symbol takes milliseconds, so by default a run settles for fewer.
    pub is_costly: bool,
}

/// One thread's use of a [`Method`].
pub trait Reducer: Send {
    /// Reduces `symbol` in place. The result may depend on nothing but the arguments.
    ///
    /// Given a `floor`, the method may stop as soon as all its remaining stages are sure to be at or
    /// under it. It shows `stage` the samples of [`Profile::stages`] in order; those that it does
    /// not get to are taken to equal the result.
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        floor: Option<Power>,
        stage: &mut dyn FnMut(&Samples),
    ) -> Outcome;
}

/// How the reduction of one symbol ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub iterations: u32,
    pub status: Status,
}

impl Outcome {
    pub const UNTOUCHED: Self = Self::after(0, Status::Untouched);

    pub const fn after(iterations: u32, status: Status) -> Self {
        Self { iterations, status }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It was at or under the target to begin with, or there is no method.
    Untouched,
    TargetReached,
    IterationsUsed,
    /// A reserved tone is full.
    ToneLimit,
    /// The reserved tones cannot lower all the highest peaks together.
    Singular,
    /// Stopped early, since it can no longer count.
    UnderFloor,
    /// It is the best that there is, and any target is out of reach.
    Optimal,
    /// A solver failed, and the active set stood in.
    Failed,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Untouched => "untouched",
            Self::TargetReached => "target-reached",
            Self::IterationsUsed => "iterations-used",
            Self::ToneLimit => "tone-limit",
            Self::Singular => "singular",
            Self::UnderFloor => "under-floor",
            Self::Optimal => "optimal",
            Self::Failed => "failed",
        }
    }

    /// With a floor at or under the target: whether the symbol was brought that low.
    pub fn meets_target(self) -> bool {
        matches!(
            self,
            Self::Untouched | Self::TargetReached | Self::UnderFloor
        )
    }
}

fn read_target(section: &mut Section) -> Result<Option<Power>> {
    let level = section.optional("target_db").map(|entry| {
        entry.number("a level from 0 to 60 dB", |level| {
            (0.0..=60.0).contains(&level)
        })
    });
    Ok(level.transpose()?.map(|level| Decibels(level).power()))
}
