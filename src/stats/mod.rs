//! Counting, intervals and read-outs.

mod counts;
mod curve;
mod interval;
pub mod levels;
mod quantile;
mod sum;

pub use counts::{Counts, Exceedances};
pub use curve::{Curve, CurvePoint, Metric, ReadOut, Withheld};
pub use sum::{FixedSum, Merge};
