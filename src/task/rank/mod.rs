//! `tones --rank`: every set of reserved tones, by its worst symbol (Andgart 2005, Paper I).

mod ranking;

use std::path::PathBuf;

use rayon::prelude::*;
use statrs::function::factorial::ln_binomial;

use self::ranking::{COLUMNS, KINDS};
pub use self::ranking::{RankedSet, Ranking};
use super::tones::allowed_tones;
use super::{Event, Observer, with_found_target};
use crate::error::{Error, Result};
use crate::reduce::Status;
use crate::report::Rows;
use crate::scenario::{Point, Scenario};
use crate::signal::{Power, Symbol};
use crate::transmit::{Listener, Sent, Transmitter};

const FILES: [&str; 3] = ["ranking.csv", "histogram.csv", "histogram.svg"];
const MOST_SETS: f64 = 1e7;
/// Over all sets and symbols: about a day on one core.
const MOST_SAMPLES: f64 = 3e12;

/// A ranking to be made: set its options, then [`execute`](Self::execute) it.
#[must_use]
pub struct Rank<'a> {
    scenario: &'a Scenario,
    count: usize,
    symbols: u64,
    out: Option<PathBuf>,
    observer: Observer<'a>,
}

impl<'a> Rank<'a> {
    /// All sets of `count` tones on 500 symbols, under the scenario's method or else `optimal`.
    pub fn new(scenario: &'a Scenario, count: usize) -> Self {
        Self {
            scenario,
            count,
            symbols: 500,
            out: None,
            observer: Box::new(|_| ()),
        }
    }

    /// Sets the number of symbols.
    pub fn symbols(self, symbols: u64) -> Self {
        Self { symbols, ..self }
    }

    super::out!("Writes `ranking.csv`, `histogram.csv` and `histogram.svg` to `folder`.");

    super::on_event!('a);

    /// Tries every set.
    pub fn execute(mut self) -> Result<Ranking> {
        let point = self.scenario.only_point()?;
        let allowed = allowed_tones(point, self.count)?;
        let total = self.number_of_sets(point, allowed.len())?;
        let point = point.with("reserved.tones", allowed[..self.count].to_vec())?;
        if point.system.profile().cancelling.is_some() {
            let cause = "`peak-cancel` works on a stream, and sets are ranked by single symbols";
            return Err(Error::bad_input(cause, "use a method of tone reservation"));
        }
        let point = if point.system.method.is_some() {
            point
        } else {
            point.with("reduction.method", "optimal")?
        };
        let point = with_found_target(&point, &mut self.observer)?;
        let folder = super::claim(
            self.out.as_deref(),
            &FILES,
            self.scenario.files(),
            &mut self.observer,
        )?;

        let mut choices =
            std::iter::successors(Some((0..self.count).collect()), |last: &Vec<usize>| {
                next_choice(last, allowed.len())
            });
        let mut sets = Vec::new();
        while let some @ [_, ..] = &choices
            .by_ref()
            .take(64 * rayon::current_num_threads())
            .collect::<Vec<_>>()[..]
        {
            let tried = some.par_iter().map(|choice| {
                try_set(
                    &point,
                    choice.iter().map(|&i| allowed[i]).collect(),
                    self.symbols,
                )
            });
            sets.extend(tried.collect::<Result<Vec<_>>>()?);
            (self.observer)(Event::Progress {
                done: sets.len() as u64 * self.symbols,
                total: total * self.symbols,
            });
        }
        sets.sort_by(|a, b| a.reduced.0.total_cmp(&b.reduced.0));

        let ranking = Ranking { sets };
        if let Some(mut folder) = folder {
            folder.write_table(FILES[0], Rows::new(COLUMNS, ranking.rows()))?;
            folder.write_table(FILES[1], ranking.histogram_table())?;
            let title = format!(
                "{}: all {total} sets of {} tones",
                self.scenario.name(),
                self.count
            );
            folder.write_figure(FILES[2], &ranking.figure(title, self.symbols))?;
            folder.finish()?;
        }
        Ok(ranking)
    }

    fn number_of_sets(&self, point: &Point, allowed: usize) -> Result<u64> {
        let ln_sets = ln_binomial(allowed as u64, self.count as u64);
        let sets = ln_sets.exp().round();
        let samples = point.system.source.view.format.samples() as f64;
        if sets > MOST_SETS
            || sets * self.symbols as f64 * samples > MOST_SAMPLES
            || self.symbols == 0
        {
            let exponent = ln_sets / 10f64.ln();
            let number = if sets < 1e12 {
                sets.to_string()
            } else {
                format!("{:.2}e{}", 10f64.powf(exponent.fract()), exponent.trunc())
            };
            let cause = format!(
                "there are {number} sets of {} among {allowed} tones, which {} symbols each could not finish",
                self.count, self.symbols
            );
            return Err(Error::bad_input(
                cause,
                "rank a smaller system or fewer tones, or search with `search_tones`",
            ));
        }
        Ok(sets as u64)
    }
}

/// The choice of places under `size` that follows `last` in a dictionary's order.
fn next_choice(last: &[usize], size: usize) -> Option<Vec<usize>> {
    let moving = (0..last.len()).rfind(|&i| last[i] + last.len() - i < size)?;
    Some(
        last[..moving]
            .iter()
            .copied()
            .chain(last[moving] + 1..)
            .take(last.len())
            .collect(),
    )
}

/// The highest peaks so far. The reduced one is the floor, so hardly a symbol needs a solve.
struct Worst {
    never_raises: bool,
    unreduced: Power,
    reduced: Power,
    failures: u32,
}

impl Listener<u64> for Worst {
    fn made(&mut self, _: &mut u64, unreduced: &Symbol) -> Result<bool> {
        let peak = unreduced.samples.peak();
        self.unreduced = self.unreduced.max(peak);
        Ok(peak > self.reduced || !self.never_raises)
    }

    fn floor(&self) -> Option<Power> {
        Some(self.reduced)
    }

    fn sent(&mut self, _: u64, sent: Sent) -> Result<()> {
        self.failures += u32::from(sent.outcome.status == Status::Failed);
        self.reduced = self.reduced.max(sent.symbol.samples.peak());
        Ok(())
    }
}

fn try_set(point: &Point, tones: Vec<i32>, symbols: u64) -> Result<RankedSet> {
    let system = point.with("reserved.tones", tones.clone())?.system;
    let mut worst = Worst {
        never_raises: system.profile().never_raises,
        unreduced: Power::ZERO,
        reduced: Power::ZERO,
        failures: 0,
    };
    Transmitter::new(&system)?
        .sender()
        .send(0..symbols, &mut worst)?;
    let is_equal = tones.len() > 2
        && tones
            .windows(3)
            .all(|three| three[1] - three[0] == three[2] - three[1]);
    let kind = KINDS[if is_equal {
        2
    } else {
        usize::from(tones.iter().all(|tone| tone % 2 == 0))
    }];
    Ok(RankedSet {
        tones,
        kind,
        unreduced: worst.unreduced.decibels(),
        reduced: worst.reduced.decibels(),
        failures: worst.failures,
    })
}
