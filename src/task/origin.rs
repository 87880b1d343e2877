//! Where a task's recording comes from, and what the user has said of it.

use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::input::{Hints, Recording};
use crate::recording::Frequency;

type InMemory<'a> = dyn FnOnce() -> Result<Recording<'a>> + Send + 'a;

pub struct Origin<'a> {
    /// The file, or what messages call samples in memory.
    pub file: PathBuf,
    in_memory: Option<Box<InMemory<'a>>>,
    pub hints: Hints,
    pub sample_rate_hz: Option<f64>,
}

impl<'a> Origin<'a> {
    pub fn of_file(file: impl Into<PathBuf>) -> Self {
        Self {
            file: file.into(),
            in_memory: None,
            hints: Hints::default(),
            sample_rate_hz: None,
        }
    }

    pub fn in_memory(open: impl FnOnce() -> Result<Recording<'a>> + Send + 'a) -> Self {
        Self {
            in_memory: Some(Box::new(open)),
            ..Self::of_file("the input")
        }
    }

    pub fn open(&mut self) -> Result<Recording<'a>> {
        if let Some(rate) = self
            .sample_rate_hz
            .filter(|rate| !(0.001..=1e15).contains(rate))
        {
            let cause = format!("the setting `sample_rate` cannot be {rate}");
            return Err(Error::bad_input(cause, "give a rate from 0.001 to 1e15 Hz"));
        }
        let mut recording = self.read().map_err(|error| error.in_file(&self.file))?;
        self.set_rate(&mut recording);
        Ok(recording)
    }

    fn read(&mut self) -> Result<Recording<'a>> {
        let Some(open) = self.in_memory.take() else {
            return Recording::open(&self.file, &self.hints);
        };
        let Hints {
            format,
            select,
            is_iq,
            has_decimal_commas,
            has_header,
            ..
        } = &self.hints;
        if format.is_some()
            || select.is_some()
            || is_iq.is_some()
            || has_decimal_commas.or(*has_header).is_some()
        {
            return Err(Error::bad_input(
                "is in memory, and needs no setting for reading a file",
                "remove the setting `format`, the setting `select`, the setting `iq`, the setting `decimal_commas` and the setting `header`",
            ));
        }
        match open()? {
            recording if recording.length == 0 => {
                Err(Error::bad_input("has no samples", "give at least one"))
            }
            recording => Ok(recording),
        }
    }

    fn set_rate(&self, recording: &mut Recording) {
        let Some(given) = self.sample_rate_hz else {
            return;
        };
        let stated = recording.sample_rate_hz.replace(given);
        if let Some(stated) = stated.filter(|stated| (stated / given - 1.0).abs() > 1e-6) {
            recording.notes.push(format!(
                "the file states a sample rate of {}, and the setting `sample_rate` takes its place",
                Frequency::Hertz(stated)
            ));
        }
    }
}

/// Defines a task's settings for reading its `origin`.
macro_rules! reading {
    () => {
        /// Names the file's type, such as `ci16` or `wav`, where its extension does not.
        pub fn format(mut self, name: impl Into<String>) -> Self {
            self.origin.hints.format = Some(name.into());
            self
        }

        /// Chooses a variable of a `.mat` file, a column of a table or a recording of an archive.
        pub fn select(mut self, name: impl Into<String>) -> Self {
            self.origin.hints.select = Some(name.into());
            self
        }

        /// Says whether two real channels are I and Q, or signals of their own.
        pub fn iq(mut self, is_iq: bool) -> Self {
            self.origin.hints.is_iq = Some(is_iq);
            self
        }

        /// Says whether `12,5` in a table is one number or two.
        pub fn decimal_commas(mut self, has_them: bool) -> Self {
            self.origin.hints.has_decimal_commas = Some(has_them);
            self
        }

        /// Says whether a table's first row of numbers, such as `0,1`, is a header.
        pub fn header(mut self, has_one: bool) -> Self {
            self.origin.hints.has_header = Some(has_one);
            self
        }

        /// Gives the sample rate in hertz, in place of any that the file states.
        pub fn sample_rate(mut self, hertz: f64) -> Self {
            self.origin.sample_rate_hz = Some(hertz);
            self
        }
    };
}
pub(super) use reading;
