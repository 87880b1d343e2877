//! A recording's powers by their ranks, from which its read-outs come.

use crate::signal::{Decibels, Power};

/// Powers are ranked by their exponent and first 14 bits, which places each within 0.00014 dB.
pub const RANK_SHIFT: u32 = f64::MANTISSA_DIGITS - 1 - 14;

#[derive(Clone, Debug)]
pub struct Ranks {
    /// How many powers from 1 up there are of each rank.
    pub counts: Vec<u64>,
}

impl Ranks {
    /// The lowest level that at most `allowed` powers exceed, unless that is under 0 dB.
    pub fn level(&self, allowed: u64) -> Option<Decibels> {
        let mut seen = 0;
        let rank = self.counts.iter().rposition(|count| {
            seen += count;
            seen > allowed
        })?;
        let middle = 1f64.to_bits() + ((2 * rank as u64 + 1) << (RANK_SHIFT - 1));
        Some(Power(f64::from_bits(middle)).decibels())
    }
}
