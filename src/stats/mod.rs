//! Counting, intervals and read-outs.

mod cells;
mod counts;
mod curve;
mod interval;
pub mod levels;
mod mean;
mod quantile;
mod ranks;
mod recording;
mod sum;
mod weighted;

pub use cells::end_of_cut_off_curve;
pub use counts::{Counts, Exceedances, Floors};
pub use curve::{Curve, CurvePoint, Metric, ReadOut, Withheld};
pub use interval::{Moments, Sums};
pub use mean::{Events, Mean};
pub use recording::RecordingCounts;
pub(crate) use sum::merge_by_field;
pub use sum::{FixedSum, Merge};
pub use weighted::{FEWEST_EFFECTIVE_HITS, Weight, WeightedCounts};
