//! The values that a measurement's settings may have.

use super::Measure;
use crate::error::{Error, Result};
use crate::recording::{LONGEST_PERIOD, Settings, Symbols};

const PAST_LONGEST_CYCLE: usize = (1 << 19) + 1;

impl Measure<'_> {
    pub(super) fn check(&self) -> Result<()> {
        let Settings {
            interpolation,
            symbols,
            gate,
            shortest_silence,
            amplifier,
            ..
        } = &self.settings;
        let trial = amplifier.as_ref();
        let back_offs = trial
            .into_iter()
            .flat_map(|trial| &trial.back_offs)
            .map(|back_off| ("back_offs", Some(back_off.0), -60.0..=60.0));
        let symbols = symbols.as_ref();
        let prefixes = symbols
            .into_iter()
            .flat_map(|symbols| &symbols.prefixes)
            .map(|&prefix| ("prefix", Some(prefix as f64), 0.0..=262_144.0));
        let values = [
            ("interpolate", Some(*interpolation as f64), 1.0..=16.0),
            (
                "symbol_length",
                symbols.map(|symbols| symbols.length as f64),
                1.0..=262_144.0,
            ),
            ("gate", gate.map(|gate| gate.0), 1.0..=200.0),
            (
                "gate_length",
                shortest_silence.map(|samples| samples as f64),
                1.0..=65536.0,
            ),
            (
                "smoothness",
                trial.and_then(|trial| trial.smoothness),
                0.1..=20.0,
            ),
        ];
        for (setting, value, range) in values.into_iter().chain(prefixes).chain(back_offs) {
            if let Some(value) = value.filter(|value| !range.contains(value)) {
                return Err(Error::bad_input(
                    format!("the setting `{setting}` cannot be {value}"),
                    format!("give a number from {} to {}", range.start(), range.end()),
                ));
            }
        }
        if let Some(cycle @ (0 | PAST_LONGEST_CYCLE..)) = symbols.map(Symbols::cycle) {
            return Err(Error::bad_input(
                format!("the prefixes repeat after {cycle} samples"),
                format!(
                    "give the setting `prefix` at least one, and a list that repeats within {} samples",
                    PAST_LONGEST_CYCLE - 1
                ),
            ));
        }
        match trial.map(|trial| trial.back_offs.len()) {
            Some(count @ (0 | 129..)) => Err(Error::bad_input(
                format!("{count} back-offs cannot be tried"),
                "give the setting `back_offs` 1 to 128 levels",
            )),
            _ => Ok(()),
        }
    }

    pub(super) fn fit_range(&mut self, length: u64) -> Result<()> {
        let range = &mut self.settings.range;
        if range.end == u64::MAX {
            range.end = length;
        }
        if range.is_empty() || range.end > length {
            return Err(Error::bad_input(
                format!(
                    "has {length} samples, and the setting `range` picks none or goes past them"
                ),
                format!("give a range within 0:{}", length - 1),
            ));
        }
        let longest = LONGEST_PERIOD / self.settings.interpolation as u64;
        if self.settings.is_periodic == Some(true) && range.end - range.start > longest {
            return Err(Error::bad_input(
                format!(
                    "is too long for one period, which has at most {longest} samples at this interpolation"
                ),
                "remove the setting `periodic`: the ends of so long a recording hardly count",
            ));
        }
        Ok(())
    }
}
