//! What `reduce` made, and its tables.

use crate::error::Result;
use crate::report::Heading::{Number, Text, Whole};
use crate::report::{Cell, Folder, Heading, Rows, Table, choose_table, table_name};
use crate::signal::{Amplitude, Complex64, Decibels, Kind, Power, Transforms, View, bin};
use crate::study::par::Reference;
use crate::task::SymbolMatrix;

#[rustfmt::skip]
pub(super) const TABLES: [(&str, &[Heading]); 3] = [
    ("par.csv", &[
        Whole("symbol"), Number("par_before_db"), Number("par_after_db"), Whole("iterations"), Text("status"),
        Text("side_information"), Text("reference"),
    ]),
    ("transmitted.csv", &[
        Whole("symbol"), Whole("tone"), Number("re"), Number("im"),
    ]),
    ("samples.csv", &[
        Whole("symbol"), Whole("sample"), Number("re"), Number("im"),
    ]),
];

/// One of the user's symbols after the method.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReducedSymbol {
    /// The number that the file gives it, or else its row.
    pub number: i64,
    /// Its peak before the method, against the [reference](Reduction::reference).
    pub par_before: Decibels,
    /// Its peak after the method.
    pub par_after: Decibels,
    /// The iterations that it took.
    pub iterations: u32,
    /// Why the method stopped, as `par.csv` puts it.
    pub status: &'static str,
    /// What is sent on each of [`Reduction::tones`], in the input's units.
    pub tones: Vec<Complex64>,
    /// What the receiver must be told: a number for each method that needs one.
    pub side_information: Vec<u32>,
    /// For a method that works on samples, those sent, against the unreduced signal's RMS.
    pub samples: Vec<Complex64>,
    /// Its mean power before the method, and after it.
    pub(super) mean_powers: [Power; 2],
}

/// What [`Reduce`](super::Reduce) made.
#[derive(Clone, Debug)]
pub struct Reduction {
    pub(super) reference: Reference,
    pub(super) tones: Vec<i32>,
    pub(super) symbols: Vec<ReducedSymbol>,
    pub(super) view: View,
    /// The RMS value of a data tone in the input.
    pub(super) unit: Amplitude,
}

impl Reduction {
    /// The signed numbers of the used tones, rising.
    pub fn tones(&self) -> &[i32] {
        &self.tones
    }

    /// The symbols, in the order in which the input first names them.
    pub fn symbols(&self) -> &[ReducedSymbol] {
        &self.symbols
    }

    /// What is sent on the tones, in the input's units.
    pub fn tone_matrix(&self) -> SymbolMatrix {
        let (columns, size) = (self.view.format.frame_width(), self.view.format.fft_size);
        let mut values = vec![Complex64::ZERO; self.symbols.len() * columns];
        for (row, symbol) in values.chunks_mut(columns).zip(&self.symbols) {
            for (&tone, &value) in self.tones.iter().zip(&symbol.tones) {
                row[bin(tone, size)] = value;
            }
        }
        SymbolMatrix { columns, values }
    }

    /// Each symbol's NL samples as they are sent, against the unreduced RMS, whatever the method works on.
    pub fn samples(&self) -> impl Iterator<Item = Vec<Complex64>> {
        let mut transforms = Transforms::new(&self.view);
        self.symbols.iter().map(move |symbol| {
            if !symbol.samples.is_empty() {
                return symbol.samples.clone();
            }
            let tones: Vec<_> = symbol.tones.iter().map(|tone| tone / self.unit.0).collect();
            let mut samples = vec![Complex64::ZERO; self.view.format.samples()];
            transforms.synthesise(&tones, &mut samples);
            samples
        })
    }

    /// Whether the samples are real.
    pub fn is_real(&self) -> bool {
        self.view.format.kind == Kind::Real
    }

    /// The mean power that the levels are against.
    pub fn reference(&self) -> Reference {
        self.reference
    }

    /// The names of its tables: `par` and `transmitted`, and for a method that distorts, `samples`.
    pub fn table_names(&self) -> Vec<&'static str> {
        self.files().map(table_name).collect()
    }

    /// One of the [tables](Self::table_names).
    pub fn table(&self, name: &str) -> Result<Table> {
        let place = choose_table(name, self.files())?;
        Ok(Table::of(TABLES[place].1, self.rows(place)))
    }

    pub(super) fn write(&self, mut folder: Folder) -> Result<()> {
        for (place, file) in self.files().enumerate() {
            folder.write_table(file, Rows::new(TABLES[place].1, self.rows(place)))?;
        }
        folder.finish()
    }

    fn files(&self) -> impl Iterator<Item = &'static str> {
        let has_samples = self.symbols.iter().any(|symbol| !symbol.samples.is_empty());
        TABLES[..2 + usize::from(has_samples)]
            .iter()
            .map(|&(file, _)| file)
    }

    /// The rows of the table at `place` in [`TABLES`].
    fn rows(&self, place: usize) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        let symbols = self.symbols.iter();
        match place {
            0 => Box::new(symbols.map(|symbol| self.par_row(symbol))),
            1 => Box::new(symbols.flat_map(|symbol| {
                let tones = self.tones.iter().zip(&symbol.tones);
                tones.map(|(&tone, value)| value_row(symbol, Cell::whole(tone), value))
            })),
            _ => Box::new(symbols.flat_map(|symbol| {
                let samples = symbol.samples.iter().enumerate();
                samples.map(|(n, value)| value_row(symbol, Cell::whole(n), value))
            })),
        }
    }

    fn par_row(&self, symbol: &ReducedSymbol) -> Vec<Cell> {
        let side: Vec<_> = symbol.side_information.iter().map(u32::to_string).collect();
        vec![
            Cell::whole(symbol.number),
            Cell::Exact(symbol.par_before.0),
            Cell::Exact(symbol.par_after.0),
            Cell::whole(symbol.iterations),
            Cell::text(symbol.status),
            Cell::text(side.join(" ")),
            Cell::text(self.reference),
        ]
    }
}

fn value_row(symbol: &ReducedSymbol, place: Cell, value: &Complex64) -> Vec<Cell> {
    vec![
        Cell::whole(symbol.number),
        place,
        Cell::Exact(value.re),
        Cell::Exact(value.im),
    ]
}
