//! `reduce`: a scenario's method on the user's own symbols.

mod given;
mod reduction;

use std::path::PathBuf;
use std::str::FromStr;

pub use self::reduction::{ReducedSymbol, Reduction};
use super::{Event, Observer, with_found_target};
use crate::error::{Error, Result};
use crate::input::{names, number};
use crate::reduce::Effect;
use crate::report::{Cell, Folder};
use crate::scenario::Scenario;
use crate::signal::symbol_file::{self, UserSymbol};
use crate::signal::{Amplitude, Power};
use crate::study::par::Reference;
use crate::transmit::{System, Transmitter};

/// Those of a method that works on samples are kept: 2 GiB of memory.
const MOST_SAMPLES: usize = 1 << 27;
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
    variable: Option<String>,
    are_rows: Option<bool>,
    out: Option<PathBuf>,
    observer: Observer<'a>,
}

impl<'a> Reduce<'a> {
    /// The reduction of the symbols in `input`, a table with the columns `symbol,tone,re,im`, or a matrix.
    pub fn new(scenario: &'a Scenario, input: impl Into<PathBuf>) -> Self {
        Self {
            scenario,
            input: input.into(),
            tone_power: TonePower::Unit,
            variable: None,
            are_rows: None,
            out: None,
            observer: Box::new(|_| ()),
        }
    }

    /// Says what scale the file has.
    pub fn tone_power(self, tone_power: TonePower) -> Self {
        Self { tone_power, ..self }
    }

    /// Chooses a variable of a `.mat` file.
    pub fn select(self, variable: impl Into<String>) -> Self {
        Self {
            variable: Some(variable.into()),
            ..self
        }
    }

    /// Says whether a matrix has its symbols in rows or in columns, where its shape leaves that open.
    pub fn symbols_in_rows(self, are_rows: bool) -> Self {
        Self {
            are_rows: Some(are_rows),
            ..self
        }
    }

    super::out!("Writes `par.csv` and `transmitted.csv` to `folder`.");

    super::on_event!('a);

    /// Reads the file and reduces each symbol.
    pub fn execute(mut self) -> Result<Reduction> {
        let point = self.scenario.only_point()?;
        if point.system.profile().stored_symbols.is_some() {
            return Err(Error::bad_input(
                "the method `external` has answers only for the scenario's own symbols",
                "use `run`, or another method",
            ));
        }
        let source = &point.system.source;
        let symbols = symbol_file::read(
            &self.input,
            &source.signal,
            self.variable.as_deref(),
            self.are_rows,
        )?;
        let unit = self.unit(&symbols)?.amplitude();
        check(&point.system, &symbols, unit).map_err(|error| error.in_file(&self.input))?;
        let reference = point
            .par()
            .map(|par| par.settings.reference)
            .unwrap_or_default();
        let folder = self
            .out
            .as_ref()
            .map(|path| Folder::claim(path, &reduction::TABLES.map(|(file, _)| file)))
            .transpose()?;

        let point = with_found_target(point, &mut self.observer)?;
        let transmitter = Transmitter::new(&point.system)?;
        let total = symbols.len() as u64;
        let mut reduced = Vec::new();
        for some in symbols.chunks(given::symbols_per_step(&transmitter)) {
            reduced.extend(given::reduce(&transmitter, unit, some)?);
            (self.observer)(Event::Progress {
                done: reduced.len() as u64,
                total,
            });
        }

        let tones = source.signal.tones.iter().map(|tone| tone.number).collect();
        refer(&mut reduced, reference);
        let reduction = Reduction {
            reference,
            tones,
            symbols: reduced,
        };
        folder.map_or(Ok(()), |folder| reduction.write(folder))?;
        Ok(reduction)
    }

    /// The power of a data tone, in the file's units.
    fn unit(&mut self, symbols: &[UserSymbol]) -> Result<Power> {
        let signal = &self.scenario.first.system.source.signal;
        let powers = || {
            symbols.iter().flat_map(|symbol| {
                signal
                    .data()
                    .map(|tone| (symbol.values[tone.position] / tone.gain).norm_sqr())
            })
        };
        let data_tones = symbols.len() * signal.data_tones();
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

fn check(system: &System, symbols: &[UserSymbol], Amplitude(unit): Amplitude) -> Result<()> {
    let profile = system.profile();
    let most = MOST_SAMPLES / system.source.view.format.samples();
    if profile.effect == Effect::Distorts && symbols.len() > most {
        return Err(Error::bad_input(
            format!("has more symbols than the limit of {most} for a method that works on samples"),
            "split the file",
        ));
    }
    let signal = &system.source.signal;
    for symbol in symbols.iter().filter(|_| profile.needs_points) {
        for tone in signal.data() {
            let value = symbol.values[tone.position] / (unit * tone.gain);
            // A twentieth of the way to the next point, of which there are about 2^(bits/2) across.
            if (tone.constellation.labelled(tone.constellation.label(value)) - value).norm()
                > 0.1 / f64::from(1 << tone.bits()).sqrt()
            {
                let cause = format!(
                    "tone {} of symbol {} is no point of {}, which the method needs",
                    signal.tones[tone.position].number, symbol.number, tone.constellation
                );
                return Err(Error::bad_input(
                    cause,
                    "check `signal.constellation`, and give the exact `--tone-power`",
                ));
            }
        }
    }
    Ok(())
}

/// Turns levels against the unreduced power into those against `reference`.
fn refer(symbols: &mut [ReducedSymbol], reference: Reference) {
    let total = |moment: usize| {
        symbols
            .iter()
            .map(|symbol| symbol.mean_powers[moment].0)
            .sum::<f64>()
    };
    let sent = Power(total(1) / total(0));
    for symbol in symbols {
        let [before, after] = match reference {
            Reference::Unreduced => return,
            Reference::Transmitted => [Power(1.0), sent],
            Reference::Symbol => symbol.mean_powers,
        };
        symbol.par_before.0 -= before.decibels().0;
        symbol.par_after.0 -= after.decibels().0;
    }
}
