//! What `reduce` made, and its tables.

use crate::report::{Cell, Table};
use crate::signal::{Complex64, Decibels, Power};
use crate::study::par::Reference;

/// One of the user's symbols after the method.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReducedSymbol {
    /// The number that the file gives it.
    pub number: i64,
    /// Its peak before the method, against the [reference](Reduction::reference).
    pub par_before: Decibels,
    /// Its peak after the method.
    pub par_after: Decibels,
    /// The iterations that it took.
    pub iterations: u32,
    /// Why the method stopped, as `par.csv` puts it.
    pub status: &'static str,
    /// What is sent on each of [`Reduction::tones`], in the file's units.
    pub tones: Vec<Complex64>,
    /// What the receiver must be told: a number for each method that needs one.
    pub side_information: Vec<u32>,
    /// For a method that works on samples, those sent, against the unreduced signal's RMS.
    pub samples: Vec<Complex64>,
    /// Before and after.
    pub(super) mean_powers: [Power; 2],
}

/// What [`Reduce`](super::Reduce) made.
#[derive(Clone, Debug)]
pub struct Reduction {
    pub(super) reference: Reference,
    pub(super) tones: Vec<i32>,
    pub(super) symbols: Vec<ReducedSymbol>,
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

    /// The mean power that the levels are against.
    pub fn reference(&self) -> Reference {
        self.reference
    }

    pub(super) fn samples_table(&self) -> Table<'_> {
        let rows = self.symbols.iter().flat_map(|symbol| {
            let row = |(n, value): (usize, &Complex64)| {
                vec![
                    Cell::whole(symbol.number),
                    Cell::whole(n),
                    Cell::Exact(value.re),
                    Cell::Exact(value.im),
                ]
            };
            symbol.samples.iter().enumerate().map(row)
        });
        Table::new(&["symbol", "sample", "re", "im"], rows)
    }

    pub(super) fn par_table(&self) -> Table<'_> {
        let rows = self.symbols.iter().map(|symbol| {
            vec![
                Cell::Whole(symbol.number.into()),
                Cell::Exact(symbol.par_before.0),
                Cell::Exact(symbol.par_after.0),
                Cell::Whole(symbol.iterations.into()),
                Cell::text(symbol.status),
                Cell::text(
                    symbol
                        .side_information
                        .iter()
                        .map(u32::to_string)
                        .collect::<Vec<_>>()
                        .join(" "),
                ),
                Cell::text(self.reference),
            ]
        });
        Table::new(
            &[
                "symbol",
                "par_before_db",
                "par_after_db",
                "iterations",
                "status",
                "side_information",
                "reference",
            ],
            rows,
        )
    }

    pub(super) fn transmitted_table(&self) -> Table<'_> {
        let rows = self.symbols.iter().flat_map(|symbol| {
            self.tones.iter().zip(&symbol.tones).map(|(&tone, value)| {
                let symbol = Cell::Whole(symbol.number.into());
                let tone = Cell::Whole(tone.into());
                vec![symbol, tone, Cell::Exact(value.re), Cell::Exact(value.im)]
            })
        });
        Table::new(&["symbol", "tone", "re", "im"], rows)
    }
}
