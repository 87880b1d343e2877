//! A folder of results, which one program at a time writes to, and only over its own files.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::atomic::{DRAFT_PREFIX, ELSEWHERE, clear_drafts, sync_folder, temporary_in, unwritable};
use super::ledger::Ledger;
use super::{Figure, Rows};
use crate::error::{Error, Result};

const LOCK: &str = ".crestfall.lock";

pub struct Folder {
    path: PathBuf,
    /// The system lets go of it when the process ends, however that happens.
    _lock: Option<File>,
    finished: Vec<(NamedTempFile, String)>,
}

/// A file that is being written.
pub struct FileDraft {
    name: String,
    out: BufWriter<NamedTempFile>,
}

impl Write for FileDraft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl Folder {
    /// Makes sure, before any work is done, that the files `names` can be written.
    pub fn claim(path: &Path, names: &[&str]) -> Result<Self> {
        let mut folder = Self::shared(path, names)?;
        let lock = File::options()
            .create(true)
            .append(true)
            .open(path.join(LOCK));
        let lock = lock.map_err(|error| unwritable(path, &error))?;
        match lock.try_lock() {
            Ok(()) => clear_drafts(path),
            Err(TryLockError::WouldBlock) => {
                let help = format!("wait for it to end, or {ELSEWHERE}");
                return Err(
                    Error::bad_input("is in use by another run of crestfall", help).in_file(path),
                );
            }
            // Some clusters' file systems have no locks, and every write is atomic anyway.
            Err(TryLockError::Error(_)) => {}
        }
        folder._lock = Some(lock);
        Ok(folder)
    }

    /// For a single `file` in a folder that is not ours to lock. Gives its name too.
    pub fn around(file: &Path) -> Result<(Self, String)> {
        let name = file.file_name().and_then(|name| name.to_str());
        let name =
            name.ok_or_else(|| Error::bad_input("is not a file's name", ELSEWHERE).in_file(file))?;
        Ok((
            Self::shared(file.parent().unwrap_or(file), &[name])?,
            name.into(),
        ))
    }

    fn shared(path: &Path, names: &[&str]) -> Result<Self> {
        if path.ancestors().any(Path::is_file) {
            return Err(Error::bad_input("is a file, or lies under one", ELSEWHERE).in_file(path));
        }
        if let Some(name) = names.iter().find(|name| Ledger::of(path).is_foreign(name)) {
            let cause =
                "would be replaced, but crestfall did not write it, or it was changed since";
            return Err(
                Error::bad_input(cause, format!("move it away, or {ELSEWHERE}"))
                    .in_file(&path.join(name)),
            );
        }
        let trial = fs::create_dir_all(path).and_then(|()| temporary_in(path));
        trial.map_err(|error| unwritable(path, &error))?;
        Ok(Self {
            path: path.into(),
            _lock: None,
            finished: Vec::new(),
        })
    }

    pub fn begin(&self, name: &str) -> Result<FileDraft> {
        let file = temporary_in(&self.path).map_err(|error| self.failure(name, &error))?;
        Ok(FileDraft {
            name: name.into(),
            out: BufWriter::with_capacity(1 << 16, file),
        })
    }

    /// The file takes its name at [`Self::finish`].
    pub fn end(&mut self, FileDraft { name, out }: FileDraft) -> Result<()> {
        let file = out.into_inner().map_err(io::Error::from);
        let file = file.and_then(|file| file.as_file().sync_all().map(|()| file));
        self.finished
            .push((file.map_err(|error| self.failure(&name, &error))?, name));
        Ok(())
    }

    pub fn failure(&self, name: &str, error: &io::Error) -> Error {
        unwritable(&self.path.join(name), error)
    }

    pub fn write(
        &mut self,
        name: &str,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let mut draft = self.begin(name)?;
        contents(&mut draft).map_err(|error| self.failure(name, &error))?;
        self.end(draft)
    }

    pub fn write_table(&mut self, name: &str, table: Rows) -> Result<()> {
        self.write(name, |out| table.write_csv(out))
    }

    pub fn write_figure(&mut self, name: &str, figure: &Figure) -> Result<()> {
        self.write(name, |out| figure.write_svg(out))
    }

    /// Gives all the files their names together. If one of the user's has taken a name during the
    /// work, it is kept, and the error says where ours is.
    pub fn finish(self) -> Result<()> {
        let ledger = Ledger::of(&self.path);
        let failure = |error: io::Error| unwritable(&self.path, &error);
        let (diverted, own): (Vec<_>, Vec<_>) = self
            .finished
            .into_iter()
            .partition(|(_, name)| ledger.is_foreign(name));
        let drafts: Vec<_> = own
            .iter()
            .map(|(file, name)| (file.path(), name.as_str()))
            .collect();
        ledger.announce(&drafts).map_err(failure)?;
        for (file, name) in own {
            file.persist(self.path.join(name))
                .map_err(|error| failure(error.into()))?;
        }
        sync_folder(&self.path);

        let mut spares = Vec::new();
        for (file, name) in diverted {
            let draft_name = file
                .path()
                .file_name()
                .unwrap_or_default()
                .to_string_lossy();
            let spare = self.path.join(format!(
                "{}-{name}",
                draft_name.replace(DRAFT_PREFIX, "new-")
            ));
            file.persist(&spare)
                .map_err(|error| failure(error.into()))?;
            spares.push(spare.display().to_string());
        }
        if spares.is_empty() {
            return Ok(());
        }
        let cause = "files that crestfall did not write appeared during the work, and were kept";
        Err(
            Error::failed(cause, format!("the results are in {}", spares.join(", ")))
                .in_file(&self.path),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn save(path: &Path, text: &str) -> Result<()> {
        let mut folder = Folder::claim(path, &["a.csv"])?;
        folder.write("a.csv", |out| out.write_all(text.as_bytes()))?;
        folder.finish()
    }

    #[test]
    fn its_own_files_are_replaced_until_the_user_changes_them() {
        let scratch = tempfile::tempdir().unwrap();
        let file = scratch.path().join("a.csv");
        for text in ["first", "second", "second", "third"] {
            save(scratch.path(), text).unwrap();
            assert_eq!(fs::read_to_string(&file).unwrap(), text);
        }
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 3);

        fs::write(&file, "third, annotated").unwrap();
        assert!(save(scratch.path(), "fourth").is_err());
        assert_eq!(fs::read_to_string(&file).unwrap(), "third, annotated");
    }

    #[test]
    fn a_file_that_appears_during_the_work_is_kept_and_so_are_the_results() {
        let scratch = tempfile::tempdir().unwrap();
        let mut folder = Folder::claim(scratch.path(), &["a.csv"]).unwrap();
        fs::write(scratch.path().join("a.csv"), "mine").unwrap();

        folder
            .write("a.csv", |out| out.write_all(b"results"))
            .unwrap();
        let error = folder.finish().unwrap_err();

        let spare = error.help().strip_prefix("the results are in ").unwrap();
        assert_eq!(fs::read_to_string(spare).unwrap(), "results");
        assert_eq!(
            fs::read_to_string(scratch.path().join("a.csv")).unwrap(),
            "mine"
        );
    }
}
