//! Ruling symbols out before a method runs.
//!
//! A method offers a [`Screen`] as plain data, and a backend offers an [`Operation`]. This joins the two,
//! and turns the backend's answer into a [`Verdict`] on each symbol.

mod descent;
mod ending;
mod shortlist;
#[cfg(test)]
mod tests;
mod tones;
mod trial;
mod verdict;

use std::sync::Arc;

use self::descent::{Course, Goal, Walker};
pub use self::trial::Trial;
pub use self::verdict::{Claim, Verdict};
use crate::backend::{
    Answer, Batch, ClipFilter, Detail, Found, Operation, Probe, Request, reaches, with_margin,
};
use crate::reduce::Screen;
use crate::signal::{Amplitude, Power};
use crate::transmit::System;

/// A method's screen, with its tables built.
pub struct Screening {
    pub operation: Arc<Operation>,
    course: Option<Course>,
    /// Only a floor above this clears, since the method stops at its target.
    lowest_floor: Power,
}

impl Screening {
    pub fn of(system: &System) -> Option<Self> {
        let mut lowest_floor = system.profile().target.unwrap_or(Power::ZERO);
        let (operation, course) = match system.method.as_ref()?.screen(&system.source)? {
            Screen::Descent(descent) => {
                lowest_floor.0 *= descent.slack;
                (Operation::Shortlist, Some(Course::new(*descent)))
            }
            Screen::Patterns(patterns) => (Operation::Patterns(patterns), None),
            Screen::ClipFilter {
                level,
                iterations,
                shares,
            } => (
                Operation::ClipFilter(ClipFilter {
                    level,
                    iterations,
                    shares,
                }),
                None,
            ),
        };
        Some(Self {
            operation: operation.into(),
            course,
            lowest_floor,
        })
    }

    /// The most that tone reservation can take from a sample, if that is the method.
    pub fn reach(&self) -> Option<Amplitude> {
        self.course.as_ref().map(Course::reach)
    }

    /// `floors` has, for each stage that is sent, the peak at or under which a symbol adds nothing.
    /// `None` if nothing can be cleared yet.
    pub fn under(&self, floors: Vec<Power>) -> Option<Sieve<'_>> {
        let lowest = floors[1..].iter().copied().reduce(Power::min)?;
        (lowest > self.lowest_floor).then(|| Sieve {
            descent: self
                .course
                .as_ref()
                .map(|course| (course, course.goal(&floors))),
            unreduced: with_margin(floors[0]),
            reduced: with_margin(lowest),
        })
    }
}

/// A screen under the floors of one round.
pub struct Sieve<'a> {
    descent: Option<(&'a Course, Goal)>,
    /// The floors for a backend's peaks, before the method and after it.
    unreduced: Power,
    reduced: Power,
}

impl Sieve<'_> {
    /// What to ask a backend, given the `floor` that would be asked for with no screen.
    pub fn request(&self, floor: Power) -> Request {
        let (reported, level, room) = match &self.descent {
            Some((_, goal)) => (floor, goal.listed_above.power(), goal.room),
            None => (self.unreduced, self.reduced, 0),
        };
        Request {
            floor: reported,
            probe: Some(Probe {
                over: floor,
                level,
                room,
            }),
        }
    }

    /// For one thread.
    pub fn judge(&self) -> Judge<'_> {
        Judge {
            sieve: self,
            walker: self
                .descent
                .as_ref()
                .map(|(course, goal)| Walker::new(course, goal)),
        }
    }
}

pub struct Judge<'a> {
    sieve: &'a Sieve<'a>,
    walker: Option<Walker<'a>>,
}

impl Judge<'_> {
    /// `found` is in the `answer` to `batch`, which may have been asked under lower floors.
    pub fn verdict<'a>(&mut self, found: &Found, answer: &'a Answer, batch: &Batch) -> Verdict<'a> {
        let counts_unreduced = found.peak.reaches(self.sieve.unreduced);
        let (claim, list) = match (&found.detail, &mut self.walker, batch.probe) {
            (&Detail::After(peak), ..) if counts_unreduced || reaches(peak, self.sieve.reduced) => {
                (Claim::after(peak), None)
            }
            (Detail::After(_), ..) => (Claim::Cleared, None),
            (Detail::List(places), Some(walker), Some(probe)) => {
                let list = answer.list(places);
                let claim = match counts_unreduced {
                    true => Claim::None,
                    false => walker.descend(list, probe.level.amplitude(), found.peak),
                };
                (claim, Some((list, probe.level)))
            }
            _ => (Claim::None, None),
        };
        Verdict { claim, list }
    }
}
