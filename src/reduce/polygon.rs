//! The polygon that stands in for a bound on each sample's magnitude, and the searches over it.

use std::f64::consts::PI;

use crate::signal::{
    BLOCK, Complex64, Kind, Power, Samples, any_above, roots_of_unity, vectorised,
};
use crate::work;

/// A face that falls within this of the active faces' rate never meets them.
pub const PARALLEL: f64 = 1e-9;

/// One side of one sample's polygon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Face {
    pub sample: usize,
    /// e^(jθ).
    pub normal: Complex64,
}

impl Face {
    /// f(n, θ) = Re(x\[n\] e^(−jθ)).
    #[inline(always)]
    pub fn height(self, samples: &Samples) -> f64 {
        (samples.at(self.sample) * self.normal.conj()).re
    }
}

/// A regular polygon drawn around the circle.
pub struct Polygon {
    normals: Vec<Complex64>,
    /// The least share of a sample's power that its highest face shows.
    least_share: f64,
}

impl Polygon {
    pub fn new(kind: Kind, sides: usize) -> Self {
        match kind {
            Kind::Real => Self {
                normals: vec![Complex64::ONE, -Complex64::ONE],
                least_share: 1.0,
            },
            Kind::Complex => Self {
                normals: roots_of_unity(sides),
                least_share: (PI / sides as f64).cos().powi(2),
            },
        }
    }

    pub fn into_normals(self) -> Vec<Complex64> {
        self.normals
    }

    #[inline(always)]
    fn faces(&self, sample: usize) -> impl Iterator<Item = Face> {
        self.normals
            .iter()
            .map(move |&normal| Face { sample, normal })
    }

    /// The first of the highest faces of `samples`, whose peak is `peak`; `None` for silence.
    pub fn highest(&self, samples: &Samples, peak: Power) -> Option<Face> {
        let (mut highest, mut level) = (None, 0.0);
        samples.for_each_above(Power(0.999 * self.least_share * peak.0), |sample, _| {
            for face in self.faces(sample) {
                if face.height(samples) > level {
                    (highest, level) = (Some(face), face.height(samples));
                }
            }
        });
        highest
    }

    /// Follows x − μ·`direction` while the level falls as `level` − μ, for a step μ of at most
    /// `longest`. Gives the step, and the inactive face that ended it by meeting the level:
    /// μ = min (E − f)/(1 − g), with g the face's height in `direction`.
    pub fn first_to_meet(
        &self,
        samples: &Samples,
        direction: &Samples,
        level: f64,
        longest: f64,
        active: &[Face],
    ) -> (f64, Option<Face>) {
        let (mut step, mut met) = (longest, None);
        samples.count_pass(2);
        vectorised(
            #[inline(always)]
            || {
                for block in 0..samples.blocks() {
                    // Only a sample that the step so far leaves outside the circle can shorten it.
                    let powers = samples.powers_after(block, -step, direction);
                    let circle = (level - step).powi(2);
                    if !any_above(&powers, circle) {
                        continue;
                    }
                    for (sample, _) in (block * BLOCK..).zip(powers).filter(|&(_, p)| p > circle) {
                        work::multiply(5 * self.normals.len());
                        for face in self.faces(sample) {
                            let gap = (level - face.height(samples)).max(0.0);
                            let closing = 1.0 - face.height(direction);
                            if closing > PARALLEL && gap < step * closing && !active.contains(&face)
                            {
                                (step, met) = (gap / closing, Some(face));
                            }
                        }
                    }
                }
            },
        );
        (step, met)
    }
}
