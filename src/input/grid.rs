//! A table that is all numbers, with or without a header: samples, taps or a matrix.

use std::path::Path;

use rustfft::num_complex::Complex64;

use super::table::{LIMIT_MIB, split, unquoted};
use super::{number, text};
use crate::error::{Error, Result};

const MOST_LINES_ABOVE: usize = 100;

pub struct Grid {
    /// Empty, or one for each column.
    pub names: Vec<String>,
    pub columns: usize,
    /// Row after row. All are finite.
    pub values: Vec<Complex64>,
}

/// `None` for a comment or an empty row.
fn cells(line: &str, separator: char) -> Option<Vec<&str>> {
    let line = line.trim();
    let mut cells: Vec<_> = line
        .split(separator)
        .map(|cell| unquoted(cell.trim()))
        .filter(|cell| separator != ' ' || !cell.is_empty())
        .collect();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
    (!line.starts_with(['#', '%'])).then_some(cells)
}

impl Grid {
    /// `has_decimal_commas` settles a file whose every row is like `12,5`; `remedy` says how to.
    pub fn read(path: &Path, has_decimal_commas: Option<bool>, remedy: &str) -> Result<Self> {
        Self::parse(
            path,
            &text::read(path, LIMIT_MIB)?,
            has_decimal_commas,
            remedy,
        )
    }

    pub fn parse(
        path: &Path,
        text: &str,
        has_decimal_commas: Option<bool>,
        remedy: &str,
    ) -> Result<Self> {
        Self::of_text(text, has_decimal_commas, remedy).map_err(|(line, error)| match line {
            Some(line) => error.at_line(path, line),
            None => error.in_file(path),
        })
    }

    fn of_text(
        text: &str,
        has_decimal_commas: Option<bool>,
        remedy: &str,
    ) -> std::result::Result<Self, (Option<u64>, Error)> {
        let lines = || text.lines().zip(1u64..);
        let separator_of = |line: &str| {
            let is_numbers = |separator: &char| {
                cells(line, *separator)
                    .is_some_and(|cells| cells.iter().all(|cell| number::complex(cell).is_some()))
            };
            let usable = |separator: &char| {
                line.contains(*separator)
                    && !(*separator == ','
                        && (has_decimal_commas == Some(true)
                            || line.contains('"') && !line.contains("\",")))
            };
            [';', '\t', '|', ',']
                .into_iter()
                .filter(usable)
                .chain([';', ' '])
                .find(is_numbers)
        };
        let found = lines()
            .take(MOST_LINES_ABOVE)
            .find_map(|(line, number)| Some((separator_of(line)?, number, line)));
        let (mut separator, first_line, first) = found.ok_or((
            None,
            Error::bad_input("has no row of numbers", "check that this is the right file"),
        ))?;
        let columns = cells(first, separator).map_or(1, |cells| cells.len());

        let above = lines()
            .take(first_line as usize - 1)
            .map(|(line, _)| line.trim_start_matches(['#', '%', ' ']));
        let headers = above.map(|line| {
            split(line, separator as u8)
                .iter()
                .map(|name| unquoted(name).to_owned())
                .enumerate()
                // pandas leaves its index without a name.
                .filter(|(place, name)| !name.is_empty() || (*place == 0 && line.len() > 1))
                .map(|(_, name)| name)
                .collect::<Vec<_>>()
        });
        let names = headers
            .filter(|names| names.len() == columns)
            .max_by_key(|names| names.iter().all(|name| !name.starts_with(['(', '['])))
            .unwrap_or_default();
        let rows = || lines().skip(first_line as usize - 1);
        if separator == ',' && columns == 2 && names.is_empty() && has_decimal_commas.is_none() {
            let could_be_one = |line: &str| {
                !line.contains('.')
                    && !line.contains(", ")
                    && (line.trim().is_empty() || number::decimal(line).is_some())
            };
            if rows().all(|(line, _)| could_be_one(line)) {
                return Err((
                    None,
                    Error::bad_input(
                        format!(
                            "`{}` may be one number with a decimal comma, or two",
                            text::excerpt(first.trim())
                        ),
                        remedy,
                    ),
                ));
            }
        } else if columns == 1 {
            separator = ';';
        }

        let mut values = Vec::new();
        for (cells, number) in
            rows().filter_map(|(line, number)| Some((cells(line, separator)?, number)))
        {
            let refuse = |cause: String| {
                (
                    Some(number),
                    Error::bad_input(cause, "correct the row, or remove it"),
                )
            };
            if cells.len() != columns {
                return Err(refuse(format!(
                    "the row has {} cells, but the first has {columns}",
                    cells.len()
                )));
            }
            for cell in cells {
                values.push(
                    number::complex(cell)
                        .filter(|value| value.is_finite())
                        .ok_or_else(|| {
                            refuse(format!("`{}` is not a finite number", text::excerpt(cell)))
                        })?,
                );
            }
        }
        Ok(Self {
            names,
            columns,
            values,
        })
    }

    /// The place of the column that has one of `names`.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        let first_word = |own: &str| own.split(['(', '[']).next().unwrap_or_default().to_owned();
        self.names.iter().position(|own| {
            names
                .iter()
                .any(|name| super::names::same_letters(name, &first_word(own)))
        })
    }

    /// The places of the real and the imaginary parts, if the header names them.
    pub fn parts(&self) -> Option<(usize, usize)> {
        self.column(&["re", "real", "i", "in-phase"])
            .zip(self.column(&["im", "imag", "imaginary", "q", "quadrature"]))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn read(text: &str, commas: Option<bool>) -> Option<(usize, Vec<f64>)> {
        Grid::of_text(text, commas, "").ok().map(|grid| {
            (
                grid.columns,
                grid.values.iter().map(|value| value.re).collect(),
            )
        })
    }

    #[test]
    fn any_dialect_gives_the_same_numbers_and_a_doubtful_one_none() {
        for text in [
            "1.5,2\n3,4",
            "Title\nI;Q\n\n1,5;2;\n;;\n3;4;\n",
            "# i q\n 1,5  2\n3 4",
            "\"1.5\"\t\"2\"\n3\t4",
            "(1.5+0j), 2 + 0i\n3, 4",
        ] {
            assert_eq!(
                read(text, None),
                Some((2, vec![1.5, 2.0, 3.0, 4.0])),
                "{text}"
            );
        }
        assert_eq!(read("1,5\n-2,25\n", None), None);
        assert_eq!(
            read("1,5\n-2,25\n", Some(true)),
            Some((1, vec![1.5, -2.25]))
        );
        assert_eq!(read("i,q\n1,5\n", None), Some((2, vec![1.0, 5.0])));
        assert_eq!(
            read("1,5\n2,-3\n", None),
            Some((2, vec![1.0, 5.0, 2.0, -3.0]))
        );
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(3000))]

        #[test]
        fn any_text_is_read_whole_or_refused(text in "[-+0-9.,;eij()# \"é\t\n]{0,40}") {
            if let Some((columns, values)) = read(&text, None) {
                prop_assert!(!values.is_empty() && values.len() % columns == 0);
            }
        }
    }
}
