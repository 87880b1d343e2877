//! The peaks of a recording, against its own mean power.
//!
//! It is read more than once, in blocks: for the mean, for the silence, for the levels, for the spectrum and for an amplifier.

mod envelope;
mod frequency;
mod idle;
mod interpolation;
mod meter;
mod moments;
mod peaks;
mod seam;
mod silence;
mod spectrum;
mod symbols;
#[cfg(test)]
mod tests;
mod track;

use std::ops::Range;

pub use self::envelope::fade_length;
pub use self::frequency::Frequency;
use self::meter::Meter;
pub use self::seam::LONGEST_PERIOD;
use self::silence::Missed;
pub use self::silence::Remedy;
pub use self::spectrum::{BackOff, LONGEST_SEGMENT, Spectrum, Trial, WantedBand};
pub use self::symbols::Symbols;
use crate::error::Result;
use crate::input::Recording;
use crate::signal::Decibels;
use crate::stats::{Curve, Metric};

/// Small enough for the cache.
const BLOCK: u64 = 1 << 14;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub range: Range<u64>,
    pub interpolation: usize,
    /// Whether the samples are one period. `None` leaves it to the look of their ends.
    pub is_periodic: Option<bool>,
    /// The levels are those of a real recording's envelope.
    pub is_envelope: bool,
    pub symbols: Option<Symbols>,
    /// Silence is left out, and lies this far under the bursts.
    pub gate: Option<Decibels>,
    pub shortest_silence: Option<u64>,
    /// The recording's own ACLR is asked for.
    pub has_aclr: bool,
    pub amplifier: Option<Trial>,
    pub band: WantedBand,
}

impl Settings {
    pub fn has_spectrum(&self) -> bool {
        self.has_aclr || self.amplifier.is_some()
    }

    /// How often each channel is read.
    pub fn passes(&self) -> u64 {
        let optional = [
            self.gate.is_some(),
            self.has_spectrum(),
            self.amplifier.is_some(),
        ];
        2 + optional.into_iter().map(u64::from).sum::<u64>()
    }
}

/// How a channel's ends were taken, where that bears on its peaks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ends {
    Open,
    /// It is short enough for a period, but its ends do not meet.
    FoundCut,
    Joined,
}

/// I or Q by itself, as a converter sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rail {
    /// Its highest power, against a value of 1.
    pub peak_power: Decibels,
    /// The same against its own mean power, unless it is all zeros.
    pub par: Option<Decibels>,
}

/// What one channel of a recording holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Channel {
    /// Its place in the recording, from 0.
    pub number: usize,
    /// The samples that were measured, before any interpolation.
    pub samples: u64,
    /// Their mean power, against a sample of magnitude 1.
    pub mean_power: Decibels,
    /// The highest power against that mean.
    pub par: Decibels,
    /// I and Q, if it is complex.
    pub rails: Option<[Rail; 2]>,
    /// The samples of silence that were found, whether they were left out or not.
    pub silent_samples: u64,
    /// What an amplifier does to it, if one was asked for.
    pub back_offs: Vec<BackOff>,
    /// The band for EVM and ACLR, in shares of the sample rate.
    pub band: Option<[f64; 2]>,
    pub(crate) spectrum: Option<Spectrum>,
    /// How much higher the mean power is without the silence.
    pub(crate) silence_shift: Decibels,
    pub(crate) missed_silence: Option<Missed>,
    /// The share of the power that lies in the mean value.
    pub(crate) offset_share: f64,
    /// The share of the power, without that offset, whose envelope could not be found.
    pub(crate) unenveloped_share: f64,
    pub(crate) ends: Ends,
    /// How far a peak at the join of a period is above all others.
    pub(crate) seam_excess: Decibels,
    per_sample: Curve,
    per_symbol: Option<Curve>,
}

impl Channel {
    /// Its own ACLR, with no amplifier, if it has a [`band`](Self::band) and the samples reach an adjacent channel.
    pub fn aclr(&self) -> Option<Decibels> {
        self.spectrum.as_ref()?.aclr
    }

    /// The curve per symbol needs a symbol length.
    pub fn curve(&self, metric: Metric) -> Option<&Curve> {
        match metric {
            Metric::Sample => Some(&self.per_sample),
            Metric::Symbol => self.per_symbol.as_ref(),
        }
    }
}

/// `None` for a channel that is all zeros. `progress` is told of each step's samples.
pub fn measure(
    recording: &Recording,
    channel: usize,
    settings: &Settings,
    progress: &mut dyn FnMut(u64),
) -> Result<Option<Channel>> {
    Meter::new(recording, channel, settings, BLOCK).measure(progress)
}
