//! Numerical solvers that know nothing of signals.

mod cholesky;

pub use cholesky::GrowingCholesky;
