//! Symbols that are sent one after the other, of which the first only warm up what has a memory.

use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    /// Those before symbol 0 are negative here, and wrap round as indices.
    pub first: i64,
    pub counted: Range<u64>,
}

impl Stretch {
    pub fn after(warm_up: u64, counted: Range<u64>) -> Self {
        Self {
            first: counted.start as i64 - warm_up as i64,
            counted,
        }
    }

    /// Cuts `indices` up. With a `block`, each stretch starts where its block does, so that no
    /// sample depends on how the work is cut, to the last bit. Without, there are some for each thread.
    pub fn covering(indices: Range<u64>, warm_up: u64, block: Option<u64>) -> Vec<Self> {
        let shared =
            (indices.end - indices.start).div_ceil(2 * rayon::current_num_threads() as u64);
        let (start, length) = block.map_or((indices.start, shared.max(1)), |block| {
            (indices.start / block * block, block)
        });
        let stretch = |start: u64| Self {
            counted: start.max(indices.start)..indices.end.min(start + length),
            ..Self::after(warm_up, start..start)
        };
        (start..indices.end)
            .step_by(length as usize)
            .map(stretch)
            .collect()
    }

    /// All that must be sent, for stages that come `lag` frames late.
    pub fn indices(&self, lag: u64) -> impl Iterator<Item = u64> + use<> {
        (self.first..(self.counted.end + lag) as i64).map(|index| index as u64)
    }

    pub fn counts(&self, index: u64) -> bool {
        self.counted.contains(&index)
    }
}
