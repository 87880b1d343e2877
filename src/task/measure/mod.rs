//! `measure`: the PAR and the CCDF of a recording.

mod band;
mod doubts;
mod execute;
mod figures;
mod limits;
mod spectrum_doubts;
mod tables;
mod words;

use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;

use self::band::GivenBand;
use super::Observer;
use super::origin::Origin;
use crate::error::{Error, Result};
use crate::input::{Recording, Sample, names};
use crate::recording::{Channel, Frequency, Settings, Symbols, Trial};
use crate::signal::Decibels;

/// The amplifier that [`Measure::amplifier`] tries.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum AmplifierModel {
    /// Limits the magnitude.
    Clip,
    /// Rapp's, with this smoothness p.
    Rapp(f64),
}

/// Reads `clip`, or `rapp` with the smoothness 2.
impl FromStr for AmplifierModel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        names::choose(
            name,
            "an amplifier",
            &[("clip", Self::Clip), ("rapp", Self::Rapp(2.0))],
        )
    }
}

/// A measurement to be made: set its options, then [`execute`](Self::execute) it.
#[must_use]
pub struct Measure<'a> {
    origin: Origin<'a>,
    settings: Settings,
    band: GivenBand,
    threads: Option<usize>,
    out: Option<PathBuf>,
    observer: Observer<'a>,
}

impl<'a> Measure<'a> {
    /// All samples of `file`, as they are. `-` is standard input.
    pub fn new(file: impl Into<PathBuf>) -> Self {
        Self::of(Origin::of_file(file))
    }

    fn of(origin: Origin<'a>) -> Self {
        Self {
            origin,
            settings: Settings {
                range: 0..u64::MAX,
                interpolation: 1,
                ..Settings::default()
            },
            band: GivenBand::default(),
            threads: None,
            out: None,
            observer: Box::new(|_| ()),
        }
    }

    /// These `samples`, which are not copied.
    pub fn from_samples<S: Sample>(samples: &'a [S]) -> Self {
        Self::of(Origin::in_memory(|| Ok(Recording::of_slice(samples))))
    }

    /// Samples that come in `blocks` of any length.
    ///
    /// Levels are against the mean of all, so the samples are read again: they wait in a temporary file, not in memory.
    pub fn from_blocks<S: Sample>(
        blocks: impl IntoIterator<Item: AsRef<[S]>, IntoIter: Send + 'a>,
    ) -> Self {
        let blocks = blocks.into_iter();
        Self::of(Origin::in_memory(|| Recording::of_blocks(blocks)))
    }

    super::origin::reading!();

    /// Takes only these samples, counted from 0. An end of `u64::MAX` is the recording's.
    pub fn range(mut self, samples: Range<u64>) -> Self {
        self.settings.range = samples;
        self
    }

    /// Looks between the samples, at `factor` times their rate.
    pub fn interpolate(mut self, factor: usize) -> Self {
        self.settings.interpolation = factor;
        self
    }

    /// Says whether the samples are one period, whose end runs on into its start. Otherwise a short
    /// recording is taken as one, unless its ends do not meet.
    pub fn periodic(mut self, is_periodic: bool) -> Self {
        self.settings.is_periodic = Some(is_periodic);
        self
    }

    /// Takes the levels of a real recording's envelope, the magnitude of its analytic signal, as HF modems quote them.
    pub fn envelope(mut self) -> Self {
        self.settings.is_envelope = true;
        self
    }

    /// Adds the curve per symbol. Each is `prefix` samples that are skipped, and then `length`.
    pub fn symbols(self, length: usize, prefix: usize) -> Self {
        self.symbols_with_prefixes(length, [prefix])
    }

    /// The same where the `prefixes` differ, as in LTE and NR. They are taken in turn, again and again.
    pub fn symbols_with_prefixes(mut self, length: usize, prefixes: impl Into<Vec<usize>>) -> Self {
        let symbols = Symbols {
            length,
            prefixes: prefixes.into(),
        };
        self.origin.hints.symbol_length = symbols
            .only_prefix()
            .map(|prefix| length.saturating_add(prefix) as u64);
        self.settings.symbols = Some(symbols);
        self
    }

    /// Leaves out the silence: runs of samples that are `depth` under the bursts.
    pub fn gate(mut self, depth: Decibels) -> Self {
        self.settings.gate = Some(depth);
        self
    }

    /// Sets the shortest run that is silence, which is 64 samples otherwise.
    pub fn gate_length(mut self, samples: u64) -> Self {
        self.settings.shortest_silence = Some(samples);
        self
    }

    /// Tries an amplifier that saturates so far above the mean power.
    pub fn amplifier(
        mut self,
        model: AmplifierModel,
        back_offs: impl IntoIterator<Item = Decibels>,
    ) -> Self {
        let smoothness = match model {
            AmplifierModel::Clip => None,
            AmplifierModel::Rapp(smoothness) => Some(smoothness),
        };
        self.settings.amplifier = Some(Trial {
            smoothness,
            back_offs: back_offs.into_iter().collect(),
        });
        self
    }

    /// Finds the recording's own ACLR and spectrum, with no amplifier.
    pub fn aclr(mut self) -> Self {
        self.settings.has_aclr = true;
        self
    }

    /// Sets the middle of the band, against the recording's 0 Hz. Otherwise it is found from the spectrum.
    pub fn centre(mut self, frequency: impl Into<Frequency>) -> Self {
        self.band.centre = Some(frequency.into());
        self
    }

    /// Sets the band for EVM and ACLR. Otherwise it holds 99% of the power.
    pub fn bandwidth(mut self, width: impl Into<Frequency>) -> Self {
        self.band.bandwidth = Some(width.into());
        self
    }

    /// Sets the distance to the adjacent channel.
    pub fn channel_spacing(mut self, spacing: impl Into<Frequency>) -> Self {
        self.band.channel_spacing = Some(spacing.into());
        self
    }

    super::threads!();

    super::out!("Writes the CSV files and the figures to `folder`.");

    super::on_event!('a);
}

/// What [`Measure`] found.
#[derive(Clone, Debug)]
pub struct Measurement {
    /// The recording's.
    name: String,
    is_complex: bool,
    description: String,
    channels: Vec<Channel>,
    settings: Settings,
    sample_rate_hz: Option<f64>,
}

impl Measurement {
    /// How the file was read, and the options that were used.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// As the file states it, or as it was given.
    pub fn sample_rate_hz(&self) -> Option<f64> {
        self.sample_rate_hz
    }

    /// The channels that are not all zeros: at least one.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }
}
