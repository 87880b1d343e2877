//! The questions that a run can ask. Each is "indices in, tally out; tally in, tables out".

pub mod par;

use std::ops::Range;

use crate::error::Result;
use crate::stats::Merge;

pub trait Study {
    type Tally: Merge + Default;

    /// Tallies the symbols `indices`, which follow those of the last call and lie within one round.
    ///
    /// Of `so_far` it may use only what [`Study::end_round`] decided, so that it does not matter
    /// how a round is cut into calls.
    fn tally(&mut self, indices: Range<u64>, so_far: &Self::Tally) -> Result<Self::Tally>;

    /// Retires what has been counted enough.
    fn end_round(&self, tally: &mut Self::Tally);
}
