//! What a run sets out to do. It lies in the folder until the run ends, and so speaks for one that was killed.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::input::text;
use crate::reduce::Methods;
use crate::report::disk::{self, unreadable};
use crate::report::write_atomically;
use crate::run::Shard;
use crate::scenario::{Origin, Scenario, anchor_override};

/// A field that is added later needs a default.
#[derive(Clone, Serialize, Deserialize)]
pub struct Launch {
    pub source: Origin,
    /// Where it was started. The files of its overrides are relative to that.
    pub directory: Option<PathBuf>,
    pub fingerprint: String,
    pub exhaustive: bool,
    pub shard: Shard,
}

impl Launch {
    const FILE: &str = ".crestfall.running";

    pub fn of(scenario: &Scenario, shard: Shard, exhaustive: bool) -> Self {
        Self {
            source: scenario.origin().clone(),
            directory: Self::here(),
            fingerprint: scenario.fingerprint(),
            exhaustive,
            shard,
        }
    }

    /// The working directory, if JSON can hold it.
    pub fn here() -> Option<PathBuf> {
        let here = std::env::current_dir().ok();
        here.filter(|path| path.to_str().is_some())
    }

    /// Its scenario, made again from the files as they are now, be they found from here or from where it ran.
    pub fn scenario(&self, methods: &Methods) -> Result<Scenario> {
        let load = |origin: &Origin| {
            Scenario::as_stored(origin, &self.fingerprint, methods)?.ok_or_else(|| {
                Error::bad_input(
                    "its scenario no longer gives the settings that were run",
                    "restore the files that it names, and any method of your own",
                )
            })
        };
        load(&self.source).or_else(|error| {
            let directory = self.directory.as_ref().ok_or(error)?;
            let overrides = self.source.overrides.iter();
            load(&Origin {
                overrides: overrides
                    .map(|text| anchor_override(text, directory))
                    .collect(),
                ..self.source.clone()
            })
        })
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let json = serde_json::to_vec(self).expect("it is numbers and text");
        write_atomically(&folder.join(Self::FILE), &json)
    }

    pub fn remove(folder: &Path) -> Result<()> {
        let path = folder.join(Self::FILE);
        match path.exists() {
            true => disk::remove(&path),
            false => Ok(()),
        }
    }

    /// That of a run that has not ended in `folder`. One that a loss of power has damaged counts as none.
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(Self::FILE);
        if !path
            .try_exists()
            .map_err(|error| unreadable(folder, &error))?
        {
            return Ok(None);
        }
        let text = text::read(&path, 256).ok();
        Ok(text.and_then(|text| serde_json::from_str(&text).ok()))
    }
}
