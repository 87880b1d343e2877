//! Where checkpoints are kept: a file for each point, named by its settings and its length.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::checkpoint::{Checkpoint, Unusable};
use crate::error::{Error, Result};
use crate::report::disk::{self, unreadable, unwritable};
use crate::report::{clear_drafts, write_atomically};

const EXTENSION: &str = ".checkpoint";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    /// A digest of all that decides the numbers but the length.
    pub digest: String,
    /// The symbols that were asked for.
    pub symbols: u64,
}

pub struct Store {
    /// `None` keeps them in `memory`.
    folder: Option<PathBuf>,
    memory: HashMap<Key, Checkpoint>,
    /// For each digest, the lengths that have a checkpoint.
    lengths: HashMap<String, Vec<u64>>,
}

impl Store {
    pub const FOLDER: &str = "checkpoints";

    /// The checkpoints of the `results` folder, or else none.
    pub fn open(results: Option<&Path>) -> Result<Self> {
        let folder = results.map(|results| results.join(Self::FOLDER));
        let mut lengths: HashMap<_, Vec<_>> = HashMap::new();
        for name in folder.as_deref().map_or(Ok(Vec::new()), names_in)? {
            let parts = name
                .to_str()
                .and_then(|name| name.strip_suffix(EXTENSION)?.split_once('-'));
            if let Some((digest, Ok(symbols))) =
                parts.map(|(digest, symbols)| (digest, symbols.parse()))
            {
                lengths.entry(digest.into()).or_default().push(symbols);
            }
        }
        Ok(Self {
            folder,
            memory: HashMap::new(),
            lengths,
        })
    }

    /// Makes sure that it can be written. The results folder must have been claimed.
    pub fn prepare(&self) -> Result<()> {
        let Some(folder) = &self.folder else {
            return Ok(());
        };
        clear_drafts(folder);
        let trial = fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder));
        trial.map(drop).map_err(|error| unwritable(folder, &error))
    }

    fn path(&self, key: &Key) -> Option<PathBuf> {
        Some(
            self.folder
                .as_ref()?
                .join(format!("{}-{}{EXTENSION}", key.digest, key.symbols)),
        )
    }

    fn keys_of(&self, digest: &str) -> Vec<Key> {
        let lengths = self.lengths.get(digest).into_iter().flatten();
        lengths
            .map(|&symbols| Key {
                digest: digest.into(),
                symbols,
            })
            .collect()
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> {
        self.digests().flat_map(|digest| self.keys_of(digest))
    }

    pub fn has(&self, digest: &str) -> bool {
        self.lengths.contains_key(digest)
    }

    pub fn digests(&self) -> impl Iterator<Item = &str> {
        self.lengths.keys().map(String::as_str)
    }

    pub fn save(&mut self, key: &Key, checkpoint: &Checkpoint) -> Result<()> {
        match self.path(key) {
            Some(path) => write_atomically(&path, checkpoint.encode().as_bytes())?,
            None => drop(self.memory.insert(key.clone(), checkpoint.clone())),
        }
        let lengths = self.lengths.entry(key.digest.clone()).or_default();
        if !lengths.contains(&key.symbols) {
            lengths.push(key.symbols);
        }
        Ok(())
    }

    /// The checkpoint that goes furthest into a run of `key`, be it from a shorter run or a longer.
    /// Damaged ones are passed over, and their files given to `on_damage`.
    pub fn furthest(
        &self,
        key: &Key,
        on_damage: &mut dyn FnMut(&Path) -> Result<()>,
    ) -> Result<Option<Checkpoint>> {
        let mut keys = self.keys_of(&key.digest);
        keys.sort_by_key(|other| (other != key, std::cmp::Reverse(other.symbols)));
        let mut best: Option<Checkpoint> = None;
        for other in keys {
            // One with no symbols yet still holds the setting up.
            let fewest = best.as_ref().map_or(0, |best| best.done + 1);
            if other.symbols.min(key.symbols) >= fewest {
                let found = self.load(&other, on_damage)?;
                best = found
                    .filter(|found| (fewest..=key.symbols).contains(&found.done))
                    .or(best);
            }
        }
        Ok(best)
    }

    fn load(
        &self,
        key: &Key,
        on_damage: &mut dyn FnMut(&Path) -> Result<()>,
    ) -> Result<Option<Checkpoint>> {
        let Some(path) = self.path(key) else {
            return Ok(self.memory.get(key).cloned());
        };
        let bytes = match fs::read(&path) {
            Ok(bytes) => bytes,
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(unreadable(&path, &error)),
        };
        match Checkpoint::decode(&bytes) {
            Ok(checkpoint) if checkpoint.digest == key.digest => Ok(Some(checkpoint)),
            Ok(_) | Err(Unusable::Damaged) => on_damage(&path).map(|()| None),
            Err(Unusable::Version(version)) => Err(Error::bad_input(
                format!("has format {version}, which a later release of crestfall wrote"),
                "update crestfall, or choose another folder with the setting `out`",
            )
            .in_file(&path)),
        }
    }

    /// Gives a damaged file a name that nothing reads and no other file has.
    pub fn set_aside(path: &Path) -> Result<PathBuf> {
        let mut names = (1..).map(|number| path.with_extension(format!("damaged-{number}")));
        let aside = names
            .find(|name| !name.exists())
            .expect("there is no last number");
        disk::rename(path, &aside).map_err(|error| unwritable(path, &error))?;
        Ok(aside)
    }

    /// Removes the checkpoints of these settings, whatever their length.
    pub fn forget(&mut self, digest: &str) -> Result<()> {
        for path in self.keys_of(digest).iter().filter_map(|key| self.path(key)) {
            disk::remove(&path)?;
        }
        self.lengths.remove(digest);
        Ok(())
    }
}

/// A folder that cannot be listed is an error, and no empty one: its checkpoints would be written over.
fn names_in(folder: &Path) -> Result<Vec<OsString>> {
    let names = match fs::read_dir(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
        entries => entries.and_then(|all| all.map(|entry| Ok(entry?.file_name())).collect()),
    };
    names.map_err(|error| unreadable(folder, &error))
}
