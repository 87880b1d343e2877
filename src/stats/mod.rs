//! Counting, intervals and read-outs.

mod cells;
mod counts;
mod curve;
mod interval;
pub mod levels;
mod quantile;
mod sum;
mod weighted;

pub use counts::{Counts, Exceedances};
pub use curve::{Curve, CurvePoint, Metric, ReadOut, Withheld};
pub use sum::{FixedSum, Merge};
pub use weighted::{FEWEST_EFFECTIVE_HITS, Weight, WeightedCounts};
