//! Numerical solvers that know nothing of signals.

mod cholesky;
mod cone;
mod least_norm;
mod matrix;
mod simplex;
mod tiled;

pub use cholesky::GrowingCholesky;
pub use cone::{Disc, Scaling};
pub use least_norm::LeastNorm;
pub use matrix::Matrix;
pub use simplex::Simplex;
pub use tiled::TiledCholesky;

use crate::halt::Halt;
use crate::work;

/// A convex set of points (z, t), too many-sided to write down, that names a side when asked.
pub trait Cuts {
    /// Writes to `normal` the g of a constraint g·point ≤ h that `point` breaks, and gives h.
    /// `None` once it breaks none.
    fn broken_at(&mut self, point: &[f64], normal: &mut [f64]) -> Option<f64>;
}

/// A solver gave up, or could not prove its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unsolved;

/// The steps that solvers have taken on one symbol.
pub struct Steps<'a> {
    pub taken: u32,
    pub most: u32,
    halt: &'a Halt,
}

impl<'a> Steps<'a> {
    pub fn new(halt: &'a Halt) -> Self {
        Self {
            taken: 0,
            most: u32::MAX,
            halt,
        }
    }

    /// Counts one more, unless the solver must give up.
    pub fn take(&mut self) -> Result<(), Unsolved> {
        self.taken += 1;
        match self.taken > self.most || self.halt.is_called() {
            true => Err(Unsolved),
            false => Ok(()),
        }
    }
}

/// The most steps for each variable. Tangents to circles take some tens.
const STEPS_PER_VARIABLE: usize = 2000;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Four sums at a time, since one would wait on itself.
    let length = a.len().min(b.len());
    work::multiply(length);
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        for ((sum, a), b) in sums.iter_mut().zip(a).zip(b) {
            *sum += a * b;
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    rest + sums.iter().sum::<f64>()
}

#[inline(always)]
pub fn add_scaled(sum: &mut [f64], scale: f64, terms: &[f64]) {
    work::multiply(sum.len().min(terms.len()));
    for (sum, term) in sum.iter_mut().zip(terms) {
        *sum += scale * term;
    }
}
