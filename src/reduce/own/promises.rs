//! What a method of the user's own says of itself.

use crate::reduce::{Effect, Profile};
use crate::signal::Power;

/// What holds for a [`BatchMethod`](crate::BatchMethod) whatever the symbol. By default, nothing does.
///
/// The promises on peaks, band and data are checked on every symbol that the method works on, and a
/// broken one ends the run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Promises {
    never_raises: bool,
    is_in_band: bool,
    effect: Effect,
    pub(super) side_numbers: usize,
    pub(super) side_bits: f64,
}

impl Default for Promises {
    fn default() -> Self {
        Self {
            never_raises: false,
            is_in_band: false,
            effect: Effect::Distorts,
            side_numbers: 0,
            side_bits: 0.0,
        }
    }
}

impl Promises {
    /// No symbol leaves with a higher peak than it came with. The method then sees only the symbols
    /// that can still count, which is what makes a deep run fast.
    ///
    /// It must hold for the symbol as it is sent, with its pilots put back.
    pub fn never_raises(self) -> Self {
        Self {
            never_raises: true,
            ..self
        }
    }

    /// It sends nothing outside the used tones.
    pub fn in_band(self) -> Self {
        Self {
            is_in_band: true,
            ..self
        }
    }

    /// A change to a data tone is no error: its receiver, or the slicer, removes it. So it has no EVM.
    pub fn recodes(self) -> Self {
        Self {
            effect: Effect::Recodes,
            ..self
        }
    }

    /// It leaves the data tones as they are, as tone reservation does.
    pub fn keeps_data(self) -> Self {
        Self {
            effect: Effect::Keeps,
            ..self
        }
    }

    /// It tells its receiver so many [`numbers`](crate::Draft::side_mut) for each symbol, which cost so many `bits` in all.
    pub fn side_information(self, numbers: usize, bits: f64) -> Self {
        Self {
            side_numbers: numbers,
            side_bits: bits,
            ..self
        }
    }

    pub(super) fn profile(self, target: Option<Power>) -> Profile {
        Profile {
            never_raises: self.never_raises,
            target,
            effect: self.effect,
            is_restored: self.effect == Effect::Distorts,
            leaves_band: !self.is_in_band,
            side_bits: self.side_bits,
            prefers_batches: true,
            ..Profile::default()
        }
    }

    /// For the names of checkpoints, so it must not change between releases.
    pub(super) fn canonical(self) -> String {
        let Self {
            never_raises,
            is_in_band,
            effect,
            side_numbers,
            side_bits,
        } = self;
        format!(
            "{never_raises} {is_in_band} {} {side_numbers} {side_bits}",
            effect as u8
        )
    }
}
