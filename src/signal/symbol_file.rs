//! The user's own symbols, from a table of `symbol,tone,re,im`.

use std::collections::HashMap;
use std::path::Path;

use super::{Complex64, Signal, tone_set};
use crate::error::{Error, Result};
use crate::input::{Column, Row, TableFile, text};

const COLUMNS: &[Column] = &[
    &["symbol"],
    &["tone"],
    &["re", "real"],
    &["im", "imag", "imaginary"],
];
/// Symbols times used tones: 2 GiB of memory, or 600,000 ADSL symbols.
const MOST_VALUES: usize = 1 << 27;
/// Squares and sums of anything up to this are far from overflow.
const LARGEST_VALUE: f64 = 1e100;

pub struct UserSymbol {
    /// The number that the file gives it.
    pub number: i64,
    /// One for each used tone, in the file's units.
    pub tones: Vec<Complex64>,
}

/// Reads the symbols in the order in which they first appear. Tones left out are zero.
pub fn read(path: &Path, signal: &Signal) -> Result<Vec<UserSymbol>> {
    const LEFT_OUT: Complex64 = Complex64::new(f64::NAN, 0.0);
    let mut symbols: Vec<UserSymbol> = Vec::new();
    let mut places = HashMap::new();

    TableFile::open(path, COLUMNS)?.for_each_row(|row| {
        let (number, tone, value) = (row.whole(0)?, row.whole(1)?, read_value(row)?);
        let place = *places.entry(number).or_insert(symbols.len());
        if place == symbols.len() {
            check_room(symbols.len() + 1, signal)?;
            symbols.push(UserSymbol {
                number,
                tones: vec![LEFT_OUT; signal.tones.len()],
            });
        }
        let Some(position) = position_for(signal, tone, value)? else {
            return Ok(());
        };
        if !std::mem::replace(&mut symbols[place].tones[position], value).is_nan() {
            let cause = format!("symbol {number} has tone {tone} twice");
            return Err(Error::bad_input(
                cause,
                "give each tone of a symbol one row",
            ));
        }
        Ok(())
    })?;

    if symbols.is_empty() {
        return Err(Error::bad_input(
            "has no rows of data",
            "add a row for each tone of each symbol",
        )
        .in_file(path));
    }
    let values = symbols.iter_mut().flat_map(|symbol| &mut symbol.tones);
    values
        .filter(|value| value.is_nan())
        .for_each(|value| *value = Complex64::ZERO);
    Ok(symbols)
}

fn read_value(row: &Row) -> Result<Complex64> {
    let value = Complex64::new(row.number(2)?, row.number(3)?);
    if value.l1_norm() > LARGEST_VALUE {
        let cause = format!("the value is larger than {LARGEST_VALUE:e}");
        return Err(Error::bad_input(
            cause,
            "correct it, or scale the file down",
        ));
    }
    Ok(value)
}

fn check_room(symbols: usize, signal: &Signal) -> Result<()> {
    if symbols * signal.tones.len() > MOST_VALUES {
        let cause = format!(
            "there are more symbols than the limit of {} for this signal",
            symbols - 1
        );
        return Err(Error::bad_input(cause, "split the file"));
    }
    Ok(())
}

/// `None` for a zero on a tone that the signal does not use, as a whole FFT frame has many of.
fn position_for(signal: &Signal, tone: i64, value: Complex64) -> Result<Option<usize>> {
    let position = signal
        .format
        .tone(tone)
        .and_then(|number| signal.position(number));
    match position {
        _ if value == Complex64::ZERO => Ok(position),
        Some(position) if signal.tones[position].carries_data() => Ok(Some(position)),
        Some(_) => Err(Error::bad_input(
            format!("tone {tone} carries data, but the scenario reserves it"),
            "leave the reserved tones out or zero, or change `reserved.tones`",
        )),
        None => {
            let used: Vec<_> = signal.tones.iter().map(|tone| tone.number).collect();
            let used = text::excerpt(&tone_set::describe(&used));
            Err(Error::bad_input(
                format!("tone {tone} carries data, but the scenario uses only the tones {used}"),
                "number the tones from 0 at DC, or change `signal.tones`",
            ))
        }
    }
}
