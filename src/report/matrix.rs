//! Matrices of complex numbers as NumPy's `.npy` and MATLAB's `.mat` (version 5).

use std::io::{self, Write};

use npyz::WriterBuilder;
use rustfft::num_complex::Complex64;

/// `values` come row after row.
pub fn write_npy(
    out: &mut dyn Write,
    shape: [u64; 2],
    values: impl Iterator<Item = Complex64>,
) -> io::Result<()> {
    let mut writer = npyz::WriteOptions::<Complex64>::new()
        .default_dtype()
        .shape(&shape)
        .writer(out)
        .begin_nd()?;
    writer.extend(values)?;
    writer.finish()
}

/// Each variable is its name, its number of columns and its values, row after row; under 4 GiB.
pub fn write_mat(out: &mut dyn Write, variables: &[(&str, usize, &[Complex64])]) -> io::Result<()> {
    const INT_8: usize = 1;
    const INT_32: usize = 5;
    const UINT_32: usize = 6;
    const DOUBLE: usize = 9;
    const MATRIX: usize = 14;
    const DOUBLE_CLASS: usize = 6;
    const IS_COMPLEX: usize = 0x800;
    let words = |words: &[usize]| {
        words
            .iter()
            .flat_map(|&word| (word as u32).to_le_bytes())
            .collect::<Vec<_>>()
    };

    write!(
        out,
        "{:116}\0\0\0\0\0\0\0\0\0\x01IM",
        "MATLAB 5.0 MAT-file, written by crestfall"
    )?;
    for &(name, columns, values) in variables {
        let rows = values.len() / columns.max(1);
        let padded = name.len().next_multiple_of(8);
        let parts = if values.iter().any(|value| value.im != 0.0) {
            2
        } else {
            1
        };
        let length = 40 + padded + parts * (8 + 8 * values.len());
        let flags = DOUBLE_CLASS | ((parts - 1) * IS_COMPLEX);
        out.write_all(&words(&[
            MATRIX,
            length,
            UINT_32,
            8,
            flags,
            0,
            INT_32,
            8,
            rows,
            columns,
            INT_8,
            name.len(),
        ]))?;
        write!(out, "{name:\0<padded$}")?;
        for part in 0..parts {
            out.write_all(&words(&[DOUBLE, 8 * values.len()]))?;
            for value in (0..columns).flat_map(|column| values.iter().skip(column).step_by(columns))
            {
                out.write_all(&[value.re, value.im][part].to_le_bytes())?;
            }
        }
    }
    Ok(())
}
