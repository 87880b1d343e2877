//! `symbols`: a scenario's unreduced symbols as a matrix or in a file, for the user's own method.

use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::input::binary::MOST_VALUES;
use crate::input::names;
use crate::report::{Cell, Folder, Rows, matrix};
use crate::scenario::Scenario;
use crate::signal::{Complex64, Source, bin, tone_set};

#[derive(Clone, Copy)]
enum FileType {
    Csv,
    Npy,
    Mat,
}

/// Symbols in the rows of a matrix, with tone k in column k, as an inverse FFT takes them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SymbolMatrix {
    /// N; or for a real signal N/2 + 1, the bins up to half the rate.
    pub columns: usize,
    /// Row after row. A data tone has a mean power of 1.
    pub values: Vec<Complex64>,
}

/// The unreduced symbols with these `indices`, as [`write_symbols`] would write them: up to 2²⁷ values at a time.
pub fn symbol_matrix(scenario: &Scenario, indices: Range<u64>) -> Result<SymbolMatrix> {
    let source = &*scenario.common_source()?;
    let columns = source.signal.format.frame_width();
    let (count, most) = (
        indices.end.saturating_sub(indices.start),
        MOST_VALUES / columns as u64,
    );
    if count > most {
        let help = format!("ask for at most {most} at a time");
        return Err(Error::bad_input(
            format!("{count} symbols do not fit in one matrix"),
            help,
        ));
    }
    let mut values = vec![Complex64::ZERO; count as usize * columns];
    let rows = values.par_chunks_mut(columns).enumerate();
    rows.for_each(|(row, values)| {
        values.copy_from_slice(&frame(source, indices.start + row as u64))
    });
    Ok(SymbolMatrix { columns, values })
}

/// Writes the first `count` symbols to a `.npy`, `.mat` or `.csv` file, and says how they are laid out.
///
/// A matrix has a row for each symbol and tone k in column k, as an inverse FFT takes them.
pub fn write_symbols(scenario: &Scenario, count: u64, file: impl AsRef<Path>) -> Result<String> {
    let (file, source) = (file.as_ref(), &*scenario.common_source()?);
    let types = [
        ("npy", FileType::Npy),
        ("mat", FileType::Mat),
        ("csv", FileType::Csv),
    ];
    let extension = file.extension().unwrap_or_default().to_string_lossy();
    let file_type = names::choose(&extension, "a type of file for symbols", &types)
        .map_err(|error| error.in_file(file))?;
    let signal = &source.signal;
    let width = source.signal.format.frame_width();
    // A variable of a `.mat` file must stay under 2 GiB.
    let most = (MOST_VALUES - (1 << 16)) / width as u64;
    if !(1..=most).contains(&count) {
        return Err(Error::bad_input(
            format!("{count} symbols cannot be written"),
            format!("give the setting `count` a number from 1 to {most}"),
        ));
    }

    let (mut folder, name) = Folder::around(file)?;
    let frames = (0..count).flat_map(|index| frame(source, index));
    folder.write(&name, |out| match file_type {
        FileType::Npy => matrix::write_npy(out, [count, width as u64], frames),
        FileType::Mat => {
            let numbers = |positions: &mut dyn Iterator<Item = usize>| {
                positions
                    .map(|position| f64::from(signal.tones[position].number).into())
                    .collect::<Vec<Complex64>>()
            };
            let [tones, reserved, pilots] = [
                numbers(&mut (0..signal.tones.len())),
                numbers(&mut signal.reserved.iter().copied()),
                numbers(&mut signal.pilots()),
            ];
            let [size, factor] = [signal.format.fft_size, signal.format.oversampling]
                .map(|number| [(number as f64).into()]);
            let symbols: Vec<_> = frames.collect();
            matrix::write_mat(
                out,
                &[
                    ("symbols", width, &symbols),
                    ("tones", tones.len(), &tones),
                    ("reserved", reserved.len(), &reserved),
                    ("pilots", pilots.len(), &pilots),
                    ("fft_size", 1, &size),
                    ("oversampling", 1, &factor),
                ],
            )
        }
        FileType::Csv => Rows::new(
            &["symbol", "tone", "re", "im"],
            (0..count).flat_map(|index| rows(source, index)),
        )
        .write_csv(out),
    })?;
    folder.finish()?;

    let layout = match file_type {
        FileType::Csv => "a row for each used tone of each".into(),
        _ => format!("{count} × {width}, with tone k in column k, counted from 0"),
    };
    Ok(if signal.reserved.is_empty() {
        layout
    } else {
        format!(
            "{layout}. The reserved tones are {}",
            tone_set::describe(&signal.reserved_numbers())
        )
    })
}

fn tones(source: &Source, index: u64) -> impl Iterator<Item = (i32, Complex64)> {
    let mut values = vec![Complex64::ZERO; source.signal.tones.len()];
    source.fill(index, &mut values);
    source
        .signal
        .tones
        .iter()
        .map(|tone| tone.number)
        .zip(values)
}

fn frame(source: &Source, index: u64) -> Vec<Complex64> {
    let mut frame = vec![Complex64::ZERO; source.signal.format.frame_width()];
    tones(source, index)
        .for_each(|(tone, value)| frame[bin(tone, source.signal.format.fft_size)] = value);
    frame
}

fn rows(source: &Source, index: u64) -> impl Iterator<Item = Vec<Cell>> {
    tones(source, index).map(move |(tone, value)| {
        vec![
            Cell::whole(index),
            Cell::whole(tone),
            Cell::Exact(value.re),
            Cell::Exact(value.im),
        ]
    })
}
