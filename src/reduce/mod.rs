//! Methods that lower a symbol's peak, and what the rest of the program may assume of them.
//!
//! To add one: write a file with a [`Method`], and add its [`Listing`] to [`methods::listings`].

mod aim;
mod aimed;
mod bounds;
mod chain;
mod limits;
mod listing;
mod methods;
mod own;
mod pilots;
mod plan;
mod polygon;
mod registered;
mod registry;
mod reservation;
mod screen;
mod set;
mod solver;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use self::aim::Scene;
use self::limits::Limits;
use self::listing::Listing;
pub use self::own::{
    Batch, BatchMethod, Draft, FnMethod, MethodError, OwnMethod, Plugin, Promises, Received, Setup,
    register,
};
pub use self::plan::Plan;
pub use self::polygon::PARALLEL;
pub use self::registry::{Reduction, Registry};
#[cfg(test)]
pub use self::reservation::Reservation;
pub use self::reservation::ReservedTone;
pub use self::screen::{Descent, Screen};
pub use self::set::Methods;
pub use self::solver::GrowingCholesky;
use crate::error::Result;
use crate::halt::Halt;
use crate::input::Section;
use crate::link::Cancelling;
use crate::signal::{Complex64, Decibels, Power, Samples, Symbol};

/// A method with its tables built. All threads share it.
pub trait Method: Send + Sync {
    /// Makes the working memory of one thread.
    fn reducer(&self) -> Box<dyn Reducer + '_>;

    /// Likewise for the [`Profile::bounds`], if there are any.
    fn bounds(&self) -> Option<Box<dyn Bounds + '_>> {
        None
    }
}

/// What holds for a method whatever the symbol.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// The stages between `unreduced` and `reduced` that get a curve of their own.
    pub stages: Vec<String>,
    /// The lower bounds that get one too.
    pub bounds: &'static [&'static str],
    /// No stage has a higher peak than the input. This is what lets a run skip low symbols.
    pub never_raises: bool,
    /// No result has a peak above this, whatever the symbol.
    pub ceiling: Option<Power>,
    /// Symbols at or under this level are left alone.
    pub target: Option<Power>,
    /// It has limits and no target, so the run must first find one. Any [`Self::target`] only stands in for that.
    pub seeks_target: bool,
    /// If it works on reserved tones: the positions of those with a limit on their mean power, and the limits.
    pub average_limits: Option<Vec<(usize, Decibels)>>,
    pub effect: Effect,
    /// Its receiver may undo some of what it distorts, as an expander does.
    pub is_restored: bool,
    /// The samples can hold more than the used tones do, as they would after clipping.
    pub leaves_band: bool,
    /// The data tones must hold points of their constellations.
    pub needs_points: bool,
    /// Bits that the receiver must be told for each symbol.
    pub side_bits: f64,
    /// For each data tone, the bits of its label that get through, unless all do.
    pub carried: Option<Arc<[u32]>>,
    /// A signal processor's operations for each symbol, and those of the full search that it replaces.
    pub operations: Option<[f64; 2]>,
    /// It has answers for only so many of the first symbols.
    pub stored_symbols: Option<u64>,
    /// A symbol takes milliseconds, so by default a run settles for fewer.
    pub is_costly: bool,
    /// It is faster on many symbols at once. The others are fastest on one, which stays in the cache.
    pub prefers_batches: bool,
    /// It ends in peak cancellation, which works on the stream and leaves the symbols as they are.
    pub cancelling: Option<Cancelling>,
    /// For each of the user's own methods in it, a digest of what its keys do not show.
    pub fingerprints: Vec<String>,
}

impl Profile {
    /// Whether it has a method from outside the crate, whose promises nothing but a check bears out.
    pub fn has_own_method(&self) -> bool {
        !self.fingerprints.is_empty()
    }

    /// Whether peak cancellation is all that it does. A chain has a stage after its first link.
    pub fn only_cancels(&self) -> bool {
        self.cancelling.is_some() && self.stages.is_empty()
    }

    /// Begins a remark on a method that [leaves the band](Self::leaves_band).
    pub fn sending_outside(&self) -> &'static str {
        match self.has_own_method() {
            true => "does not promise `in_band`, and so may send outside the used tones",
            false => "sends outside the used tones",
        }
    }
}

/// What becomes of the data tones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    #[default]
    Keeps,
    /// They change, but a receiver gets the data back exactly.
    Recodes,
    Distorts,
}

/// One thread's use of a [`Method`]. Most methods are a [`SymbolReducer`], and get this from that.
pub trait Reducer: Send {
    /// Reduces each of `symbols` in place, and gives their outcomes. A symbol's result may depend on
    /// nothing but that symbol and the `floor`.
    ///
    /// Given a `floor`, the method may stop as soon as all its remaining stages are sure to be at or
    /// under it. It shows `stage` each symbol's place and its [`Profile::stages`] in order; those that
    /// it does not get to are taken to equal the result.
    ///
    /// A loop that can last long ends once `halt` is called. The batch is then thrown away.
    fn reduce_batch(
        &mut self,
        symbols: &mut [Symbol],
        floor: Option<Power>,
        halt: &Halt,
        stage: &mut dyn FnMut(usize, &Symbol),
    ) -> Result<Vec<Outcome>>;

    /// The receiver: turns the tones into values from which a slicer gets the data, and uses up the
    /// method's side information. It may use nothing that [`Self::reduce_batch`] left behind.
    fn undo_batch(&mut self, received: &mut [Symbol], halt: &Halt) -> Result<()>;

    /// As [`Self::undo_batch`], for a method of this `effect`. `midway` gets the symbols when all
    /// that distorted them is undone, and nothing that recoded them.
    fn undo_in_steps(
        &mut self,
        received: &mut [Symbol],
        effect: Effect,
        halt: &Halt,
        midway: &mut dyn FnMut(&mut [Symbol]),
    ) -> Result<()> {
        if effect == Effect::Distorts {
            self.undo_batch(received, halt)?;
            midway(received);
            return Ok(());
        }
        midway(received);
        self.undo_batch(received, halt)
    }

    /// For a symbol of the last batch, the tones that its distortion is measured from, if those are
    /// not the ones that it came with.
    fn undistorted(&self, _place: usize) -> Option<&[Complex64]> {
        None
    }
}

/// A [`Reducer`] that takes one symbol at a time, and cannot fail.
pub trait SymbolReducer: Send {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        floor: Option<Power>,
        halt: &Halt,
        stage: &mut dyn FnMut(&Symbol),
    ) -> Outcome;

    fn undo(&mut self, _received: &mut Symbol) {}
}

impl<R: SymbolReducer> Reducer for R {
    fn reduce_batch(
        &mut self,
        symbols: &mut [Symbol],
        floor: Option<Power>,
        halt: &Halt,
        stage: &mut dyn FnMut(usize, &Symbol),
    ) -> Result<Vec<Outcome>> {
        let reduce =
            |(place, symbol)| self.reduce(symbol, floor, halt, &mut |shown| stage(place, shown));
        Ok(symbols.iter_mut().enumerate().map(reduce).collect())
    }

    fn undo_batch(&mut self, received: &mut [Symbol], _: &Halt) -> Result<()> {
        received.iter_mut().for_each(|symbol| self.undo(symbol));
        Ok(())
    }
}

pub trait Bounds: Send {
    /// Shows `stage` each bound, as samples of which no more lie above any level than of a result.
    fn of(&mut self, unreduced: &Samples, stage: &mut dyn FnMut(&Samples));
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

    /// For a method that has done what it can, and left this `peak`.
    pub fn judged(iterations: u32, peak: Power, target: Option<Power>) -> Self {
        let is_reached =
            target.is_some_and(|target| peak <= crate::stats::levels::just_above(target));
        Self::after(
            iterations,
            if is_reached {
                Status::TargetReached
            } else {
                Status::IterationsUsed
            },
        )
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
    /// Every further step would add more power than is allowed.
    PowerLimit,
    /// The reserved tones cannot lower all the highest peaks together.
    Singular,
    /// Stopped early, since it can no longer count.
    UnderFloor,
    /// It is the best that there is, and any target is out of reach.
    Optimal,
    /// A solver could not prove its answer. The best that was found is sent.
    Failed,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Untouched => "untouched",
            Self::TargetReached => "target-reached",
            Self::IterationsUsed => "iterations-used",
            Self::ToneLimit => "tone-limit",
            Self::PowerLimit => "power-limit",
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
    let level = section
        .optional("target_db")
        .map(|entry| entry.number("a level from -60 to 60 dB", |level| level.abs() <= 60.0));
    Ok(level.transpose()?.map(|level| Decibels(level).power()))
}

fn require_target(section: &mut Section) -> Result<Power> {
    let missing = section.refuse(
        "method",
        "needs a target, and there is none",
        "add a line such as `target_db = 7`",
    );
    read_target(section)?.ok_or(missing)
}

/// The level at or under which a method that keeps its lowest peak has nothing more to do.
fn good_enough(target: Option<Power>, floor: Option<Power>) -> Power {
    target
        .unwrap_or(Power::ZERO)
        .max(floor.unwrap_or(Power::ZERO))
}

/// The names of the stages of a method that shows each of its iterations.
fn iteration_stages(iterations: u32) -> Vec<String> {
    (1..=iterations)
        .map(|number| format!("iteration-{number}"))
        .collect()
}
