//! Tone reservation solved exactly: `lp`, `optimal` and `min-clip-energy`.
//!
//! | method | without a target, or where it is out of reach | where it is within reach |
//! |---|---|---|
//! | `lp` | least peak, with polygons drawn around the circles | least Σ\|C\|², likewise |
//! | `optimal` | least peak | least Σ\|C\|² |
//! | `min-clip-energy` | least energy above the target | least Σ\|C\|² |
//!
//! Andgart (2005), eqs. (1.6) and (1.7), and Paper IV, section 2.3.

mod clip_energy;
mod constraints;
mod shape;
mod solve;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::shape::Shape;
use self::solve::Solve;
use super::active_set::{ActiveSet, Variant};
use crate::error::Result;
use crate::input::Section;
use crate::reduce::reservation::Reservation;
use crate::reduce::{Listing, Method, Profile, Reducer, aim};
use crate::signal::Source;

/// The solvers' memory grows as the square of this, and their time as the cube or more.
const MOST_TONES: usize = 1024;

pub fn lp() -> Listing {
    Listing::new(
        "lp",
        &[Reservation::KEYS, aim::KEYS, &["polygon"]],
        |section, source| {
            let shape = Shape::polygon(section.or("polygon", 32).whole(3..=1024)? as usize);
            read(section, source, shape, Aim::Peak)
        },
    )
    .on_reserved_tones()
}

pub fn optimal() -> Listing {
    Listing::new(
        "optimal",
        &[Reservation::KEYS, aim::KEYS],
        |section, source| read(section, source, Shape::Circle, Aim::Peak),
    )
    .on_reserved_tones()
}

pub fn min_clip_energy() -> Listing {
    Listing::new(
        "min-clip-energy",
        &[Reservation::KEYS, aim::KEYS],
        |section, source| {
            Reservation::require_target(section, source)?;
            read(section, source, Shape::Circle, Aim::ClipEnergy)
        },
    )
    .on_reserved_tones()
}

fn read(section: &mut Section, source: &Source, shape: Shape, aim: Aim) -> Result<Arc<dyn Method>> {
    let reservation = Reservation::read(section, source)?;
    if reservation.tones.len() > MOST_TONES {
        let cause = format!(
            "can solve for {MOST_TONES} reserved tones, and there are {}",
            reservation.tones.len()
        );
        return Err(section.refuse("method", &cause, "reserve fewer, or use `active-set`"));
    }
    Ok(Arc::new(Exact::new(reservation, shape, aim)))
}

/// What is made least where no target can be reached.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    Peak,
    ClipEnergy,
}

struct Exact {
    reservation: Reservation,
    shape: Shape,
    aim: Aim,
    /// Spares most solves, and stands in for one that fails.
    scout: ActiveSet,
}

impl Exact {
    fn new(reservation: Reservation, shape: Shape, aim: Aim) -> Self {
        let variant = Variant {
            iterations: 12,
            sides: 16,
            freezes: true,
            is_weighted: false,
        };
        // It is stopped by a floor, which goes by the true peak where a target goes by the polygon.
        let mut aimless = reservation.clone();
        aimless.target = None;
        Self {
            scout: ActiveSet::new(aimless, variant),
            reservation,
            shape,
            aim,
        }
    }
}

impl Method for Exact {
    fn profile(&self) -> Profile {
        Profile {
            never_raises: self.aim == Aim::Peak,
            is_costly: matches!(self.shape, Shape::Circle),
            ..self.reservation.profile()
        }
    }

    fn reservation(&self) -> Option<&Reservation> {
        Some(&self.reservation)
    }

    fn reducer(&self) -> Box<dyn Reducer + '_> {
        Box::new(Solve::new(self))
    }
}
