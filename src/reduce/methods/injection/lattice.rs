//! Where a point may move, and how the receiver folds it back.

use crate::signal::Complex64;

/// The coordinates that may move, and where to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moves {
    /// The outermost, across by Δ.
    Outer,
    /// Those next to the outermost, across by Δ. They land twice as far from the constellation (section 2).
    Interior,
    /// The outermost, across by Δ or outwards by M (section 6).
    OuterBothWays,
    /// Any, outwards by M.
    AnyOutwards,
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
    pub moves: Moves,
}

impl Lattice {
    /// The shifts that a coordinate may take, in integer units. One that has moved has none.
    pub fn shifts(&self, coordinate: f64) -> [Option<f64>; 2] {
        let is_at = |level: f64| (coordinate.abs() - level).abs() < 0.5;
        let is_outer = is_at(self.levels - 1.0);
        let across = -self.period.copysign(coordinate);
        let out = self.levels.copysign(coordinate);
        match self.moves {
            Moves::Outer => [is_outer.then_some(across), None],
            Moves::Interior => [is_at(self.levels - 3.0).then_some(across), None],
            Moves::OuterBothWays => [across, out].map(|shift| is_outer.then_some(shift)),
            Moves::AnyOutwards => [None, (coordinate.abs() < self.levels).then_some(out)],
        }
    }

    /// The receiver's modulo.
    fn fold(&self, coordinate: f64) -> f64 {
        let (size, side) = (coordinate.abs(), coordinate.signum());
        match self.moves {
            Moves::OuterBothWays if size > 1.5 * self.levels => coordinate - side * self.levels,
            Moves::AnyOutwards if size > self.levels => coordinate - side * self.levels,
            // It decides midway across the gap. Beyond that only one point can be meant, so it stays in that one's cell.
            Moves::Interior if size <= self.period / 2.0 + 1.0 => coordinate,
            Moves::Interior => {
                let meant = self.levels - 3.0;
                -side * (self.period - size).clamp(meant - 0.99, meant + 0.99)
            }
            _ => coordinate - self.period * (coordinate / self.period + 0.5).floor(),
        }
    }

    pub fn folded(&self, value: Complex64) -> Complex64 {
        Complex64::new(
            self.fold(value.re / self.unit),
            self.fold(value.im / self.unit),
        ) * self.unit
    }
}
