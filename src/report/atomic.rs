//! Files that are written under a draft's name, and then take their own whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::error::Error;

pub const DRAFT_PREFIX: &str = ".crestfall-draft-";
pub const ELSEWHERE: &str = "choose another place with the setting `out`";

/// Writes a file whole or not at all, and so that it outlasts a loss of power.
pub fn write_atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    let mut file = temporary_in(folder)?;
    file.as_file_mut().write_all(contents)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    sync_folder(folder);
    Ok(())
}

/// Makes a renaming last. Not every system lets a folder be opened, and there it needs none of this.
pub fn sync_folder(path: &Path) {
    let _ = File::open(path).and_then(|folder| folder.sync_all());
}

pub fn temporary_in(folder: &Path) -> io::Result<NamedTempFile> {
    // Opened by us, so that it has a result's permissions and not a temporary file's.
    tempfile::Builder::new()
        .prefix(DRAFT_PREFIX)
        .make_in(folder, |path| File::create_new(path))
}

/// Removes the half-written files of a process that was killed.
pub fn clear_drafts(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry
            .file_name()
            .to_string_lossy()
            .starts_with(DRAFT_PREFIX)
        {
            // One that cannot be removed does no harm.
            let _ = fs::remove_file(entry.path());
        }
    }
}

pub fn unwritable(path: &Path, error: &io::Error) -> Error {
    let help = format!("check the permissions and the free space, or {ELSEWHERE}");
    Error::failed(format!("cannot be written: {error}"), help).in_file(path)
}
