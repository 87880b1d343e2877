//! The outline that bounds a complex value: a circle, or a regular polygon drawn around it.

use std::f64::consts::{PI, TAU};

use crate::signal::{Complex64, roots_of_unity};

#[derive(Clone)]
pub enum Shape {
    Circle,
    /// The normal of each side.
    Polygon(Vec<Complex64>),
}

impl Shape {
    pub fn polygon(sides: usize) -> Self {
        Self::Polygon(roots_of_unity(sides))
    }

    /// How far out its corners are, with its sides at 1.
    pub fn corner(&self) -> f64 {
        match self {
            Self::Circle => 1.0,
            Self::Polygon(normals) => (PI / normals.len() as f64).cos().recip(),
        }
    }

    /// The number and the normal of the side that `value` is furthest out on. A circle has none.
    pub fn side_of(&self, value: Complex64) -> Option<(usize, Complex64)> {
        let Self::Polygon(normals) = self else {
            return None;
        };
        let turn = (value.arg() / TAU * normals.len() as f64).round() as i64;
        let side = turn.rem_euclid(normals.len() as i64) as usize;
        Some((side, normals[side]))
    }

    /// The normal of the side that `value` is furthest out on, and how far. The search starts at
    /// `side` and leaves its answer there, since a value moves little between two calls.
    pub fn outermost(&self, value: Complex64, side: &mut usize) -> (Complex64, f64) {
        let Self::Polygon(normals) = self else {
            let magnitude = value.norm_sqr().sqrt();
            return (value / magnitude.max(f64::MIN_POSITIVE), magnitude);
        };
        let height = |side: usize| (value * normals[side].conj()).re;
        let last = normals.len() - 1;
        let is_anticlockwise = (value * normals[*side].conj()).im > 0.0;
        loop {
            let next = match (is_anticlockwise, *side) {
                (true, side) if side == last => 0,
                (true, side) => side + 1,
                (false, side) => side.checked_sub(1).unwrap_or(last),
            };
            if height(next) > height(*side) {
                *side = next;
            } else {
                return (normals[*side], height(*side));
            }
        }
    }
}
