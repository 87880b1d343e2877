//! Opening the recording, measuring each channel and writing the results.

use super::band::GivenBand;
use super::{Measure, Measurement, doubts, figures, tables, words};
use crate::error::{Error, Result};
use crate::input::Recording;
use crate::recording::{self, Channel};
use crate::task::{Event, claim, with_threads};

impl<'a> Measure<'a> {
    /// Reads the recording and measures each of its channels.
    pub fn execute(mut self) -> Result<Measurement> {
        self.check()?;
        let mut recording = self.origin.open()?;
        if self.settings.is_envelope && recording.is_complex {
            self.settings.is_envelope = false;
            recording.notes.push("the setting `envelope` has no effect: the samples are read as complex, and so are an envelope already".into());
        }
        let band = self
            .band
            .in_shares(recording.sample_rate_hz, recording.is_complex);
        self.settings.band = band.map_err(|error| error.in_file(&self.origin.file))?;
        if self.band != GivenBand::default() && !self.settings.has_spectrum() {
            recording.notes.push(
                "the band has no effect without the setting `aclr` or the setting `amplifier`"
                    .into(),
            );
        }
        self.fit_range(recording.length)
            .map_err(|error| error.in_file(&self.origin.file))?;
        let files: Vec<_> = tables::files(&self.settings)
            .chain([figures::CCDF])
            .chain(self.settings.has_spectrum().then_some(figures::DISTORTION))
            .collect();
        let inputs = [self.origin.file.clone()];
        let folder = claim(self.out.as_deref(), &files, inputs, &mut self.observer)?;
        let channels = with_threads(self.threads, || self.channels(&recording))
            .map_err(|error| error.in_file(&self.origin.file))?;
        let name = self.origin.file.file_name().unwrap_or_default();
        let measurement = Measurement {
            name: name.to_string_lossy().into(),
            is_complex: recording.is_complex,
            description: words::describe(&self.settings, &recording, &channels),
            channels,
            settings: self.settings,
            sample_rate_hz: recording.sample_rate_hz,
        };
        if let Some(mut folder) = folder {
            measurement.write_tables(&mut folder)?;
            measurement.write_figures(&mut folder)?;
            folder.finish()?;
        }
        Ok(measurement)
    }

    fn channels(&mut self, recording: &Recording) -> Result<Vec<Channel>> {
        let mut channels = Vec::new();
        let mut notes = recording.notes.clone();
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
                |channel| doubts::of_channel(&self.settings, channel, recording.sample_rate_hz),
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
