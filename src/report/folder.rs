//! A folder of results, in which only this program's own files are ever replaced.
//!
//! A hidden ledger lists the SHA-256 of what was written. A file that is not in it, or that has been
//! changed since, belongs to the user.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use super::Table;
use crate::error::{Error, Result};

const LEDGER: &str = ".crestfall.sha256";

pub struct Folder {
    path: PathBuf,
    /// Files that had to take another name, because the user's own appeared during the work.
    diverted: Vec<PathBuf>,
}

impl Folder {
    /// Makes sure, before any work is done, that the files `names` can be written.
    pub fn claim(path: &Path, names: &[&str]) -> Result<Self> {
        const ELSEWHERE: &str = "choose another folder with `--out`";
        let folder = Self {
            path: path.to_owned(),
            diverted: Vec::new(),
        };
        if path.ancestors().any(Path::is_file) {
            return Err(Error::bad_input("is a file, or lies under one", ELSEWHERE).in_file(path));
        }
        if let Some(name) = names.iter().find(|name| folder.is_foreign(name)) {
            let cause =
                "would be replaced, but crestfall did not write it, or it was changed since";
            let help = format!("move it away, or {ELSEWHERE}");
            return Err(Error::bad_input(cause, help).in_file(&path.join(name)));
        }
        let trial = fs::create_dir_all(path).and_then(|()| folder.draft(".trial", ""));
        trial.map_err(|error| unwritable(path, &error))?;
        Ok(folder)
    }

    pub fn write_table(&mut self, name: &str, table: Table) -> Result<()> {
        self.write(name, |out| table.write_csv(out))
    }

    /// Writes a file whole or not at all.
    pub fn write(
        &mut self,
        name: &str,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.try_write(name, contents)
            .map_err(|error| unwritable(&self.path.join(name), &error))
    }

    /// Fails if any file could not take its name, and says where it is.
    pub fn finish(self) -> Result<()> {
        if self.diverted.is_empty() {
            return Ok(());
        }
        let spares: Vec<_> = self
            .diverted
            .iter()
            .map(|path| path.display().to_string())
            .collect();
        let cause = "files that crestfall did not write appeared during the work, and were kept";
        Err(
            Error::failed(cause, format!("the results are in {}", spares.join(", ")))
                .in_file(&self.path),
        )
    }

    fn try_write(
        &mut self,
        name: &str,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let draft = self.draft("new-", &format!("-{name}"))?;
        let mut out = BufWriter::new(draft.as_file());
        contents(&mut out)?;
        out.into_inner()?.sync_all()?;
        if self.is_foreign(name) {
            self.diverted.push(draft.keep()?.1);
            return Ok(());
        }

        // The ledger goes first and lists both versions, so a crash in between disowns neither.
        let target = self.path.join(name);
        let mut ledger = self.ledger();
        ledger.retain(|line| {
            line.split_once("  ")
                .is_some_and(|(_, listed)| listed != name)
        });
        ledger.extend(ledger_line(&target, name).ok());
        ledger.push(ledger_line(draft.path(), name)?);
        ledger.dedup();
        let mut new_ledger = self.draft(LEDGER, "")?;
        writeln!(new_ledger, "{}", ledger.join("\n"))?;
        new_ledger.as_file().sync_all()?;
        new_ledger.persist(self.path.join(LEDGER))?;
        draft.persist(target)?;
        Ok(())
    }

    fn draft(&self, prefix: &str, suffix: &str) -> io::Result<NamedTempFile> {
        // Opened by us, so that it has a result's permissions and not a temporary file's.
        tempfile::Builder::new()
            .prefix(prefix)
            .suffix(suffix)
            .make_in(&self.path, |path| File::create_new(path))
    }

    fn ledger(&self) -> Vec<String> {
        let text = fs::read_to_string(self.path.join(LEDGER)).unwrap_or_default();
        text.lines().map(str::to_owned).collect()
    }

    fn is_foreign(&self, name: &str) -> bool {
        let path = self.path.join(name);
        let is_listed = || ledger_line(&path, name).is_ok_and(|line| self.ledger().contains(&line));
        path.symlink_metadata()
            .is_ok_and(|found| !(found.is_file() && is_listed()))
    }
}

fn ledger_line(path: &Path, name: &str) -> io::Result<String> {
    let (mut file, mut hasher) = (BufReader::new(File::open(path)?), Sha256::new());
    while let bytes @ [_, ..] = file.fill_buf()? {
        hasher.update(bytes);
        let length = bytes.len();
        file.consume(length);
    }
    let digest: String = hasher
        .finalize()
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect();
    Ok(format!("{digest}  {name}"))
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    let help = "check the permissions and the free space, or choose another folder with `--out`";
    Error::failed(format!("cannot be written: {error}"), help).in_file(path)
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
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 2);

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
