//! Where a point may move, and how the receiver folds it back.

use crate::signal::Complex64;

/// Where a point may also move outwards, by M (section 6 of the paper).
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outward {
    Nowhere,
    OuterPoints,
    /// Every point of those tones, and in place of the usual shift.
    EvenTones,
}

/// One tone's constellation, continued over the plane.
#[derive(Clone)]
pub struct Lattice {
    pub position: usize,
    /// Half the distance between two points.
    pub unit: f64,
    /// M.
    pub levels: f64,
    /// Δ.
    pub period: f64,
    pub outward: Outward,
}

impl Lattice {
    /// The shifts that a coordinate may take, in integer units. One that has moved has none.
    pub fn shifts(&self, coordinate: f64) -> [Option<f64>; 2] {
        let is_outer = (coordinate.abs() - self.levels + 1.0).abs() < 0.5;
        let is_home = coordinate.abs() < self.levels;
        let across = -self.period.copysign(coordinate);
        let out = self.levels.copysign(coordinate);
        match self.outward {
            Outward::EvenTones => [None, is_home.then_some(out)],
            outward => [
                is_outer.then_some(across),
                (is_outer && outward == Outward::OuterPoints).then_some(out),
            ],
        }
    }

    /// The receiver's modulo.
    fn fold(&self, coordinate: f64) -> f64 {
        let went_out = match self.outward {
            Outward::Nowhere => false,
            Outward::OuterPoints => coordinate.abs() > 1.5 * self.levels,
            Outward::EvenTones => coordinate.abs() > self.levels,
        };
        coordinate
            - if went_out {
                self.levels.copysign(coordinate)
            } else {
                self.period * (coordinate / self.period + 0.5).floor()
            }
    }

    pub fn folded(&self, value: Complex64) -> Complex64 {
        Complex64::new(
            self.fold(value.re / self.unit),
            self.fold(value.im / self.unit),
        ) * self.unit
    }
}
