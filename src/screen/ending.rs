//! What ends a step of the descent, where each obstacle's place is known only within a range.

use crate::signal::Complex64;

/// One side of the polygon of one entry of a shortlist.
#[derive(Clone, Copy)]
pub struct Face {
    pub entry: usize,
    pub normal: Complex64,
}

/// The obstacle that has surely come first, and how early any other might.
pub struct Ending {
    earliest: f64,
    /// The step ends here at the latest.
    pub latest: f64,
    /// `None` for an obstacle that the descent cannot go on from.
    face: Option<Face>,
    rival: f64,
}

impl Ending {
    pub fn at(step: f64) -> Self {
        Self {
            earliest: step,
            latest: step,
            face: None,
            rival: f64::INFINITY,
        }
    }

    /// Adds an obstacle that comes at some step from `earliest` to `latest`.
    #[inline(always)]
    pub fn meet(&mut self, earliest: f64, latest: f64, face: Option<Face>) {
        if latest < self.latest {
            let rival = self.rival.min(self.earliest);
            *self = Self {
                earliest,
                latest,
                face,
                rival,
            };
        } else {
            self.rival = self.rival.min(earliest);
        }
    }

    /// The step ends here at the earliest.
    pub fn soonest(&self) -> f64 {
        self.earliest.min(self.rival)
    }

    /// The middle of the range in which the step ends, and half its width.
    pub fn step(&self) -> (f64, f64) {
        let soonest = self.soonest();
        ((self.latest + soonest) / 2.0, (self.latest - soonest) / 2.0)
    }

    /// The face that f64 meets too. In a tie it might take another, and spend its iterations differently.
    pub fn sure_face(&self) -> Option<Face> {
        self.face.filter(|_| self.rival > self.latest)
    }
}
