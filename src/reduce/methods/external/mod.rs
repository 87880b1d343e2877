//! `external`: the answers of the user's own program, read from a file.

mod likeness;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest, Sha256};

use self::likeness::{Likeness, check_original};
use crate::error::{Error, Result};
use crate::input::{Entry, Section};
use crate::reduce::{Effect, Listing, Outcome, Plan, Profile, Status, SymbolReducer};
use crate::report::hex;
use crate::signal::symbol_file::{Contents, SymbolFile, UserSymbol};
use crate::signal::{Analyser, Complex64, Kind, Power, Source, Symbol, Synthesiser};

pub fn listing() -> Listing {
    Listing::new("external", &[&["variable", "side_bits", "sha256"]], read)
        .with_files(&["file", "original"])
}

/// A tone that moved by less was only rounded, as by single precision or a short CSV field.
const ROUNDING: f64 = 1e-4;

fn read(section: &mut Section, source: &Source) -> Result<Plan> {
    let path = path_of(section.required("file", r#""reduced.npy""#)?)?;
    let variable = section
        .optional("variable")
        .and_then(|entry| entry.value().as_str().map(String::from));
    let original = section.optional("original").map(path_of).transpose()?;
    let (answers, likeness) =
        answers_in(&path, variable.as_deref(), source).map_err(|error| error.in_file(&path))?;
    let is_vouched_for = original
        .map(|original| check_original(&original, source, answers.symbols.len()))
        .transpose()?
        .is_some();
    likeness
        .check(is_vouched_for)
        .map_err(|error| error.in_file(&path))?;

    let mut digest = Sha256::new();
    for value in answers.symbols.iter().flat_map(|symbol| &symbol.values) {
        digest.update([value.re.to_le_bytes(), value.im.to_le_bytes()].as_flattened());
    }
    let digest = hex(&digest.finalize());
    let entry = section.or("sha256", digest.as_str());
    if entry.value().as_str() != Some(&digest) {
        return Err(entry.refuse(
            "is not that of the file's values",
            "remove it, or put the earlier file back",
        ));
    }
    let profile = Profile {
        effect: if answers.are_samples || likeness.has_moved_data {
            Effect::Distorts
        } else {
            Effect::Keeps
        },
        leaves_band: answers.are_samples,
        side_bits: section.or("side_bits", 0).number_in(0.0..=1e6)?,
        stored_symbols: Some(answers.symbols.len() as u64),
        ..Profile::default()
    };
    let answers = Arc::new(answers);
    Ok(Plan::cloned(profile, move |source| {
        Player::new(answers.clone(), source)
    }))
}

fn path_of(entry: Entry) -> Result<PathBuf> {
    entry
        .file()
        .ok_or_else(|| entry.expected("a file's name", "name a .npy, .mat or .csv file"))
}

struct Answers {
    symbols: Vec<UserSymbol>,
    are_samples: bool,
}

/// Of the ways in which the file can be read, takes the one that is most like the source's symbols.
fn answers_in(path: &Path, variable: Option<&str>, source: &Source) -> Result<(Answers, Likeness)> {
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
        let answers = Arc::new(Answers {
            symbols,
            are_samples,
        });
        let likeness = Likeness::of(&answers, source);
        Ok((
            Arc::into_inner(answers).expect("no other is left"),
            likeness,
        ))
    };
    match SymbolFile::open(path, &source.signal, Contents::Sent, variable)? {
        SymbolFile::Tones(symbols) => judge(symbols, false),
        SymbolFile::Samples(symbols) => judge(symbols, true),
        SymbolFile::Matrix(matrix) => {
            let readings = matrix.readings(&source.signal, Contents::Sent)?.into_iter();
            let judged = readings.map(|reading| {
                judge(
                    matrix.symbols(reading, &source.signal, Contents::Sent)?,
                    reading.is_of_samples(),
                )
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

#[derive(Clone)]
struct Player {
    answers: Arc<Answers>,
    tones: Vec<Complex64>,
    analyser: Analyser,
    synthesiser: Synthesiser,
}

impl Player {
    fn new(answers: Arc<Answers>, source: &Source) -> Self {
        Self {
            answers,
            tones: Symbol::silent(&source.signal).tones,
            analyser: Analyser::new(&source.view),
            synthesiser: Synthesiser::new(&source.view),
        }
    }

    /// Gives `symbol` the tones of an answer, and its samples if it has them. Says whether a tone moved.
    fn play_tones(&mut self, index: usize, symbol: &mut Symbol) -> bool {
        let values = &self.answers.symbols[index].values;
        if self.answers.are_samples {
            symbol.samples.fill_from(values);
            self.analyser.analyse(&symbol.samples, &mut symbol.tones);
            return true;
        }
        self.tones.copy_from_slice(&symbol.tones);
        let moved = symbol
            .tones
            .iter_mut()
            .zip(values)
            .filter(|(own, sent)| (**own - **sent).norm_sqr() > ROUNDING * ROUNDING);
        moved.for_each(|(own, sent)| *own = *sent);
        symbol.tones != self.tones
    }
}

impl SymbolReducer for Player {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        _: Option<Power>,
        _: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        // A stream warms its filters up on symbols before the first.
        let is_stored = symbol.index < self.answers.symbols.len() as u64;
        if !(is_stored && self.play_tones(symbol.index as usize, symbol)) {
            return Outcome::UNTOUCHED;
        } else if !self.answers.are_samples {
            self.synthesiser.update(symbol);
        }
        Outcome::after(1, Status::IterationsUsed)
    }
}
