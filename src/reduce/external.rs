//! `external`: the answers of the user's own program, read from a file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::registry::Listing;
use super::{Effect, Method, Outcome, Profile, Reducer, Status, cloned};
use crate::error::{Error, Result};
use crate::input::{Entry, Section};
use crate::report::hex;
use crate::signal::symbol_file::{self, Contents, SymbolFile, UserSymbol};
use crate::signal::{Analyser, Complex64, Kind, Power, Source, Symbol, Synthesiser};

pub const LISTING: Listing = Listing {
    name: "external",
    keys: &[&["file", "variable", "original", "side_bits", "sha256"]],
    build,
};

/// A tone that moved by less was only rounded, as by single precision or a short CSV field.
const ROUNDING: f64 = 1e-4;
const EXPORT_AGAIN: &str =
    "export them with `crestfall symbols` and these settings, and answer them in order";

fn build(section: &mut Section, source: &Source) -> Result<Arc<dyn Method>> {
    let path = path_of(section.required("file", r#""reduced.npy""#)?)?;
    let variable = section
        .optional("variable")
        .and_then(|entry| entry.value().as_str().map(String::from));
    let original = section.optional("original").map(path_of).transpose()?;
    let (answers, likeness) =
        read(&path, variable.as_deref(), source).map_err(|error| error.in_file(&path))?;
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
    cloned(profile, Player::new(Arc::new(answers), source))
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
fn read(path: &Path, variable: Option<&str>, source: &Source) -> Result<(Answers, Likeness)> {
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

fn check_original(path: &Path, source: &Source, count: usize) -> Result<()> {
    let is_mat = path
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("mat"));
    let (symbols, mut own) = (
        symbol_file::read(
            path,
            &source.signal,
            is_mat.then_some("symbols"),
            Some(true),
        )?,
        Symbol::silent(&source.signal).tones,
    );
    let differs = |&index: &usize| {
        source.fill(index as u64, &mut own);
        symbols.get(index).is_none_or(|symbol| {
            symbol
                .values
                .iter()
                .zip(&own)
                .any(|(given, own)| (given - own).norm() > ROUNDING)
        })
    };
    match (0..count).find(differs) {
        Some(index) => Err(Error::bad_input(
            format!("does not belong to these symbols: it lacks symbol {index}, or has another"),
            EXPORT_AGAIN,
        )
        .in_file(path)),
        None => Ok(()),
    }
}

/// How the answers' data tones compare with the source's.
struct Likeness {
    /// The lowest of any stretch of symbols.
    correlation: f64,
    /// The first stretch that is no more alike than chance would have it.
    stranger: Option<(usize, usize)>,
    power_ratio: f64,
    has_moved_data: bool,
}

impl Likeness {
    /// With so many values in a stretch, a method that keeps one symbol in ten is still recognised.
    const VALUES_PER_STRETCH: usize = 1 << 14;

    fn of(answers: &Arc<Answers>, source: &Source) -> Self {
        let (mut player, mut symbol) = (
            Player::new(answers.clone(), source),
            Symbol::silent(&source.signal),
        );
        let (count, mut data) = (answers.symbols.len(), symbol.tones.clone());
        let stretches =
            (count * source.signal.data_tones() / Self::VALUES_PER_STRETCH).clamp(1, count);
        let (mut likeness, mut powers) = (
            Self {
                correlation: 1.0,
                stranger: None,
                power_ratio: 1.0,
                has_moved_data: false,
            },
            [0.0; 2],
        );
        for stretch in 0..stretches {
            let indices = count * stretch / stretches..count * (stretch + 1) / stretches;
            let [mut product, mut scatter, mut own_power, mut sent_power] = [0.0; 4];
            for index in indices.clone() {
                source.fill(index as u64, &mut data);
                symbol.tones.copy_from_slice(&data);
                player.play_tones(index, &mut symbol);
                for (own, sent) in source
                    .signal
                    .data()
                    .map(|tone| (data[tone.position], symbol.tones[tone.position]))
                {
                    product += (sent * own.conj()).re;
                    scatter += (sent * own.conj()).re.powi(2);
                    (own_power, sent_power) =
                        (own_power + own.norm_sqr(), sent_power + sent.norm_sqr());
                    likeness.has_moved_data |= sent != own;
                }
            }
            let correlation = product / (own_power * sent_power).sqrt();
            if !(correlation > 0.9 || product > 5.0 * f64::sqrt(scatter)) {
                likeness
                    .stranger
                    .get_or_insert((indices.start, indices.end - 1));
            }
            likeness.correlation = likeness.correlation.min(correlation);
            powers = [powers[0] + own_power, powers[1] + sent_power];
        }
        Self {
            power_ratio: powers[1] / powers[0],
            ..likeness
        }
    }

    fn check(&self, is_vouched_for: bool) -> Result<()> {
        let change = Power(self.power_ratio).decibels().0;
        match self.stranger.filter(|_| !is_vouched_for) {
            Some((first, last)) => Err(Error::bad_input(
                format!(
                    "does not belong to these symbols: its symbols {first} to {last} are unlike theirs"
                ),
                format!(
                    "{EXPORT_AGAIN}. If the method recodes all the data, name the exported file as `original`"
                ),
            )),
            None if change.abs() > 4.0 => Err(Error::bad_input(
                format!(
                    "has {change:+.1} dB of power on the data tones, against the unreduced symbols"
                ),
                "keep the tones' scale; scale samples so that the unreduced signal would have a mean power of 1",
            )),
            None => Ok(()),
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

impl Reducer for Player {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        _: Option<Power>,
        _: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        // A stream warms its filters up on symbols before the first.
        let index = symbol
            .index
            .filter(|&index| index < self.answers.symbols.len() as u64);
        if !index.is_some_and(|index| self.play_tones(index as usize, symbol)) {
            return Outcome::UNTOUCHED;
        } else if !self.answers.are_samples {
            self.synthesiser.update(symbol);
        }
        Outcome::after(1, Status::IterationsUsed)
    }
}
