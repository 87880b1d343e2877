//! The files of `scenarios/`, compiled in.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::input::names;

/// A commented scenario that comes with the program.
#[derive(Clone, Copy, Debug)]
pub struct BuiltIn {
    name: &'static str,
    text: &'static str,
}

macro_rules! built_in {
    ($($name:literal),+) => {
        &[$(BuiltIn { name: $name, text: include_str!(concat!("../../scenarios/", $name, ".toml")) }),+]
    };
}

impl BuiltIn {
    /// All of them.
    pub const ALL: &[Self] = built_in!(
        "adsl",
        "adsl-spread",
        "adsl-unreduced",
        "adsl-sweep",
        "adsl-deep",
        "ofdm",
        "small-dmt",
        "compare",
        "chain",
        "lp",
        "optimal",
        "min-clip-energy",
        "gradient",
        "pocs",
        "dvb-t2",
        "tone-injection",
        "trellis-shaping",
        "clip",
        "clip-filter",
        "noise-shaping",
        "peak-window",
        "scale",
        "ace",
        "slm",
        "pts",
        "golay",
        "compand",
        "dft-spread",
        "transmit-chain",
        "line-driver",
        "clip-echo",
        "amplifier",
        "error-rate",
        "clip-reconstruction",
        "bit-rate",
        "timing",
        "interference"
    );

    /// The one called `name`.
    pub fn find(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|known| names::same(known.name, name));
        found.copied().ok_or_else(|| {
            let known: Vec<_> = Self::ALL.iter().map(|known| known.name).collect();
            Error::bad_input(
                format!("`{name}` is not a built-in scenario"),
                names::suggest(name, &known),
            )
        })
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
        let help = "choose another file with `--out`";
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
