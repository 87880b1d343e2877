//! Tables as plain CSV: a header, rows, and nothing else.

use std::fmt;
use std::io::{self, Write};

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    Whole(i128),
    /// Written to six significant digits, which is more than any simulation can support.
    Estimate(f64),
    /// Written so that it reads back as the same `f64`.
    Exact(f64),
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub fn estimate(number: Option<f64>) -> Self {
        number.map_or(Self::Empty, Self::Estimate)
    }

    pub fn whole(number: impl TryInto<i128>) -> Self {
        number.try_into().map_or(Self::Empty, Self::Whole)
    }

    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Whole(whole) => Some(whole as f64),
            Self::Estimate(number) | Self::Exact(number) => Some(number),
            Self::Empty | Self::Text(_) => None,
        }
    }

    /// The number as a reader of the file gets it.
    pub fn number_as_written(&self) -> Option<f64> {
        match *self {
            Self::Estimate(number) => Some(to_six_digits(number)),
            _ => self.number(),
        }
    }

    /// As people read it, where no spreadsheet has to be guarded against.
    pub fn plain(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            other => other.to_string(),
        }
    }
}

fn to_six_digits(number: f64) -> f64 {
    format!("{number:.5e}").parse().unwrap_or(number)
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Empty => Ok(()),
            // A spreadsheet would run such text as a formula.
            Self::Text(ref text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
                write!(f, "'{text}")
            }
            Self::Text(ref text) => f.write_str(text),
            Self::Whole(whole) => write!(f, "{whole}"),
            Self::Estimate(number) => Self::Exact(to_six_digits(number)).fmt(f),
            Self::Exact(0.0) => f.write_str("0"),
            Self::Exact(number) if (1e-3..1e15).contains(&number.abs()) => write!(f, "{number}"),
            Self::Exact(number) => write!(f, "{number:e}"),
        }
    }
}

/// A table whose rows are made as they are written, so that one of any length takes no memory.
pub struct Rows<'a> {
    columns: Vec<&'a str>,
    rows: Box<dyn Iterator<Item = Vec<Cell>> + 'a>,
}

impl<'a> Rows<'a> {
    pub fn new(
        columns: &'a [impl AsRef<str>],
        rows: impl IntoIterator<Item = Vec<Cell>> + 'a,
    ) -> Self {
        Self {
            columns: columns.iter().map(AsRef::as_ref).collect(),
            rows: Box::new(rows.into_iter()),
        }
    }

    pub fn write_csv(self, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = TableWriter::new(out);
        writer.write(&self.columns.iter().map(Cell::text).collect::<Vec<_>>())?;
        for row in self.rows {
            writer.write(&row)?;
        }
        writer.finish().map(drop)
    }
}

/// Writes a table row by row, the header first.
pub struct TableWriter<W: Write> {
    csv: csv::Writer<W>,
    field: String,
}

impl<W: Write> TableWriter<W> {
    pub fn new(out: W) -> Self {
        Self {
            csv: csv::Writer::from_writer(out),
            field: String::new(),
        }
    }

    pub fn write<'a>(&mut self, row: impl IntoIterator<Item = &'a Cell>) -> io::Result<()> {
        for cell in row {
            self.field.clear();
            fmt::write(&mut self.field, format_args!("{cell}")).map_err(io::Error::other)?;
            self.csv.write_field(&self.field)?;
        }
        Ok(self.csv.write_record(None::<&[u8]>)?)
    }

    pub fn finish(self) -> io::Result<W> {
        self.csv
            .into_inner()
            .map_err(csv::IntoInnerError::into_error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_text_stays_text() {
        let rows = [
            vec![
                Cell::Estimate(14.492_345_6),
                Cell::Estimate(9.739_123_4e-8),
                Cell::Exact(0.1 + 0.2),
            ],
            vec![
                Cell::Estimate(f64::NEG_INFINITY),
                Cell::Estimate(-0.0),
                Cell::Empty,
            ],
            vec![Cell::text("=1+1"), Cell::text("a, \"b\""), Cell::Whole(-3)],
        ];
        let mut csv = Vec::new();
        Rows::new(&["a", "b", "c"], rows)
            .write_csv(&mut csv)
            .unwrap();
        assert_eq!(
            String::from_utf8(csv).unwrap(),
            "a,b,c\n14.4923,9.73912e-8,0.30000000000000004\n-inf,0,\n'=1+1,\"a, \"\"b\"\"\",-3\n"
        );
    }
}
