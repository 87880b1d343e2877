//! The hidden list of what this program wrote in a folder, with each file's SHA-256.
//!
//! A file that is not in it, or that has been changed since, belongs to the user.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::atomic::write_atomically;
use super::sha256::hex_digest_of_file;

pub struct Ledger {
    folder: PathBuf,
}

impl Ledger {
    const NAME: &str = ".crestfall.sha256";

    pub fn of(folder: &Path) -> Self {
        Self {
            folder: folder.into(),
        }
    }

    pub fn is_foreign(&self, name: &str) -> bool {
        let path = self.folder.join(name);
        let is_listed = || line(&path, name).is_ok_and(|line| self.lines().contains(&line));
        path.symlink_metadata()
            .is_ok_and(|found| !(found.is_file() && is_listed()))
    }

    /// Lists each draft under its name, beside the file that it will replace, so that a crash in
    /// between disowns neither.
    pub fn announce(&self, drafts: &[(&Path, &str)]) -> io::Result<()> {
        let mut lines = self.lines();
        for &(draft, name) in drafts {
            lines.retain(|line| {
                line.split_once("  ")
                    .is_some_and(|(_, listed)| listed != name)
            });
            lines.extend(line(&self.folder.join(name), name).ok());
            lines.push(line(draft, name)?);
        }
        lines.dedup();
        write_atomically(
            &self.folder.join(Self::NAME),
            (lines.join("\n") + "\n").as_bytes(),
        )
    }

    fn lines(&self) -> Vec<String> {
        let text = fs::read_to_string(self.folder.join(Self::NAME)).unwrap_or_default();
        text.lines().map(str::to_owned).collect()
    }
}

fn line(path: &Path, name: &str) -> io::Result<String> {
    Ok(format!("{}  {name}", hex_digest_of_file(path)?))
}
