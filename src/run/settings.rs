//! The keys of `[run]` that every study shares.

use crate::error::Result;
use crate::input::Section;
use crate::signal::settings::LARGEST_SEED;

#[derive(Clone, Copy, Debug)]
pub struct RunSettings {
    pub symbols: u64,
    pub seed: u64,
}

impl RunSettings {
    pub const KEYS: &[&str] = &["symbols", "seed"];
    pub const MOST_SYMBOLS: u64 = 10u64.pow(15);

    pub fn read(section: &mut Section) -> Result<Self> {
        Ok(Self {
            symbols: section
                .or("symbols", 1_000_000)
                .whole(1..=Self::MOST_SYMBOLS)?,
            seed: section.or("seed", 1).whole(0..=LARGEST_SEED)?,
        })
    }
}
