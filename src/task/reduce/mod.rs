//! `reduce`: a scenario's method on the user's own symbols.

mod given;
mod input;
mod reduction;
mod scale;

use std::iter;
use std::path::PathBuf;

use self::input::{Input, Origin};
pub use self::reduction::{ReducedSymbol, Reduction};
use self::scale::DataPower;
pub use self::scale::TonePower;
use super::{Event, Observer, with_found_target};
use crate::error::{Error, Result};
use crate::input::binary::MOST_VALUES;
use crate::scenario::{Point, Scenario};
pub use crate::signal::symbol_file::ToneOrder;
use crate::signal::symbol_file::UserSymbol;
use crate::signal::{Amplitude, Complex64, Power, Signal};
use crate::study::par::Reference;
use crate::transmit::{System, Transmitter};

/// The scale of blocks is judged once so many of their data tones are not zero, or else at their end.
const ENOUGH_FOR_SCALE: u64 = 4096;
/// The samples that a distorting method sends are kept, and so many take 2 GiB of memory.
const MOST_SAMPLES: usize = 1 << 27;

/// A reduction to be made: set its options, then [`execute`](Self::execute) it.
#[must_use]
pub struct Reduce<'a> {
    scenario: &'a Scenario,
    input: Input<'a>,
    tone_power: TonePower,
    out: Option<PathBuf>,
    observer: Observer<'a>,
}

impl<'a> Reduce<'a> {
    /// The reduction of the symbols in `input`, a table with the columns `symbol,tone,re,im`, or a matrix.
    pub fn new(scenario: &'a Scenario, input: impl Into<PathBuf>) -> Self {
        Self::of(scenario, Origin::File(input.into()))
    }

    /// The reduction of a matrix in memory, row after row, with a symbol in each row.
    ///
    /// The `columns` are those of a [`SymbolMatrix`](crate::SymbolMatrix); or else the used tones, or the data tones, rising.
    pub fn from_rows(scenario: &'a Scenario, values: &'a [Complex64], columns: usize) -> Self {
        Self::from_blocks(scenario, [values], columns)
    }

    /// Likewise for a matrix that comes in `blocks` of whole rows. [`each_block`](Self::each_block) answers them as they come.
    pub fn from_blocks<Blocks>(scenario: &'a Scenario, blocks: Blocks, columns: usize) -> Self
    where
        Blocks: IntoIterator<Item: AsRef<[Complex64]>, IntoIter: Send + 'a>,
    {
        let blocks = Box::new(blocks.into_iter().map(|block| block.as_ref().to_vec()));
        Self::of(scenario, Origin::Rows { columns, blocks })
    }

    fn of(scenario: &'a Scenario, origin: Origin<'a>) -> Self {
        Self {
            scenario,
            input: Input::new(origin),
            tone_power: TonePower::Unit,
            out: None,
            observer: Box::new(|_| ()),
        }
    }

    /// Says what scale the symbols have.
    pub fn tone_power(self, tone_power: TonePower) -> Self {
        Self { tone_power, ..self }
    }

    /// Chooses a variable of a `.mat` or `.npz` file.
    pub fn select(mut self, variable: impl Into<String>) -> Self {
        self.input.hints.variable = Some(variable.into());
        self
    }

    /// Says whether a matrix has its symbols in rows or in columns, where its shape leaves that open.
    pub fn symbols_in_rows(mut self, are_rows: bool) -> Self {
        self.input.hints.are_rows = Some(are_rows);
        self
    }

    /// Says in which order a matrix has a symbol's tones.
    pub fn tone_order(mut self, order: ToneOrder) -> Self {
        self.input.hints.order = Some(order);
        self
    }

    super::out!("Writes `par.csv` and `transmitted.csv` to `folder`.");

    super::on_event!('a);

    /// Reads all the symbols, and reduces each.
    pub fn execute(mut self) -> Result<Reduction> {
        let (point, nominal) = (self.point()?, self.tone_power.nominal()?);
        let (signal, mut symbols) = (&point.system.source.signal, Vec::new());
        while let Some(block) = self.next_block(signal)? {
            if !symbols.is_empty()
                && ((symbols.len() + block.len()) * signal.tones.len()) as u64 > MOST_VALUES
            {
                let help = "take the answers one at a time, with `each_block`";
                return Err(Error::bad_input(
                    "the blocks have over 2²⁷ values in all",
                    help,
                ));
            }
            symbols.extend(block);
        }
        let mut power = DataPower::default();
        power.add(&symbols, signal);
        self.check_scale(&power)?;
        let unit = nominal.unwrap_or(power.mean()).amplitude();
        check(&point.system, &symbols, unit).map_err(|error| self.input.named_in(error))?;
        let files = reduction::TABLES.map(|(file, _)| file);
        let inputs = self.scenario.files().into_iter().chain(self.input.file());
        let folder = super::claim(self.out.as_deref(), &files, inputs, &mut self.observer)?;

        let transmitter = Transmitter::new(&with_found_target(point, &mut self.observer)?.system)?;
        let reduction = self.reduce(&transmitter, unit, &symbols)?;
        folder.map_or(Ok(()), |folder| reduction.write(folder))?;
        Ok(reduction)
    }

    /// Reduces each block as it is asked for, so that the input may have any length. It ends after an error.
    ///
    /// The symbols are numbered on from block to block, and are those that [`execute`](Self::execute) would give.
    /// What needs them all is refused: [`TonePower::File`], [`Reference::Transmitted`] and [`out`](Self::out).
    pub fn each_block(mut self) -> Result<impl Iterator<Item = Result<Reduction>> + Send + 'a> {
        let point = self.point()?;
        let is_by_block = self.out.is_none() && reference_of(point) != Reference::Transmitted;
        let Some(unit) = self
            .tone_power
            .nominal()?
            .filter(|_| is_by_block)
            .map(Power::amplitude)
        else {
            return Err(Error::bad_input(
                "one block at a time has no files, no mean tone power and no transmitted power",
                "use `execute`, or give the tone power and choose another `run.par_reference`",
            ));
        };
        let transmitter = Transmitter::new(&with_found_target(point, &mut self.observer)?.system)?;
        let (mut unjudged, mut has_ended) = (Some(DataPower::default()), false);
        Ok(iter::from_fn(move || {
            let next = (!has_ended)
                .then(|| self.next_reduction(&transmitter, unit, &mut unjudged))?
                .transpose();
            has_ended = !matches!(next, Some(Ok(_)));
            next
        }))
    }

    /// `unjudged` has the power of the blocks so far, until there is enough to judge their scale by.
    fn next_reduction(
        &mut self,
        transmitter: &Transmitter,
        unit: Amplitude,
        unjudged: &mut Option<DataPower>,
    ) -> Result<Option<Reduction>> {
        let signal = &transmitter.system.source.signal;
        let block = self.next_block(signal)?;
        if let Some((power, symbols)) = unjudged.as_mut().zip(block.as_ref()) {
            power.add(symbols, signal);
        }
        let is_due = |power: &mut DataPower| block.is_none() || power.sounding >= ENOUGH_FOR_SCALE;
        if let Some(power) = unjudged.take_if(is_due) {
            self.check_scale(&power)?;
        }
        let Some(symbols) = block else {
            return Ok(None);
        };
        check(&transmitter.system, &symbols, unit).map_err(|error| self.input.named_in(error))?;
        self.reduce(transmitter, unit, &symbols).map(Some)
    }

    fn next_block(&mut self, signal: &Signal) -> Result<Option<Vec<UserSymbol>>> {
        let block = self.input.next_block(signal)?;
        for note in self.input.take_notes() {
            (self.observer)(Event::Note(&note));
        }
        Ok(block)
    }

    fn point(&self) -> Result<&'a Point> {
        let point = self.scenario.only_point()?;
        if self.scenario.cancels_peaks() {
            return Err(Error::bad_input(
                "`peak-cancel` works on a stream of samples, and not on symbols",
                "give a recording to `CancelPeaks`",
            ));
        }
        point.refuse_carriers()?;
        if point.system.profile().stored_symbols.is_some() {
            return Err(Error::bad_input(
                "the method `external` has answers only for the scenario's own symbols",
                "use `run`, or another method",
            ));
        }
        Ok(point)
    }

    fn check_scale(&mut self, power: &DataPower) -> Result<()> {
        let note = power
            .check(self.tone_power)
            .map_err(|error| self.input.named_in(error))?;
        note.inspect(|note| (self.observer)(Event::Note(note)));
        Ok(())
    }

    fn reduce(
        &mut self,
        transmitter: &Transmitter,
        unit: Amplitude,
        symbols: &[UserSymbol],
    ) -> Result<Reduction> {
        let mut reduced = Vec::new();
        for some in symbols.chunks(given::symbols_per_step(transmitter)) {
            reduced.extend(given::reduce(transmitter, unit, some)?);
            (self.observer)(Event::Progress {
                done: reduced.len() as u64,
                total: symbols.len() as u64,
            });
        }
        let reference = reference_of(&self.scenario.first);
        refer(&mut reduced, reference);
        let tones = &transmitter.system.source.signal.tones;
        Ok(Reduction {
            reference,
            tones: tones.iter().map(|tone| tone.number).collect(),
            symbols: reduced,
            view: transmitter.system.source.view.clone(),
            unit,
        })
    }
}

fn reference_of(point: &Point) -> Reference {
    point
        .par()
        .map(|par| par.settings.reference)
        .unwrap_or_default()
}

fn check(system: &System, symbols: &[UserSymbol], Amplitude(unit): Amplitude) -> Result<()> {
    let profile = system.profile();
    let most = MOST_SAMPLES / system.source.view.format.samples();
    if given::keeps_samples(profile) && symbols.len() > most {
        return Err(Error::bad_input(
            format!("has more symbols than the limit of {most} for a method that works on samples"),
            "split it",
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
                    "check `signal.constellation`, and give the setting `tone_power` its exact value",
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
