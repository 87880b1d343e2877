//! The keys of `[run]` that every study shares.

use crate::error::Result;
use crate::input::Section;
use crate::signal::LARGEST_SEED;

#[derive(Clone, Copy, Debug)]
pub struct RunSettings {
    pub symbols: u64,
    pub seed: u64,
}

impl RunSettings {
    pub const KEYS: &[&str] = &["symbols", "seed"];
    pub const MOST_SYMBOLS: u64 = 10u64.pow(15);

    pub fn read(section: &mut Section) -> Result<Self> {
        // With `until`, the count is only a cap.
        let usual: i64 = if section.has("until") {
            10i64.pow(12)
        } else {
            1_000_000
        };
        Ok(Self {
            symbols: section.or("symbols", usual).whole(1..=Self::MOST_SYMBOLS)?,
            seed: section.or("seed", 1).whole(0..=LARGEST_SEED)?,
        })
    }
}
