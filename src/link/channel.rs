//! A channel as taps at the FFT's own rate, and what those beyond the prefix do.

use super::cable::Cable;
use crate::error::Result;
use crate::input::Section;
use crate::signal::{Complex64, Dft, Kind, Signal};

pub const KEYS: &[&str] = &["taps", "cable", "length_km", "keep"];

/// The taps that are given, or those of a cable, or else the one tap 1.
pub fn read_taps(section: &mut Section, signal: &Signal) -> Result<Vec<Complex64>> {
    let size = signal.format.fft_size;
    let Some(cable) = Cable::read(section)? else {
        if let Some(key) = ["length_km", "keep"]
            .into_iter()
            .find(|key| section.has(key))
        {
            return Err(section.refuse(
                key,
                "belongs to a cable, and there is none",
                r#"add `cable = "26-awg"`"#,
            ));
        }
        let mut entry = section.or("taps", 1);
        return if signal.format.kind == Kind::Real {
            Ok(entry
                .real_taps()?
                .into_iter()
                .map(Complex64::from)
                .collect())
        } else {
            entry.taps()
        };
    };
    match signal.units.tone_spacing_khz {
        _ if section.has("taps") => {
            Err(section.refuse("taps", "cannot go with a cable", "remove one of the two"))
        }
        Some(spacing) if signal.format.kind == Kind::Real => Ok(cable.taps(
            size,
            spacing,
            section.or("keep", size as i64).whole(1..=8 * size as u64)? as usize,
        )),
        _ => Err(section.refuse(
            "cable",
            "needs a real signal with a tone spacing",
            "add `tone_spacing_khz = 4.3125` under [signal]",
        )),
    }
}

/// The taps that outlast the prefix.
#[derive(Clone)]
pub struct Tail {
    length: usize,
    transform: Dft,
    gains: Vec<Complex64>,
    work: Vec<Complex64>,
}

impl Tail {
    pub fn new(taps: &[Complex64], prefix: usize) -> Self {
        let tail = taps.get(prefix + 1..).unwrap_or_default();
        let mut transform = Dft::new((2 * tail.len()).next_power_of_two());
        Self {
            length: tail.len(),
            gains: transform.of_taps(tail),
            transform,
            work: Vec::new(),
        }
    }

    /// How far before a prefix it reaches.
    pub fn len(&self) -> usize {
        self.length
    }

    /// Adds to a symbol's `window` what spills into it from the time before its prefix, whose
    /// samples `past` gives from the latest back.
    pub fn spill(&mut self, past: impl Iterator<Item = Complex64>, window: &mut [Complex64]) {
        if self.length == 0 {
            return;
        }
        self.work.clear();
        self.work.resize(self.transform.size(), Complex64::ZERO);
        self.work[..self.length]
            .iter_mut()
            .rev()
            .zip(past)
            .for_each(|(place, sample)| *place = sample);
        self.transform.forward(&mut self.work);
        self.work
            .iter_mut()
            .zip(&self.gains)
            .for_each(|(bin, gain)| *bin *= gain);
        self.transform.inverse(&mut self.work);
        window
            .iter_mut()
            .zip(&self.work[self.length - 1..])
            .for_each(|(sample, spilt)| *sample += spilt);
    }

    /// What would lie before the prefix if `block` were repeated for ever, from the latest back.
    pub fn cyclic_past(block: &[Complex64], prefix: usize) -> impl Iterator<Item = Complex64> {
        block.iter().rev().cycle().skip(prefix).copied()
    }

    /// `block` with its prefix, from the latest back.
    pub fn sent(block: &[Complex64], prefix: usize) -> impl Iterator<Item = Complex64> {
        Self::cyclic_past(block, 0).take(block.len() + prefix)
    }
}
