//! The keys of `[run]` that belong to the PAR study.

use crate::error::Result;
use crate::input::Section;

#[derive(Clone, Debug)]
pub struct ParSettings {
    /// Read-outs besides every power of ten.
    pub probabilities: Vec<f64>,
    /// Symbols over a level before it is retired.
    pub retire_after: u64,
    /// Touched symbols behind the means.
    pub cost_symbols: u64,
}

impl ParSettings {
    pub const KEYS: &[&str] = &["probabilities", "retire_after", "cost_symbols", "sampling"];

    pub fn read(section: &mut Section) -> Result<Self> {
        const MOST: u64 = 10u64.pow(15);
        section
            .or("sampling", "plain")
            .choice("a way of sampling", &[("plain", ())])?;
        let is_probability = |p| (1e-30..1.0).contains(&p);
        Ok(Self {
            probabilities: section.or("probabilities", Vec::<f64>::new()).numbers(
                "probabilities between 1e-30 and 1, such as [2e-4]",
                is_probability,
            )?,
            // With fewer than ten, every read-out would be withheld.
            retire_after: section.or("retire_after", 1000).whole(10..=MOST)?,
            cost_symbols: section.or("cost_symbols", 16384).whole(1..=MOST)?,
        })
    }
}
