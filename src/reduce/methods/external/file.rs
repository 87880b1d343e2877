//! Reading and checking a file of answers, once for all the points of a scenario that name it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::answers::{Answers, ROUNDING};
use super::likeness::{Likeness, check_original};
use crate::error::{Error, Result};
use crate::input::binary::MOST_VALUES;
use crate::lock::locked;
use crate::signal::symbol_file::{Contents, SymbolFile, UserSymbol};
use crate::signal::{Complex64, Kind, Source};

/// The keys that say what is read.
#[derive(Clone, PartialEq)]
pub struct Names {
    pub file: PathBuf,
    pub variable: Option<String>,
    pub original: Option<PathBuf>,
}

/// A file that has been found to answer the symbols of one source.
pub struct AnswerFile {
    names: Names,
    source: Source,
    pub sha256: String,
    pub symbols: u64,
    pub are_samples: bool,
    pub has_moved_data: bool,
    /// What its reading has passed over or assumed.
    pub notes: Vec<String>,
    /// `None` where a sweep's files would not fit in memory together.
    kept: Option<Arc<Answers>>,
}

/// The files that one scenario has read.
#[derive(Default)]
pub struct Shelf(Mutex<Vec<Arc<AnswerFile>>>);

impl Shelf {
    pub fn open(&self, names: Names, source: &Source) -> Result<Arc<AnswerFile>> {
        // Held while reading, so that points which are checked side by side wait for the first.
        let mut files = locked(&self.0);
        let is_same = |file: &&Arc<AnswerFile>| {
            file.names == names
                && file.source.has_symbols_of(source)
                && file.source.view == source.view
        };
        if let Some(file) = files.iter().find(is_same) {
            return Ok(file.clone());
        }
        let kept = files
            .iter()
            .flat_map(|file| &file.kept)
            .map(|answers| answers.values());
        let room = MOST_VALUES.saturating_sub(kept.sum());
        let file = Arc::new(AnswerFile::read(names, source, room)?);
        files.push(file.clone());
        Ok(file)
    }
}

impl AnswerFile {
    /// It keeps the answers if they have no more values than there is `room` for.
    fn read(names: Names, source: &Source, room: u64) -> Result<Self> {
        let in_file = |error: Error| error.in_file(&names.file);
        let mut notes = Vec::new();
        let (answers, likeness) =
            answers_in(&names.file, names.variable.as_deref(), source, &mut notes)
                .map_err(in_file)?;
        if let Some(original) = &names.original {
            check_original(original, source, answers.symbols.len())?;
        }
        likeness.check(names.original.is_some()).map_err(in_file)?;
        Ok(Self {
            names,
            source: source.clone(),
            sha256: answers.sha256(),
            symbols: answers.symbols.len() as u64,
            are_samples: answers.are_samples,
            has_moved_data: likeness.has_moved_data,
            notes,
            kept: (answers.values() <= room).then(|| answers.into()),
        })
    }

    pub fn answers(&self) -> Result<Arc<Answers>> {
        if let Some(kept) = &self.kept {
            return Ok(kept.clone());
        }
        let again = Self::read(self.names.clone(), &self.source, u64::MAX)?;
        again
            .kept
            .filter(|_| again.sha256 == self.sha256)
            .ok_or_else(|| {
                Error::bad_input(
                    "has changed since the scenario was loaded",
                    "start the run again",
                )
                .in_file(&self.names.file)
            })
    }
}

/// Of the ways in which the file can be read, takes the one that is most like the source's symbols.
fn answers_in(
    path: &Path,
    variable: Option<&str>,
    source: &Source,
    notes: &mut Vec<String>,
) -> Result<(Answers, Likeness)> {
    let judge = |mut symbols: Vec<UserSymbol>, are_samples: bool| {
        symbols.sort_by_key(|symbol| symbol.number);
        if let Some((missing, _)) = (0..)
            .zip(&symbols)
            .find(|(number, symbol)| symbol.number != *number)
        {
            return Err(Error::bad_input(
                format!("has no symbol {missing}"),
                "number the symbols from 0, as `symbols` does, and leave none out",
            ));
        }
        let is_complex = |value: &Complex64| value.im.abs() > ROUNDING;
        if are_samples
            && source.signal.format.kind == Kind::Real
            && symbols
                .iter()
                .any(|symbol| symbol.values.iter().any(is_complex))
        {
            return Err(Error::bad_input(
                "has complex samples, but the signal is real",
                "save the real parts",
            ));
        }
        let answers = Answers {
            symbols,
            are_samples,
        };
        let likeness = Likeness::of(&answers, source);
        Ok((answers, likeness))
    };
    match SymbolFile::open(path, &source.signal, Contents::Sent, variable, notes)? {
        SymbolFile::Tones(symbols) => judge(symbols, false),
        SymbolFile::Samples(symbols) => judge(symbols, true),
        SymbolFile::Matrix(matrix) => {
            let readings = matrix.readings(&source.signal, Contents::Sent, None)?;
            let judged = readings.into_iter().map(|reading| {
                let symbols = matrix.symbols(reading, &source.signal, Contents::Sent);
                judge(symbols.collect::<Result<_>>()?, reading.is_of_samples())
            });
            let best = judged.reduce(|best, later| match (&best, &later) {
                (Ok((_, own)), Ok((_, other))) if other.correlation > own.correlation + 0.1 => {
                    later
                }
                (Err(_), Ok(_)) => later,
                _ => best,
            });
            best.expect("there is a reading")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::matrix::write_npy;
    use crate::testing;

    #[test]
    fn a_file_that_there_is_no_room_for_is_read_again_and_must_not_have_changed() {
        let (source, folder) = (testing::adsl(), tempfile::tempdir().unwrap());
        let names = Names {
            file: folder.path().join("a.npy"),
            variable: None,
            original: None,
        };
        let save = |gain: f64| {
            let tones = testing::symbol(&source, 0).tones;
            let mut file = std::fs::File::create(&names.file).unwrap();
            write_npy(
                &mut file,
                [1, tones.len() as u64],
                tones.iter().map(|tone| tone * gain),
            )
            .unwrap();
        };
        save(0.9);
        let [kept, dropped] =
            [u64::MAX, 0].map(|room| AnswerFile::read(names.clone(), &source, room).unwrap());
        assert_eq!(dropped.answers().unwrap().sha256(), kept.sha256);

        save(0.8);
        assert_eq!(kept.answers().unwrap().sha256(), kept.sha256);
        assert!(
            dropped
                .answers()
                .is_err_and(|error| error.to_string().contains("has changed"))
        );
    }
}
