//! `reduce`: a scenario's method on the user's own symbols.

use std::path::PathBuf;
use std::str::FromStr;

use rayon::prelude::*;

use super::{Event, Observer};
use crate::error::{Error, Result};
use crate::input::{names, number};
use crate::reduce::Outcome;
use crate::report::{Cell, Folder, Table};
use crate::scenario::Scenario;
use crate::signal::symbol_file::{self, UserSymbol};
use crate::signal::{Amplitude, Complex64, Decibels, Power, Symbol, Synthesiser};
use crate::study::par::System;

const FILES: [&str; 2] = ["par.csv", "transmitted.csv"];
const TONE_POWERS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// The mean power of a data tone in the user's file, which PAR and tone limits are measured against.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum TonePower {
    /// It is 1. A file whose mean is more than 2 dB from that is refused.
    #[default]
    Unit,
    /// It is the mean over the data tones of all the file's symbols.
    File,
    /// It is this.
    Given(f64),
}

impl FromStr for TonePower {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match number::real(text) {
            Some(power) => Ok(Self::Given(power)),
            None if names::same(text, "file") => Ok(Self::File),
            None => Err(Error::bad_input(
                format!("`{text}` is not a tone power"),
                "give a number, or `file`",
            )),
        }
    }
}

/// A reduction to be made: set its options, then [`execute`](Self::execute) it.
#[must_use]
pub struct Reduce<'a> {
    scenario: &'a Scenario,
    input: PathBuf,
    tone_power: TonePower,
    out: Option<PathBuf>,
    observer: Observer<'a>,
}

impl<'a> Reduce<'a> {
    /// The reduction of the symbols in `input`, a table with the columns `symbol,tone,re,im`.
    pub fn new(scenario: &'a Scenario, input: impl Into<PathBuf>) -> Self {
        Self {
            scenario,
            input: input.into(),
            tone_power: TonePower::Unit,
            out: None,
            observer: Box::new(|_| ()),
        }
    }

    /// Says what scale the file has.
    pub fn tone_power(self, tone_power: TonePower) -> Self {
        Self { tone_power, ..self }
    }

    /// Writes `par.csv` and `transmitted.csv` to `folder`.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            out: Some(folder.into()),
            ..self
        }
    }

    super::on_event!('a);

    /// Reads the file and reduces each symbol.
    pub fn execute(mut self) -> Result<Reduction> {
        let point = self.scenario.only_point()?;
        let source = &point.system.source;
        let symbols = symbol_file::read(&self.input, &source.signal)?;
        let unit = self.unit(&symbols)?.amplitude();
        let folder = self
            .out
            .as_ref()
            .map(|path| Folder::claim(path, &FILES))
            .transpose()?;

        let point = point.with_target(point.find_target()?)?;
        let (total, synthesiser) = (symbols.len() as u64, Synthesiser::new(&source.view));
        let (mut symbols, mut reduced) = (symbols.into_iter(), Vec::new());
        while symbols.len() > 0 {
            let some: Vec<_> = symbols
                .by_ref()
                .take(64 * rayon::current_num_threads())
                .collect();
            reduced.par_extend(reduce_each(&point.system, &synthesiser, unit, some));
            (self.observer)(Event::Progress {
                done: reduced.len() as u64,
                total,
            });
        }

        let tones = source.signal.tones.iter().map(|tone| tone.number).collect();
        let reduction = Reduction {
            tones,
            symbols: reduced,
        };
        if let Some(mut folder) = folder {
            folder.write_table(FILES[0], reduction.par_table())?;
            folder.write_table(FILES[1], reduction.transmitted_table())?;
            folder.finish()?;
        }
        Ok(reduction)
    }

    /// The power of a data tone, in the file's units.
    fn unit(&mut self, symbols: &[UserSymbol]) -> Result<Power> {
        let powers = || {
            symbols
                .iter()
                .flat_map(|symbol| &symbol.tones)
                .map(Complex64::norm_sqr)
        };
        let data_tones = symbols.len() * self.scenario.first.system.source.signal.data_tones();
        let sounding = powers().filter(|&power| power > 0.0).count();
        let mean_over = |tones: usize| Power(powers().sum::<f64>() / tones as f64);
        let is_near_one = |power: Power| power.decibels().0.abs() <= 2.0;
        let mean = mean_over(data_tones);
        let refuse = |cause: &str, help| Err(Error::bad_input(cause, help).in_file(&self.input));

        match self.tone_power {
            _ if !TONE_POWERS.contains(&mean.0) => {
                refuse("has no power on the data tones", "check the values")
            }
            TonePower::File => Ok(mean),
            TonePower::Given(power) if TONE_POWERS.contains(&power) => Ok(Power(power)),
            TonePower::Given(power) => Err(Error::bad_input(
                format!("a tone power of {power:e} cannot be used"),
                "give `--tone-power` a number from 1e-100 to 1e100",
            )),
            TonePower::Unit if is_near_one(mean) => Ok(Power(1.0)),
            TonePower::Unit if is_near_one(mean_over(sounding)) => {
                let note = format!(
                    "only {sounding} of the {data_tones} data tones in the file are not zero; \
                     PAR is against the power of them all"
                );
                (self.observer)(Event::Note(&note));
                Ok(Power(1.0))
            }
            TonePower::Unit => refuse(
                &format!(
                    "the mean tone power is {}, more than 2 dB from 1",
                    Cell::Estimate(mean.0)
                ),
                "give a data tone's nominal power with `--tone-power P`, or take the file's own mean \
                 with `--tone-power file`",
            ),
        }
    }
}

fn reduce_each(
    system: &System,
    synthesiser: &Synthesiser,
    Amplitude(unit): Amplitude,
    symbols: Vec<UserSymbol>,
) -> impl ParallelIterator<Item = ReducedSymbol> {
    let workspace = || {
        let reducer = system.method.as_ref().map(|method| method.reducer());
        (
            synthesiser.clone(),
            reducer,
            Symbol::silent(&system.source.signal),
        )
    };
    symbols
        .into_par_iter()
        .map_init(workspace, move |(synthesiser, reducer, symbol), user| {
            let UserSymbol {
                number,
                tones: mut sent,
            } = user;
            symbol.tones = sent.iter().map(|value| value / unit).collect();
            synthesiser.synthesise(&symbol.tones, &mut symbol.samples);
            let par_before = symbol.samples.peak().decibels();
            let outcome = reducer.as_mut().map_or(Outcome::UNTOUCHED, |reducer| {
                reducer.reduce(symbol, None, &mut |_| ())
            });

            // Scaling there and back would touch the last bit of tones that the method left alone.
            for (sent, reduced) in sent
                .iter_mut()
                .zip(&symbol.tones)
                .filter(|(sent, reduced)| **sent / unit != **reduced)
            {
                *sent = reduced * unit;
            }
            ReducedSymbol {
                number,
                par_before,
                par_after: symbol.samples.peak().decibels(),
                iterations: outcome.iterations,
                status: outcome.status.name(),
                tones: sent,
            }
        })
}

/// One of the user's symbols after the method.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReducedSymbol {
    /// The number that the file gives it.
    pub number: i64,
    /// Its peak before the method, against the unreduced mean power.
    pub par_before: Decibels,
    /// Its peak after the method, against the same power.
    pub par_after: Decibels,
    /// The iterations that it took.
    pub iterations: u32,
    /// Why the method stopped, as `par.csv` puts it.
    pub status: &'static str,
    /// What is sent on each of [`Reduction::tones`], in the file's units.
    pub tones: Vec<Complex64>,
}

/// What [`Reduce`] made.
#[derive(Clone, Debug)]
pub struct Reduction {
    tones: Vec<i32>,
    symbols: Vec<ReducedSymbol>,
}

impl Reduction {
    /// The signed numbers of the used tones, rising.
    pub fn tones(&self) -> &[i32] {
        &self.tones
    }

    /// The symbols, in the order in which the file first names them.
    pub fn symbols(&self) -> &[ReducedSymbol] {
        &self.symbols
    }

    fn par_table(&self) -> Table<'_> {
        let rows = self.symbols.iter().map(|symbol| {
            vec![
                Cell::Whole(symbol.number.into()),
                Cell::Exact(symbol.par_before.0),
                Cell::Exact(symbol.par_after.0),
                Cell::Whole(symbol.iterations.into()),
                Cell::text(symbol.status),
            ]
        });
        Table::new(
            &[
                "symbol",
                "par_before_db",
                "par_after_db",
                "iterations",
                "status",
            ],
            rows,
        )
    }

    fn transmitted_table(&self) -> Table<'_> {
        let rows = self.symbols.iter().flat_map(|symbol| {
            self.tones.iter().zip(&symbol.tones).map(|(&tone, value)| {
                let (symbol, tone) = (Cell::Whole(symbol.number.into()), Cell::Whole(tone.into()));
                vec![symbol, tone, Cell::Exact(value.re), Cell::Exact(value.im)]
            })
        });
        Table::new(&["symbol", "tone", "re", "im"], rows)
    }
}
