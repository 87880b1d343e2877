//! Tone reservation: lower a symbol's peak with tones that carry no data.
//!
//! For the data signal `x` and values `C` on the reserved tones, the methods aim at
//!
//! ```text
//! minimise over C   max_n |x[n] + c[n]|,    c[n] = Σ_k a_k[n] C_k,    subject to |C_k| ≤ A_k
//! ```
//!
//! where `a_k` is the signal of tone k through the view; a real signal takes the real part of `c`.
//! This file holds what those methods share.
//!
//! N. Andgart, *Peak and Power Reduction in Multicarrier Communication Systems*, doctoral thesis,
//! Lund University, 2005, eqs. (1.5) and (1.6).

use crate::error::Result;
use crate::input::Section;
use crate::signal::{Amplitude, Complex64, Decibels, Format, Line, Power, Source, phasor};

pub struct Reservation {
    pub format: Format,
    pub tones: Vec<ReservedTone>,
    pub target: Option<Power>,
    /// exp(j2πi/NL) for each i.
    roots: Vec<Complex64>,
}

pub struct ReservedTone {
    /// In the symbol's tones.
    pub position: usize,
    /// A, which may be infinite.
    pub limit: Amplitude,
    /// Each as its bin in the oversampled spectrum and its gain.
    lines: Vec<(usize, Complex64)>,
}

impl Reservation {
    /// Reads `tone_limit_db` and `target_db`.
    pub fn read(section: &mut Section, source: &Source) -> Result<Self> {
        let count = source.signal.reserved.len();
        if count == 0 {
            let help = "add a [reserved] table with `tones` or `count`";
            return Err(section.refuse("method", "needs reserved tones, and there are none", help));
        }
        let limits = read_limits(section, count)?;
        let target = section.optional("target_db").map(|entry| {
            entry.number("a level from 0 to 60 dB", |level| {
                (0.0..=60.0).contains(&level)
            })
        });
        Ok(Self::new(
            source,
            &limits,
            target.transpose()?.map(|level| Decibels(level).power()),
        ))
    }

    pub fn new(source: &Source, limits: &[Amplitude], target: Option<Power>) -> Self {
        let format = source.view.format;
        let size = format.samples();
        let line = |line: &Line| (line.frequency.rem_euclid(size as i64) as usize, line.gain);
        let tones = source
            .signal
            .reserved
            .iter()
            .zip(limits)
            .map(|(&position, &limit)| {
                let lines = source.view.lines_of(position).iter().map(line).collect();
                ReservedTone {
                    position,
                    limit,
                    lines,
                }
            });
        let roots = (0..size as i64).map(|i| phasor(i, size)).collect();
        Self {
            format,
            tones: tones.collect(),
            target,
            roots,
        }
    }

    /// `a_k[n]` for each reserved tone k.
    pub fn response(&self, n: usize) -> impl Iterator<Item = Complex64> {
        let root = move |bin: usize| {
            self.roots[(bin as u64 * n as u64 % self.roots.len() as u64) as usize]
        };
        (self.tones.iter())
            .map(move |tone| tone.lines.iter().map(|&(bin, gain)| gain * root(bin)).sum())
    }
}

fn read_limits(section: &mut Section, count: usize) -> Result<Vec<Amplitude>> {
    let entry = section.or("tone_limit_db", f64::INFINITY);
    let limits = entry.numbers("a limit from -200 to 200 dB, or inf for none", |limit| {
        limit.abs() <= 200.0 || limit == f64::INFINITY
    })?;
    if entry.value().is_array() && limits.len() != count {
        let cause = format!(
            "lists {} limits, but {count} tones are reserved",
            limits.len()
        );
        return Err(entry.refuse(
            &cause,
            "give one number for all, or one for each reserved tone",
        ));
    }
    Ok(limits
        .iter()
        .cycle()
        .take(count)
        .map(|&limit| Decibels(limit).amplitude())
        .collect())
}
