//! The ranked sets, with their tables and their figure.

use crate::report::Heading::{Number, Text, Whole};
use crate::report::{Axis, Cell, Figure, Heading, Panel, Rows, Series, Style, Table};
use crate::signal::{Decibels, tone_set};

const BINS_PER_DECIBEL: f64 = 10.0;
pub(super) const KINDS: [&str; 3] = ["other", "even", "equal"];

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

/// What [`Rank`](super::Rank) found.
#[derive(Clone, Debug)]
pub struct Ranking {
    pub(super) sets: Vec<RankedSet>,
}

#[rustfmt::skip]
pub(super) const COLUMNS: &[Heading] = &[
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

    pub(super) fn rows(&self) -> impl Iterator<Item = Vec<Cell>> {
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

    pub(super) fn histogram_table(&self) -> Rows<'_> {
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

    pub(super) fn figure(&self, title: String, symbols: u64) -> Figure {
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
