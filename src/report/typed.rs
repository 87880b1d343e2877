//! Tables as values, with a type for each column.

use super::table::Cell;
use crate::error::Result;
use crate::input::names;

/// A column's name and type. The type is declared, so that it holds where every cell is empty.
#[derive(Clone, Copy)]
pub enum Heading<'a> {
    Whole(&'a str),
    Number(&'a str),
    Text(&'a str),
}

impl AsRef<str> for Heading<'_> {
    fn as_ref(&self) -> &str {
        let (Self::Whole(name) | Self::Number(name) | Self::Text(name)) = self;
        name
    }
}

/// What a CSV file of the same name holds, column by column. The manual lists the columns.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    columns: Vec<(String, Column)>,
    rows: usize,
}

/// A column of a [`Table`]. An empty cell is `None`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Counts and numbers of things. A count of samples can pass 2⁶⁴.
    Whole(Vec<Option<i128>>),
    /// Real numbers, which may be infinite. Estimates have six digits, as in the file.
    Number(Vec<Option<f64>>),
    /// Text as it is, without the file's guard against formulas.
    Text(Vec<Option<String>>),
}

impl Table {
    pub(crate) fn new(headings: &[Heading]) -> Self {
        let column = |heading: &Heading| match *heading {
            Heading::Whole(name) => (name.into(), Column::Whole(Vec::new())),
            Heading::Number(name) => (name.into(), Column::Number(Vec::new())),
            Heading::Text(name) => (name.into(), Column::Text(Vec::new())),
        };
        Self {
            columns: headings.iter().map(column).collect(),
            rows: 0,
        }
    }

    pub(crate) fn of(headings: &[Heading], rows: impl Iterator<Item = Vec<Cell>>) -> Self {
        let mut table = Self::new(headings);
        rows.for_each(|row| table.push(&row));
        table
    }

    pub(crate) fn push<'a>(&mut self, row: impl IntoIterator<Item = &'a Cell>) {
        for ((_, column), cell) in self.columns.iter_mut().zip(row) {
            match (column, cell) {
                (Column::Whole(cells), Cell::Whole(whole)) => cells.push(Some(*whole)),
                (Column::Whole(cells), _) => cells.push(None),
                (Column::Number(cells), cell) => cells.push(cell.number_as_written()),
                (Column::Text(cells), cell) => {
                    cells.push(Some(cell.plain()).filter(|text| !text.is_empty()))
                }
            }
        }
        self.rows += 1;
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Each column with its name, in the file's order.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &Column)> {
        self.columns
            .iter()
            .map(|(name, column)| (name.as_str(), column))
    }

    /// The column called `name`.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns()
            .find_map(|(own, column)| (own == name).then_some(column))
    }
}

/// The name by which the table in `file` is asked for.
pub fn table_name(file: &str) -> &str {
    file.trim_end_matches(".csv")
}

/// The place among `files` of the table that is asked for, with or without its extension.
pub fn choose_table<'a>(name: &str, files: impl Iterator<Item = &'a str>) -> Result<usize> {
    let choices: Vec<_> = files.map(table_name).zip(0..).collect();
    names::choose(table_name(name), "one of the tables", &choices)
}
