//! A spectrum and its mask, from whichever table a folder has.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::traces::{Trace, is_present, read_traces};
use crate::error::{Error, Result};
use crate::input::names;
use crate::report::{Axis, Sheet, SheetRow};

/// A spectrum has a gap wherever it is so far under a data tone.
const DEPTH_DB: f64 = 130.0;

/// The unit of a [`Plot`](super::Plot)'s frequencies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrequencyUnit {
    /// Hz.
    Hertz,
    /// kHz.
    Kilohertz,
    /// MHz.
    Megahertz,
}

impl FrequencyUnit {
    const ALL: [(&str, Self); 3] = [
        ("Hz", Self::Hertz),
        ("kHz", Self::Kilohertz),
        ("MHz", Self::Megahertz),
    ];

    fn hertz(self) -> f64 {
        1e3_f64.powi(self as i32)
    }
}

impl FromStr for FrequencyUnit {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        names::choose(name, "a unit of frequency", &Self::ALL)
    }
}

/// How the spectra of some folders are drawn.
pub struct Spectra {
    unit: Option<FrequencyUnit>,
    /// In dBm/Hz, and not against a data tone.
    is_absolute: bool,
    is_recording: bool,
}

/// The file, and its columns of the frequency and of the relative level.
fn table_in(folder: &Path) -> (PathBuf, &'static str, &'static str) {
    match is_present(&folder.join("psd.csv")) {
        true => (folder.join("psd.csv"), "frequency", "psd_db"),
        false => (folder.join("spectrum.csv"), "tone", "mean_power_db"),
    }
}

/// `None` where the table lacks the column, too.
fn number(row: &SheetRow, column: &str) -> Option<f64> {
    row.number(column).ok().flatten()
}

impl Spectra {
    pub fn of(folders: &[PathBuf], unit: Option<FrequencyUnit>) -> Result<Self> {
        let (mut is_absolute, mut is_recording) = (unit.is_some(), false);
        for folder in folders {
            let sheet = Sheet::open(&table_in(folder).0)?;
            is_recording |= sheet.columns().any(|column| column == "frequency_hz");
            sheet.for_each_row(|row| {
                is_absolute &= number(&row, "psd_dbm_hz").is_some();
                Ok(())
            })?;
        }
        Ok(Self {
            unit,
            is_absolute,
            is_recording,
        })
    }

    pub fn axes(&self) -> [Axis; 2] {
        let x = match self.unit {
            Some(unit) => format!("Frequency ({})", FrequencyUnit::ALL[unit as usize].0),
            None if self.is_recording => "Frequency (sample rates)".into(),
            None => "Tone".into(),
        };
        let y = match (self.is_absolute, self.is_recording) {
            (true, _) => "Mean PSD (dBm/Hz)",
            (_, true) => "PSD against the band's mean (dB)",
            _ => "Power against a data tone (dB)",
        };
        [Axis::linear(x), Axis::linear(y)]
    }

    /// Each point's spectrum, or else its mask. A value that it lacks is NaN.
    pub fn traces(
        &self,
        folder: &Path,
        is_mask: bool,
        is_wanted: impl Fn(usize, &str) -> bool,
    ) -> Result<Vec<Trace>> {
        let (path, frequency, relative) = table_in(folder);
        let mut last_tone = f64::INFINITY;
        read_traces(&path, frequency, is_wanted, |row| {
            let own = row.number(frequency)?.unwrap_or(f64::NAN);
            let hertz =
                number(row, "frequency_hz").or(number(row, "frequency_khz").map(|khz| 1e3 * khz));
            let x = self
                .unit
                .map_or(Some(own), |unit| Some(hertz? / unit.hertz()))
                .ok_or_else(|| {
                    Error::bad_input(
                    "has no frequencies in hertz",
                    "give the run a `signal.tone_spacing_khz`, or the measurement a sample rate",
                )
                .in_file(&path)
                })?;
            let level = row.number(relative)?.filter(|&level| level > -DEPTH_DB);
            let density = number(row, "psd_dbm_hz");
            let y = match (is_mask, self.is_absolute) {
                (false, false) => level,
                (false, true) => level.and(density),
                (true, true) => number(row, "mask_dbm_hz"),
                (true, false) => level
                    .zip(number(row, "mask_margin_db"))
                    .map(|(level, margin)| level + margin),
            };
            // Unused tones have no rows.
            let has_skipped = own - std::mem::replace(&mut last_tone, own) > 1.5;
            let gap = has_skipped.then_some([f64::NAN; 4]);
            Ok(gap
                .into_iter()
                .chain([[x, y.unwrap_or(f64::NAN), f64::NAN, f64::NAN]]))
        })
    }
}
