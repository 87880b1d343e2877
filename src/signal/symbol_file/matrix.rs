//! A matrix of symbols, and the ways in which its shape lets it be read.

use super::{Contents, LARGEST_VALUE, UserSymbol, position_for};
use crate::error::{Error, Result};
use crate::input::binary::Array;
use crate::signal::{Complex64, Kind, Signal};

/// What a transform in f32 leaves on an empty bin is under this share of the largest value.
const ROUNDING: f64 = 1e-5;

pub struct Matrix {
    size: [usize; 2],
    /// Row after row.
    values: Vec<Complex64>,
}

/// One way to read a matrix.
#[derive(Clone, Copy)]
pub struct Reading {
    are_rows: bool,
    form: Form,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// Place k is tone k, as an FFT has them.
    Frame,
    /// The used tones, rising.
    Used,
    /// Those of them that carry data.
    Data,
    Samples,
}

impl Reading {
    pub fn is_of_samples(self) -> bool {
        self.form == Form::Samples
    }
}

impl Matrix {
    pub fn new(columns: usize, values: Vec<Complex64>) -> Result<Self> {
        if values.is_empty() {
            return Err(Error::bad_input(
                "is empty",
                "check that this is the right file",
            ));
        } else if let Some(place) = values
            .iter()
            .position(|value| value.is_nan() || value.l1_norm() > LARGEST_VALUE)
        {
            let cause = format!(
                "row {}, column {}, counted from 0, is NaN, infinite or over {LARGEST_VALUE:e}",
                place / columns,
                place % columns
            );
            return Err(Error::bad_input(cause, "correct it"));
        }
        Ok(Self {
            size: [values.len() / columns, columns],
            values,
        })
    }

    pub fn of_array(array: Array) -> Result<Self> {
        let (columns, transposes) = (array.size()[1], array.is_by_column);
        Self::new(columns as usize, array.into_values(transposes)?)
    }

    /// The count of symbols, and the values of each.
    fn shape(&self, are_rows: bool) -> [usize; 2] {
        let [rows, columns] = self.size;
        if are_rows {
            [rows, columns]
        } else {
            [columns, rows]
        }
    }

    /// The likeliest first.
    pub fn readings(&self, signal: &Signal, contents: Contents) -> Result<Vec<Reading>> {
        let format = signal.format;
        let mut widths = vec![
            (Form::Frame, format.frame_width()),
            (Form::Frame, format.fft_size),
            (Form::Used, signal.tones.len()),
        ];
        widths.push(if contents == Contents::Sent {
            (Form::Samples, format.samples())
        } else {
            (Form::Data, signal.data_tones())
        });
        widths.extend((format.kind == Kind::Real).then_some((Form::Frame, format.fft_size / 2)));
        let all = [true, false].into_iter().flat_map(|are_rows| {
            widths
                .iter()
                .map(move |&(form, width)| (Reading { are_rows, form }, width))
        });
        let readings: Vec<_> = all
            .filter(|(reading, width)| self.shape(reading.are_rows)[1] == *width)
            .map(|(reading, _)| reading)
            .collect();
        if readings.is_empty() {
            let last = if contents == Contents::Sent {
                "samples"
            } else {
                "data tones"
            };
            return Err(Error::bad_input(
                format!(
                    "is a matrix of {} × {}, which does not fit the scenario's signal",
                    self.size[0], self.size[1]
                ),
                format!(
                    "give each symbol a row of its {} FFT bins, its {} used tones or its {} {last}",
                    widths[0].1, widths[2].1, widths[3].1
                ),
            ));
        }
        Ok(readings)
    }

    pub fn symbols(
        &self,
        reading: Reading,
        signal: &Signal,
        contents: Contents,
    ) -> Result<Vec<UserSymbol>> {
        let ([count, width], size) = (self.shape(reading.are_rows), signal.format.fft_size);
        let (symbol_step, step) = if reading.are_rows {
            (width, 1)
        } else {
            (1, count)
        };
        let tones: Vec<i64> = match reading.form {
            Form::Used => signal.tones.iter().map(|tone| tone.number.into()).collect(),
            Form::Data => signal
                .data()
                .map(|tone| signal.tones[tone.position].number.into())
                .collect(),
            _ => (0..width as i64).collect(),
        };
        let symbol = |number: usize| {
            let given: Vec<_> = self.values[number * symbol_step..]
                .iter()
                .step_by(step)
                .take(width)
                .copied()
                .collect();
            if reading.is_of_samples() {
                return Ok(UserSymbol {
                    number: number as i64,
                    values: given,
                });
            }
            let rounding = ROUNDING * given.iter().map(Complex64::l1_norm).fold(0.0, f64::max);
            let mut values = vec![Complex64::ZERO; signal.tones.len()];
            for (place, (&tone, &value)) in tones.iter().zip(&given).enumerate() {
                // The upper half of a real signal's frame mirrors the lower.
                let is_mirror = signal.format.kind == Kind::Real
                    && place > size / 2
                    && (value - given[size - place].conj()).l1_norm() <= rounding;
                let position = position_for(
                    signal,
                    contents,
                    tone,
                    is_mirror || value.l1_norm() <= rounding,
                );
                position
                    .map_err(|error| error.during(&format!("symbol {number}")))?
                    .into_iter()
                    .for_each(|position| values[position] = value);
            }
            if reading.form == Form::Data {
                signal
                    .pilots()
                    .for_each(|position| values[position] = signal.tones[position].load.fixed());
            }
            Ok(UserSymbol {
                number: number as i64,
                values,
            })
        };
        (0..count).map(symbol).collect()
    }

    /// For a matrix that is known to have a symbol in each row.
    pub fn in_rows(&self, signal: &Signal) -> Result<Vec<UserSymbol>> {
        if !self
            .readings(signal, Contents::Unreduced)?
            .iter()
            .any(|reading| reading.are_rows)
        {
            let cause = format!(
                "has {} columns, which does not fit the scenario's signal",
                self.size[1]
            );
            return Err(Error::bad_input(
                cause,
                "transpose it, so that each row is a symbol",
            ));
        }
        self.unreduced(signal, Some(true))
    }

    pub fn unreduced(&self, signal: &Signal, are_rows: Option<bool>) -> Result<Vec<UserSymbol>> {
        let readings = self.readings(signal, Contents::Unreduced)?;
        let along = |wanted: bool| {
            let own = readings
                .iter()
                .filter(|reading| reading.are_rows == wanted && are_rows != Some(!wanted));
            own.map(|&reading| self.symbols(reading, signal, Contents::Unreduced))
                .reduce(|first, later| first.or_else(|error| later.map_err(|_| error)))
        };
        match (along(true), along(false)) {
            (Some(Ok(_)), Some(Ok(_))) => Err(Error::bad_input(
                format!(
                    "is a matrix of {} × {}, whose symbols may be its rows or its columns",
                    self.size[0], self.size[1]
                ),
                "give the setting `symbols_in_rows = true` or the setting `symbols_in_rows = false`",
            )),
            (_, Some(Ok(symbols))) => Ok(symbols),
            (rows, columns) => rows.or(columns).unwrap_or_else(|| {
                Err(Error::bad_input(
                    "has no symbols along that axis",
                    "remove the setting `symbols_in_rows`",
                ))
            }),
        }
    }
}
