//! The scale of the user's symbols: what they say that it is, and whether the symbols bear that out.

use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::error::{Error, Result};
use crate::input::{names, number};
use crate::report::Cell;
use crate::signal::symbol_file::UserSymbol;
use crate::signal::{Power, Signal};

const TONE_POWERS: RangeInclusive<f64> = 1e-100..=1e100;

/// The mean power of a data tone in the user's symbols, which PAR and tone limits are measured against.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum TonePower {
    /// It is 1. Symbols whose mean is more than 2 dB from that are refused.
    #[default]
    Unit,
    /// It is the mean over the data tones of all the symbols.
    File,
    /// It is this.
    Given(f64),
}

impl FromStr for TonePower {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match number::real(text) {
            Some(power) => Ok(Self::Given(power)),
            None if names::same(text, "file") => Ok(Self::File),
            None => Err(Error::bad_input(
                format!("`{text}` is not a tone power"),
                "give a number, or `file`",
            )),
        }
    }
}

impl TonePower {
    /// The power of a data tone, unless it is to be measured.
    pub(super) fn nominal(self) -> Result<Option<Power>> {
        match self {
            Self::Unit => Ok(Some(Power(1.0))),
            Self::File => Ok(None),
            Self::Given(power) if TONE_POWERS.contains(&power) => Ok(Some(Power(power))),
            Self::Given(power) => Err(Error::bad_input(
                format!("a tone power of {power:e} cannot be used"),
                "give the setting `tone_power` a number from 1e-100 to 1e100",
            )),
        }
    }
}

/// The power on the data tones of the symbols so far.
#[derive(Default)]
pub struct DataPower {
    sum: f64,
    tones: u64,
    /// Of those, the ones that are not zero.
    pub sounding: u64,
}

impl DataPower {
    pub fn add(&mut self, symbols: &[UserSymbol], signal: &Signal) {
        for symbol in symbols {
            for tone in signal.data() {
                let power = (symbol.values[tone.position] / tone.gain).norm_sqr();
                self.sum += power;
                self.tones += 1;
                self.sounding += u64::from(power > 0.0);
            }
        }
    }

    pub fn mean(&self) -> Power {
        Power(self.sum / self.tones as f64)
    }

    /// Refuses symbols that are not on the `claimed` scale. Gives a note if they are only without their zeros.
    pub fn check(&self, claimed: TonePower) -> Result<Option<String>> {
        let is_near_one = |power: Power| power.decibels().0.abs() <= 2.0;
        let Self {
            sum,
            tones,
            sounding,
        } = *self;
        if !TONE_POWERS.contains(&self.mean().0) {
            Err(Error::bad_input(
                "has no power on the data tones",
                "check the values",
            ))
        } else if claimed != TonePower::Unit || is_near_one(self.mean()) {
            Ok(None)
        } else if is_near_one(Power(sum / sounding as f64)) {
            Ok(Some(format!(
                "only {sounding} of the {tones} data tones in the input are not zero; PAR is against the power of them all"
            )))
        } else {
            Err(Error::bad_input(
                format!(
                    "the mean tone power is {}, more than 2 dB from 1",
                    Cell::Estimate(self.mean().0)
                ),
                "give a data tone's nominal power with the setting `tone_power`, or take the input's own mean \
                 with the setting `tone_power = File`",
            ))
        }
    }
}
