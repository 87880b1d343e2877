//! `measure`: the PAR and the CCDF of a recording.

mod figures;
mod tables;
mod words;

use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;

use super::{Event, Observer, with_threads};
use crate::error::{Error, Result};
use crate::input::{Hints, Recording, Sample, names};
use crate::recording::{self, Channel, Settings, Symbols, Trial};
use crate::report::Folder;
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

type InMemory<'a> = dyn FnOnce() -> Result<Recording<'a>> + Send + 'a;

/// A measurement to be made: set its options, then [`execute`](Self::execute) it.
#[must_use]
pub struct Measure<'a> {
    /// The file, or what messages call samples in memory.
    file: PathBuf,
    in_memory: Option<Box<InMemory<'a>>>,
    hints: Hints,
    settings: Settings,
    trial: Trial,
    threads: Option<usize>,
    out: Option<PathBuf>,
    observer: Observer<'a>,
}

impl<'a> Measure<'a> {
    /// All samples of `file`, as they are. `-` is standard input.
    pub fn new(file: impl Into<PathBuf>) -> Self {
        Self {
            file: file.into(),
            in_memory: None,
            hints: Hints::default(),
            settings: Settings {
                range: 0..u64::MAX,
                interpolation: 1,
                symbols: None,
                gate: None,
                shortest_silence: None,
                amplifier: None,
            },
            trial: Trial::default(),
            threads: None,
            out: None,
            observer: Box::new(|_| ()),
        }
    }

    /// These `samples`, which are not copied.
    pub fn from_samples<S: Sample>(samples: &'a [S]) -> Self {
        Self::in_memory(Box::new(|| Ok(Recording::of_slice(samples))))
    }

    /// Samples that come in `blocks` of any length.
    ///
    /// Levels are against the mean of all, so the samples are read again: they wait in a temporary file, not in memory.
    pub fn from_blocks<S: Sample>(
        blocks: impl IntoIterator<Item: AsRef<[S]>, IntoIter: Send + 'a>,
    ) -> Self {
        let blocks = blocks.into_iter();
        Self::in_memory(Box::new(|| Recording::of_blocks(blocks)))
    }

    fn in_memory(open: Box<InMemory<'a>>) -> Self {
        Self {
            in_memory: Some(open),
            ..Self::new("the input")
        }
    }

    /// Names the file's type, such as `ci16` or `wav`, where its extension does not.
    pub fn format(mut self, name: impl Into<String>) -> Self {
        self.hints.format = Some(name.into());
        self
    }

    /// Chooses a variable of a `.mat` file, a column of a table or a recording of an archive.
    pub fn select(mut self, name: impl Into<String>) -> Self {
        self.hints.select = Some(name.into());
        self
    }

    /// Says whether two real channels are I and Q, or signals of their own.
    pub fn iq(mut self, is_iq: bool) -> Self {
        self.hints.is_iq = Some(is_iq);
        self
    }

    /// Says whether `12,5` in a table is one number or two.
    pub fn decimal_commas(mut self, has_them: bool) -> Self {
        self.hints.has_decimal_commas = Some(has_them);
        self
    }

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

    /// Adds the curve per symbol. Each is `prefix` samples that are skipped, and then `length`.
    pub fn symbols(mut self, length: usize, prefix: usize) -> Self {
        self.settings.symbols = Some(Symbols { length, prefix });
        self.hints.symbol_length = Some(length.saturating_add(prefix) as u64);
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
            ..Trial::default()
        });
        self
    }

    /// Sets the band for EVM and ACLR, as a share of the sample rate. Otherwise it holds 99% of the power.
    pub fn bandwidth(mut self, share: f64) -> Self {
        self.trial.bandwidth = Some(share);
        self
    }

    /// Sets the distance to the adjacent channel, as a share of the sample rate.
    pub fn channel_spacing(mut self, share: f64) -> Self {
        self.trial.channel_spacing = Some(share);
        self
    }

    super::threads!();

    super::out!("Writes the CSV files and the figures to `folder`.");

    super::on_event!('a);

    /// Reads the recording and measures each of its channels.
    pub fn execute(mut self) -> Result<Measurement> {
        if let Some(trial) = &mut self.settings.amplifier {
            (trial.bandwidth, trial.channel_spacing) =
                (self.trial.bandwidth, self.trial.channel_spacing);
        }
        self.check()?;
        let recording = self.open().map_err(|error| error.in_file(&self.file))?;
        self.fit_range(recording.length)
            .map_err(|error| error.in_file(&self.file))?;
        let files: Vec<_> = tables::files(&self.settings)
            .chain([figures::CCDF])
            .chain(
                self.settings
                    .amplifier
                    .as_ref()
                    .map(|_| figures::DISTORTION),
            )
            .collect();
        let claim = |path: &PathBuf| Folder::claim(path, &files);
        let folder = self.out.as_ref().map(claim).transpose()?;
        let channels = with_threads(self.threads, || self.channels(&recording))
            .map_err(|error| error.in_file(&self.file))?;
        let measurement = Measurement {
            description: words::describe(&self.settings, &recording),
            channels,
            settings: self.settings,
        };
        if let Some(mut folder) = folder {
            let name = self.file.file_name().unwrap_or_default().to_string_lossy();
            measurement.write_tables(&mut folder)?;
            measurement.write_figures(&name, recording.is_complex, &mut folder)?;
            folder.finish()?;
        }
        Ok(measurement)
    }

    fn open(&mut self) -> Result<Recording<'a>> {
        let Some(open) = self.in_memory.take() else {
            return Recording::open(&self.file, &self.hints);
        };
        let Hints {
            format,
            select,
            is_iq,
            has_decimal_commas,
            ..
        } = &self.hints;
        if format.is_some() || select.is_some() || is_iq.is_some() || has_decimal_commas.is_some() {
            return Err(Error::bad_input(
                "is in memory, and needs no setting for reading a file",
                "remove the setting `format`, the setting `select`, the setting `iq` and the setting `decimal_commas`",
            ));
        }
        match open()? {
            recording if recording.length == 0 => {
                Err(Error::bad_input("has no samples", "give at least one"))
            }
            recording => Ok(recording),
        }
    }

    fn check(&self) -> Result<()> {
        let Settings {
            interpolation,
            symbols,
            gate,
            shortest_silence,
            amplifier,
            ..
        } = &self.settings;
        let trial = amplifier.as_ref();
        let back_offs = trial
            .into_iter()
            .flat_map(|trial| &trial.back_offs)
            .map(|back_off| ("back_offs", Some(back_off.0), -60.0..=60.0));
        let values = [
            ("interpolate", Some(*interpolation as f64), 1.0..=16.0),
            (
                "symbol_length",
                symbols.map(|symbols| symbols.length as f64),
                1.0..=262_144.0,
            ),
            (
                "prefix",
                symbols.map(|symbols| symbols.prefix as f64),
                0.0..=262_144.0,
            ),
            ("gate", gate.map(|gate| gate.0), 1.0..=200.0),
            (
                "gate_length",
                shortest_silence.map(|samples| samples as f64),
                1.0..=65536.0,
            ),
            (
                "smoothness",
                trial.and_then(|trial| trial.smoothness),
                0.1..=20.0,
            ),
            ("bandwidth", self.trial.bandwidth, 0.001..=1.0),
            (
                "channel_spacing",
                self.trial.channel_spacing,
                self.trial.bandwidth.unwrap_or(0.001)..=8.0,
            ),
        ];
        for (setting, value, range) in values.into_iter().chain(back_offs) {
            if let Some(value) = value.filter(|value| !range.contains(value)) {
                let unit = if setting == "bandwidth" || setting == "channel_spacing" {
                    ", as a share of the sample rate"
                } else {
                    ""
                };
                return Err(Error::bad_input(
                    format!("the setting `{setting}` cannot be {value}"),
                    format!(
                        "give a number from {} to {}{unit}",
                        range.start(),
                        range.end()
                    ),
                ));
            }
        }
        match trial.map(|trial| trial.back_offs.len()) {
            Some(count @ (0 | 129..)) => Err(Error::bad_input(
                format!("{count} back-offs cannot be tried"),
                "give the setting `back_offs` 1 to 128 levels",
            )),
            _ => Ok(()),
        }
    }

    fn fit_range(&mut self, length: u64) -> Result<()> {
        let range = &mut self.settings.range;
        if range.end == u64::MAX {
            range.end = length;
        }
        if range.is_empty() || range.end > length {
            return Err(Error::bad_input(
                format!(
                    "has {length} samples, and the setting `range` picks none or goes past them"
                ),
                format!("give a range within 0:{}", length - 1),
            ));
        }
        Ok(())
    }

    fn channels(&mut self, recording: &Recording) -> Result<Vec<Channel>> {
        let mut channels = Vec::new();
        let mut notes = Vec::new();
        let (passes, length) = (
            self.settings.passes(),
            self.settings.range.end - self.settings.range.start,
        );
        for number in 0..recording.channels {
            let mut done = number as u64 * length * passes;
            let mut progress = |step| {
                done += step;
                (self.observer)(Event::Progress {
                    done: done / passes,
                    total: recording.channels as u64 * length,
                });
            };
            let named = |error: Error| {
                if recording.channels > 1 {
                    error.during(&format!("channel {number}"))
                } else {
                    error
                }
            };
            let channel = recording::measure(recording, number, &self.settings, &mut progress)
                .map_err(named)?;
            let own = channel.as_ref().map_or(
                vec!["every sample is zero, so it is left out".into()],
                |channel| words::doubts(&self.settings, channel),
            );
            notes.extend(own.into_iter().map(|note| {
                if recording.channels > 1 {
                    format!("channel {number}: {note}")
                } else {
                    note
                }
            }));
            channels.extend(channel);
        }
        if channels.is_empty() {
            return Err(Error::bad_input(
                "has nothing to measure: every sample is zero",
                "check the input, and the setting `range` if it is given",
            ));
        }
        notes
            .iter()
            .for_each(|note| (self.observer)(Event::Note(note)));
        Ok(channels)
    }
}

/// What [`Measure`] found.
#[derive(Clone, Debug)]
pub struct Measurement {
    description: String,
    channels: Vec<Channel>,
    settings: Settings,
}

impl Measurement {
    /// How the file was read, and the options that were used.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The channels that are not all zeros: at least one.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }
}
