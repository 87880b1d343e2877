//! The keys and the signal that a method of the user's own is set up with.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::Value;

use crate::error::{Error, Result};
use crate::input::{Entry, Section, number};
use crate::signal::{Kind, Source, Transforms};

/// The settings and the signal of one point.
///
/// A key is one of the method's under `[reduction]`. An error names its place in the scenario.
pub struct Setup<'s, 'a> {
    pub(super) section: &'s mut Section<'a>,
    pub(super) source: &'s Source,
}

impl Setup<'_, '_> {
    /// The value of a key that holds a number.
    pub fn number(&mut self, key: &str, default: f64, allowed: RangeInclusive<f64>) -> Result<f64> {
        self.section.or(key, default).number_in(allowed)
    }

    /// The value of a key of any type that TOML can hold: a count, a flag, text, a list, a struct or a [`toml::Value`].
    pub fn value<T: Serialize + DeserializeOwned>(&mut self, key: &str, default: T) -> Result<T> {
        let default = Value::try_from(default).map_err(|error| {
            let cause = format!("has a default that TOML cannot hold: {error}");
            self.refuse(
                key,
                &cause,
                "give it another, or read it with `Setup::optional`",
            )
        })?;
        convert(&self.section.or(key, default))
    }

    /// Likewise for a key that has no default.
    pub fn optional<T: DeserializeOwned>(&mut self, key: &str) -> Result<Option<T>> {
        self.section
            .optional(key)
            .map(|entry| convert(&entry))
            .transpose()
    }

    /// The file that one of the [`file_keys`](crate::OwnMethod::file_keys) names. The key must be given.
    pub fn file(&mut self, key: &str) -> Result<PathBuf> {
        convert(&self.section.required(key, r#""table.csv""#)?)
    }

    /// An error about a key. The `cause` continues "`reduction.key` …", and `help` says what to do.
    pub fn refuse(&self, key: &str, cause: &str, help: &str) -> Error {
        self.section.refuse(key, cause, help)
    }

    /// Whether the samples are real (DMT), and not complex (OFDM).
    pub fn is_real(&self) -> bool {
        self.source.view.format.kind == Kind::Real
    }

    /// N.
    pub fn fft_size(&self) -> usize {
        self.source.view.format.fft_size
    }

    /// L. A symbol has NL samples.
    pub fn oversampling(&self) -> usize {
        self.source.view.format.oversampling
    }

    /// The signal's own transforms, for a method that tries symbols of its own making.
    pub fn transforms(&self) -> Transforms {
        Transforms::new(&self.source.view)
    }

    /// The seed of the symbols. A random method draws from this and the [index](crate::Draft::index).
    pub fn seed(&self) -> u64 {
        self.source.generator.seed()
    }

    /// The signed number of the tone at each position of a symbol.
    pub fn tones(&self) -> Vec<i32> {
        self.source
            .signal
            .tones
            .iter()
            .map(|tone| tone.number)
            .collect()
    }

    /// The positions of the tones that carry data.
    pub fn data(&self) -> Vec<usize> {
        self.source
            .signal
            .data()
            .map(|tone| tone.position)
            .collect()
    }

    /// The positions of the reserved tones.
    pub fn reserved(&self) -> &[usize] {
        &self.source.signal.reserved
    }

    /// The positions of the pilots.
    pub fn pilots(&self) -> Vec<usize> {
        self.source.signal.pilots().collect()
    }
}

fn convert<T: DeserializeOwned>(entry: &Entry) -> Result<T> {
    // People write counts as 1e4, which TOML takes for a float.
    let as_count = || {
        Value::from(number::whole(entry.value().as_float()?)?)
            .try_into()
            .ok()
    };
    entry
        .value()
        .clone()
        .try_into()
        .or_else(|error: toml::de::Error| {
            as_count().ok_or_else(|| {
                entry.expected(
                    "what the method takes",
                    format!("correct it: {}", error.message()),
                )
            })
        })
}
