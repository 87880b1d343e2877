//! `reduce` with `peak-cancel`: the method on the user's own recording.

mod sigmf;
mod track;

use std::path::PathBuf;

use self::sigmf::SigMf;
use self::track::{COLUMNS, FRAME, Track};
use super::origin::Origin;
use super::{Event, Observer, claim, with_found_target};
use crate::error::{Error, Result};
use crate::input::binary::MOST_VALUES;
use crate::input::{Recording, Sample};
use crate::link::Stream;
use crate::recording::Frequency;
use crate::report::{Rows, Table};
use crate::scenario::Scenario;
use crate::signal::{Complex64, Kind};

const TABLE: &str = "cancellation.csv";
/// Of a recording's rate, against that of the scenario's fastest FFT.
const MOST_OVERSAMPLING: f64 = 256.0;

/// Peak cancellation to be done on a recording: set its options, then [`execute`](Self::execute) it.
///
/// The scenario gives the method's keys, and the carriers whose spectrum the pulse has. Its target
/// is against each channel's own mean power.
#[must_use]
pub struct CancelPeaks<'a> {
    scenario: &'a Scenario,
    origin: Origin<'a>,
    out: Option<PathBuf>,
    observer: Observer<'a>,
}

/// What [`CancelPeaks`] did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cancellation {
    /// `cancellation.csv`, with a row for each channel.
    pub table: Table,
    /// Each channel's reduced samples, on the scale of the input. There are none if they went to a folder.
    pub samples: Vec<Vec<Complex64>>,
    /// If not, the samples have no imaginary parts.
    pub is_complex: bool,
}

impl Scenario {
    /// Whether its method is `peak-cancel`, which takes a recording through [`CancelPeaks`], and no symbols.
    pub fn cancels_peaks(&self) -> bool {
        self.first.system.profile().cancelling.is_some()
    }
}

impl<'a> CancelPeaks<'a> {
    /// On a `file` in any format that [`Measure`](crate::Measure) takes.
    pub fn new(scenario: &'a Scenario, file: impl Into<PathBuf>) -> Self {
        Self::of(scenario, Origin::of_file(file))
    }

    /// On these `samples`.
    pub fn from_samples<S: Sample>(scenario: &'a Scenario, samples: &'a [S]) -> Self {
        Self::of(
            scenario,
            Origin::in_memory(|| Ok(Recording::of_slice(samples))),
        )
    }

    fn of(scenario: &'a Scenario, origin: Origin<'a>) -> Self {
        Self {
            scenario,
            origin,
            out: None,
            observer: Box::new(|_| ()),
        }
    }

    super::origin::reading!();

    super::out!(
        "Writes `cancellation.csv`, and the samples as SigMF, to `folder`. They may then be of any length."
    );

    super::on_event!('a);

    /// Reads the recording twice: for its mean power, and to reduce it.
    pub fn execute(mut self) -> Result<Cancellation> {
        let point = self.scenario.only_point()?;
        let Some(stream) = point
            .system
            .stream
            .as_ref()
            .filter(|_| point.system.profile().only_cancels())
        else {
            return Err(Error::bad_input(
                "a recording has no symbols to work on, so its method must be `peak-cancel` alone",
                r#"set `reduction.method = "peak-cancel"`, and remove any other"#,
            ));
        };
        let (mut recording, file) = (self.origin.open()?, self.origin.file.clone());
        let named = |error: Error| error.in_file(&file);
        let slowness = self.slowness(stream, &mut recording).map_err(named)?;
        let inputs = self.scenario.files().into_iter().chain([file.clone()]);
        let files = [TABLE, sigmf::DATA, sigmf::META];
        let folder = claim(self.out.as_deref(), &files, inputs, &mut self.observer)?;
        for note in &recording.notes {
            (self.observer)(Event::Note(note));
        }

        let settings = with_found_target(point, &mut self.observer)?
            .system
            .profile()
            .cancelling;
        let settings = settings.expect("it cancels peaks");
        let mut tracks = Vec::new();
        for channel in 0..recording.channels {
            let mut progress = |done| {
                let share = (channel as f64 + done as f64 / recording.length as f64)
                    / recording.channels as f64;
                (self.observer)(Event::SettingUp {
                    work: "measuring the mean power",
                    share,
                });
            };
            let pulse = stream.pulse(settings, slowness);
            tracks.push(
                Track::new(&recording, channel, settings, pulse, &mut progress).map_err(named)?,
            );
        }

        let mut writer = folder
            .map(|folder| SigMf::begin(folder, &recording))
            .transpose()?;
        let mut samples = vec![Vec::new(); if writer.is_some() { 0 } else { tracks.len() }];
        for first in (0..recording.length).step_by(FRAME) {
            let frames = tracks.iter_mut().map(|track| track.next_frame(&recording));
            let frames = frames.collect::<Result<Vec<_>>>().map_err(named)?;
            writer
                .iter_mut()
                .try_for_each(|writer| writer.add(&frames))?;
            samples
                .iter_mut()
                .zip(&frames)
                .for_each(|(all, frame)| all.extend(*frame));
            (self.observer)(Event::Progress {
                done: first + frames[0].len() as u64,
                total: recording.length,
            });
        }
        let rows: Vec<_> = tracks
            .into_iter()
            .map(|track| track.row(settings))
            .collect();
        if let Some(writer) = writer {
            let target = settings.target.decibels().0;
            let mut folder = writer.end(&format!(
                "Peaks cancelled at {target:.2} dB over the mean power"
            ))?;
            folder.write_table(TABLE, Rows::new(COLUMNS, rows.clone()))?;
            folder.finish()?;
        }
        Ok(Cancellation {
            table: Table::of(COLUMNS, rows.into_iter()),
            samples,
            is_complex: recording.is_complex,
        })
    }

    /// The scenario's sample rate over the recording's, if the scenario can describe the recording.
    fn slowness(&self, stream: &Stream, recording: &mut Recording) -> Result<f64> {
        if recording.is_complex != (stream.format.kind == Kind::Complex) {
            let [own, other] = if recording.is_complex {
                ["complex", "real"]
            } else {
                ["real", "complex"]
            };
            return Err(Error::bad_input(
                format!("has {own} samples, and the scenario's signal is {other}"),
                format!(
                    "use a scenario with a {own} signal, or check the setting `format` and the setting `iq`"
                ),
            ));
        } else if self.out.is_none()
            && recording.length.saturating_mul(recording.channels as u64) > MOST_VALUES
        {
            return Err(Error::bad_input(
                "has over 2²⁷ samples, which is too many to give back",
                "add the setting `out`",
            ));
        }
        let rate = stream.carriers[0].rate_khz().map(|khz| 1e3 * khz);
        let Some((own, recorded)) = rate.zip(recording.sample_rate_hz) else {
            recording.notes.push(match rate {
                Some(rate) => format!(
                    "the recording states no rate, so it is taken to have the scenario's {}. If it has another, give the setting `sample_rate`",
                    Frequency::Hertz(rate)
                ),
                None => format!(
                    "the scenario has no `signal.tone_spacing_khz`, so the recording is taken to have {} times its FFT's rate",
                    stream.oversampling()
                ),
            });
            recording.sample_rate_hz = recording.sample_rate_hz.or(rate);
            return Ok(1.0);
        };
        let edges = stream
            .bands()
            .into_iter()
            .flat_map(|(band, _)| band.edges());
        let widest = own * edges.map(f64::abs).fold(0.0, f64::max);
        let oversampling = stream.oversampling() as f64 * recorded / own;
        let at = format!("has a sample rate of {}", Frequency::Hertz(recorded));
        let help = "use the scenario of this signal, or correct the setting `sample_rate`";
        if !(2.0 * widest <= recorded * (1.0 + 1e-9) && oversampling <= MOST_OVERSAMPLING) {
            let cause = format!(
                "{at}, which does not suit a signal that reaches {}",
                Frequency::Hertz(widest)
            );
            return Err(Error::bad_input(cause, help));
        } else if oversampling < 2.0 {
            recording.notes.push(format!(
                "the recording {at}, under twice the FFT's. Peaks between its samples stay, so interpolate it first"
            ));
        }
        Ok(own / recorded)
    }
}
