//! `tones --rank`: every set of reserved tones, by its worst symbol (Andgart 2005, Paper I).

use std::path::PathBuf;

use rayon::prelude::*;
use statrs::function::factorial::ln_binomial;

use super::tones::allowed_tones;
use super::{Event, Observer, with_found_target};
use crate::error::{Error, Result};
use crate::reduce::Status;
use crate::report::Heading::{Number, Text, Whole};
use crate::report::{Axis, Cell, Figure, Heading, Panel, Rows, Series, Style, Table};
use crate::scenario::{Point, Scenario};
use crate::signal::{Decibels, Power, Symbol, tone_set};
use crate::transmit::{Listener, Sent, Transmitter};

const FILES: [&str; 3] = ["ranking.csv", "histogram.csv", "histogram.svg"];
const MOST_SETS: f64 = 1e7;
/// Over all sets and symbols: about a day on one core.
const MOST_SAMPLES: f64 = 3e12;
const BINS_PER_DECIBEL: f64 = 10.0;
const KINDS: [&str; 3] = ["other", "even", "equal"];

/// A ranking to be made: set its options, then [`execute`](Self::execute) it.
#[must_use]
pub struct Rank<'a> {
    scenario: &'a Scenario,
    count: usize,
    symbols: u64,
    out: Option<PathBuf>,
    observer: Observer<'a>,
}

/// One set of reserved tones, and its highest peak over the symbols.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RankedSet {
    /// In rising order.
    pub tones: Vec<i32>,
    /// `equal` if they are equally spaced, else `even` if all are even, else `other`.
    pub kind: &'static str,
    /// Before the method.
    pub unreduced: Decibels,
    /// After it.
    pub reduced: Decibels,
    /// The solves that failed, for which the active set stood in.
    pub failures: u32,
}

/// What [`Rank`] found.
#[derive(Clone, Debug)]
pub struct Ranking {
    sets: Vec<RankedSet>,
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

#[rustfmt::skip]
const COLUMNS: &[Heading] = &[
    Whole("rank"), Text("tones"), Text("kind"), Number("worst_par_db"), Number("unreduced_par_db"),
    Whole("failures"),
];

impl Ranking {
    /// The best first.
    pub fn sets(&self) -> &[RankedSet] {
        &self.sets
    }

    /// The median level of the unreduced signal, and then of each kind of set that there is.
    pub fn medians(&self) -> Vec<(&'static str, Decibels)> {
        let median = |(name, mut levels): (_, Vec<f64>)| {
            levels.sort_by(f64::total_cmp);
            Some((name, Decibels(*levels.get(levels.len() / 2)?)))
        };
        self.groups().into_iter().filter_map(median).collect()
    }

    fn groups(&self) -> Vec<(&'static str, Vec<f64>)> {
        let of_kind = |kind| {
            (
                kind,
                self.sets
                    .iter()
                    .filter(|set| set.kind == kind)
                    .map(|set| set.reduced.0)
                    .collect(),
            )
        };
        [(
            "unreduced",
            self.sets.iter().map(|set| set.unreduced.0).collect(),
        )]
        .into_iter()
        .chain(KINDS.map(of_kind))
        .collect()
    }

    /// What `ranking.csv` holds.
    pub fn table(&self) -> Table {
        Table::of(COLUMNS, self.rows())
    }

    fn rows(&self) -> impl Iterator<Item = Vec<Cell>> {
        self.sets.iter().zip(1u32..).map(|(set, rank)| {
            let reduced = Cell::Estimate(set.reduced.0);
            let unreduced = Cell::Estimate(set.unreduced.0);
            vec![
                Cell::whole(rank),
                Cell::text(tone_set::describe(&set.tones)),
                Cell::text(set.kind),
                reduced,
                unreduced,
                Cell::whole(set.failures),
            ]
        })
    }

    /// Each bin's lower edge, and its count in each group.
    fn histogram(&self) -> Vec<(f64, Vec<usize>)> {
        let bin = |level: &f64| (level.max(-60.0) * BINS_PER_DECIBEL).floor() as i32;
        let groups = self.groups();
        let bins = || groups.iter().flat_map(|(_, levels)| levels).map(bin);
        let count = |own| {
            groups
                .iter()
                .map(|(_, levels)| levels.iter().filter(|level| bin(level) == own).count())
                .collect()
        };
        let all = bins().min().unwrap_or(0) - 1..=bins().max().unwrap_or(0) + 1;
        all.map(|own| (f64::from(own) / BINS_PER_DECIBEL, count(own)))
            .collect()
    }

    fn histogram_table(&self) -> Rows<'_> {
        let row = |(edge, counts): (f64, Vec<usize>)| {
            [Cell::Exact(edge)]
                .into_iter()
                .chain(counts.into_iter().map(Cell::whole))
                .collect()
        };
        Rows::new(
            &["from_db", "unreduced", KINDS[0], KINDS[1], KINDS[2]],
            self.histogram().into_iter().map(row),
        )
    }

    fn figure(&self, title: String, symbols: u64) -> Figure {
        let histogram = self.histogram();
        let styles = [
            Style::Main(0),
            Style::Main(1),
            Style::Minor(0),
            Style::Minor(1),
        ];
        let groups = self
            .groups()
            .into_iter()
            .enumerate()
            .filter(|(_, (_, levels))| !levels.is_empty());
        let series = groups.map(|(group, (name, levels))| {
            let steps = histogram.iter().flat_map(|(edge, counts)| {
                [*edge, edge + BINS_PER_DECIBEL.recip()]
                    .map(|x| (x, 100.0 * counts[group] as f64 / levels.len() as f64))
            });
            Series::new(format!("{name} ({})", levels.len()), styles[group], steps)
        });
        let x = Axis::linear(format!("Highest PAR of {symbols} symbols (dB)"));
        Figure::new(
            title,
            [Panel {
                x,
                y: Axis::linear("Share of each kind's sets (%)"),
                series: series.collect(),
            }],
        )
    }
}
