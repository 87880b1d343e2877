//! The active-set method of tone reservation, for real and complex signals.
//!
//! The bound |x\[n\]| ≤ E is a polygon of faces, f(n, θ) = Re(x\[n\] e^(−jθ)) ≤ E; a real signal has
//! the two faces θ = 0 and π. The faces that stand at E are *active*. Each iteration
//!
//! 1. finds the least change of the reserved tones that lowers all active faces at the same rate;
//! 2. follows it until another face meets the falling level, which then becomes active; or until the
//!    target is reached or a tone is full, which ends the method.
//!
//! Andgart (2005), Paper III, sections 2.2 and 3.3, after Krongold and Jones. Its eq. (11) tests one
//! sign of each sample and can step over the other; both are tested here. The polygon is that of
//! Haider's thesis, chapters 6 and 8.

mod descent;
mod faces;
mod kernel;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::descent::Descent;
use self::faces::Polygon;
use self::kernel::Kernel;
use super::registry::Listing;
use super::reservation::Reservation;
use super::{Method, Profile, Reducer};
use crate::error::Result;
use crate::input::Section;
use crate::signal::Source;

pub const LISTING: Listing = Listing {
    name: "active-set",
    keys: &["iterations", "tone_limit_db", "target_db", "polygon"],
    build,
};

fn build(section: &mut Section, source: &Source) -> Result<Arc<dyn Method>> {
    let reservation = Reservation::read(section, source)?;
    let iterations = section.or("iterations", 4).whole(1..=1000)? as u32;
    let sides = section.or("polygon", 8).whole(3..=1024)? as usize;
    Ok(Arc::new(ActiveSet::new(
        source,
        reservation,
        iterations,
        sides,
    )))
}

pub struct ActiveSet {
    reservation: Reservation,
    kernel: Kernel,
    polygon: Polygon,
    iterations: u32,
}

impl ActiveSet {
    pub fn new(source: &Source, reservation: Reservation, iterations: u32, sides: usize) -> Self {
        Self {
            kernel: Kernel::new(source, &reservation),
            polygon: Polygon::new(reservation.format.kind, sides),
            reservation,
            iterations,
        }
    }
}

impl Method for ActiveSet {
    fn profile(&self) -> Profile {
        Profile {
            stages: (1..=self.iterations)
                .map(|number| format!("iteration-{number}"))
                .collect(),
            never_raises: true,
            target: self.reservation.target,
            ..Profile::default()
        }
    }

    fn reducer(&self) -> Box<dyn Reducer + '_> {
        Box::new(Descent::new(self))
    }
}
