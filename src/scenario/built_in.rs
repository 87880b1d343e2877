//! The files of `scenarios/` and `presets/`, compiled in.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::input::{Section, names};
use crate::signal::settings::SIGNAL_KEYS;

/// A commented scenario that comes with the program.
#[derive(Clone, Copy, Debug)]
pub struct BuiltIn {
    name: &'static str,
    text: &'static str,
}

macro_rules! built_in {
    ($folder:literal: $($name:literal),+) => {
        &[$(BuiltIn { name: $name, text: include_str!(concat!("../../", $folder, "/", $name, ".toml")) }),+]
    };
}

impl BuiltIn {
    /// All of them.
    pub const ALL: &[Self] = built_in!("scenarios":
        "adsl", "adsl-long", "adsl-spread", "adsl-unreduced", "adsl-sweep", "adsl-deep", "adsl-targets", "ofdm",
        "small-dmt", "compare", "chain", "lp", "optimal", "min-clip-energy", "gradient", "pocs",
        "dvb-t2", "tone-injection", "injection-rules", "trellis-shaping", "clip", "clip-filter", "noise-shaping",
        "peak-window", "peak-cancel", "evm-optimal", "scale", "ace", "slm", "pts", "golay", "compand", "dft-spread", "nr-uplink",
        "transmit-chain", "line-driver", "driver-load", "clip-echo", "hybrid-echo", "amplifier", "error-rate",
        "clip-reconstruction", "bit-rate", "timing", "interference", "clips", "added-power",
        "nr-trade-off", "lte-trade-off", "vdsl2-trade-off"
    );

    /// The signals of standards. `preset` names one, and each runs as it is.
    pub const PRESETS: &[Self] = built_in!("presets":
        "adsl", "adsl2plus", "vdsl2-17a", "gfast-106", "802.11a", "802.11ax-20", "802.11ax-80",
        "lte-1.4", "lte-5", "lte-10", "lte-15", "lte-20", "nr-100", "dvb-t2-2k", "dvb-t2-8k",
        "dvb-t2-32k"
    );

    /// The scenario called `name`, or else the preset.
    pub fn find(name: &str) -> Result<Self> {
        let all = || Self::ALL.iter().chain(Self::PRESETS);
        let found = all().find(|known| names::same(known.name, name));
        found.copied().ok_or_else(|| {
            let known: Vec<_> = all().map(|known| known.name).collect();
            Error::bad_input(
                format!("`{name}` is not a built-in scenario"),
                names::suggest(name, &known),
            )
        })
    }

    /// The preset whose whole file this `text` is.
    pub(super) fn preset_with(text: &str) -> Option<Self> {
        Self::PRESETS
            .iter()
            .find(|preset| preset.text == text)
            .copied()
    }

    /// The name that stands for it wherever a scenario file could.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it is, in a line.
    pub fn summary(&self) -> &'static str {
        self.text
            .lines()
            .next()
            .unwrap_or_default()
            .trim_start_matches("# ")
    }

    /// Its TOML.
    pub fn text(&self) -> &'static str {
        self.text
    }

    /// Writes it to a new file, for the user to edit.
    pub fn write_to(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let help = "choose another name for the file";
        match File::create_new(path).and_then(|mut file| file.write_all(self.text.as_bytes())) {
            Ok(()) => Ok(()),
            Err(_)
                if path.is_file()
                    && fs::read(path).is_ok_and(|found| found == self.text.as_bytes()) =>
            {
                Ok(())
            }
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                Err(Error::bad_input("exists already, and was left as it is", help).in_file(path))
            }
            Err(error) => {
                Err(Error::failed(format!("cannot be written: {error}"), help).in_file(path))
            }
        }
    }
}

/// The keys of the signal that the table's `preset` names, if it names one.
pub(super) fn read_preset(section: &mut Section) -> Result<toml::Table> {
    let choices: Vec<_> = BuiltIn::PRESETS
        .iter()
        .map(|preset| (preset.name, preset.text))
        .collect();
    let Some(mut entry) = section.optional("preset") else {
        return Ok(toml::Table::new());
    };
    let preset: toml::Table = entry
        .choice("a preset", &choices)?
        .parse()
        .expect("a test runs every one");
    Ok(preset["signal"].as_table().cloned().unwrap_or_default())
}

/// Gives `[signal]` the keys of the scenario's `preset` that it lacks.
pub(super) fn fill_in_preset(top: &mut Section) -> Result<()> {
    let preset = read_preset(top)?;
    let mut signal = top.section("signal")?;
    signal.allow(SIGNAL_KEYS)?;
    preset
        .iter()
        .for_each(|(key, value)| signal.preset(key, value));
    Ok(())
}
