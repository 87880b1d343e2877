//! `signal.loading`: each tone's constellation and gain, as a modem's status page exports them.

use std::collections::BTreeMap;
use std::path::Path;

use toml::Value;

use super::{Constellation, Decibels, Format, Load, Power, tone_set};
use crate::error::{Error, Result};
use crate::input::table::{Column, KeyedTable, LIMIT_MIB, Row};
use crate::input::{Entry, number, text};

const COLUMNS: &[Column] = &[
    &[
        "tone",
        "tone number",
        "tone no",
        "tone index",
        "subcarrier",
        "subcarrier index",
        "carrier",
        "bin",
    ],
    &[
        "?bits",
        "bit",
        "bit allocation",
        "bit loading",
        "bits per tone",
        "bit count",
        "bi",
    ],
    &["?constellation", "modulation"],
    &[
        "?gain_db",
        "gains_db",
        "fine_gain_db",
        "fine_gains_db",
        "gi_db",
    ],
    &["?gain_linear", "gains_linear", "linear gain", "gi_linear"],
    &["?gain", "gains", "gi"],
    &["?point"],
];
const GAINS_DB: std::ops::RangeInclusive<f64> = -100.0..=100.0;

/// By the tone's number. `None` is a silent tone.
pub struct Loading(pub BTreeMap<i32, Option<(Constellation, Decibels)>>);

/// What a table leaves to the scenario.
#[derive(Clone, Copy)]
pub struct Context {
    pub format: Format,
    /// For a table of gains alone.
    pub constellation: Option<Constellation>,
    /// The point whose rows are taken, from a table that `bit-rate` wrote.
    pub point: Option<u64>,
}

/// A number of bits, or a constellation's name.
fn constellation(text: &str) -> Option<Option<Constellation>> {
    match number::decimal(text).map(number::whole) {
        Some(Some(0)) => Some(None),
        Some(Some(bits @ 1..=15)) => Some(Some(Constellation::qam(bits as u32))),
        _ => Constellation::from_name(text).map(Some),
    }
}

impl Loading {
    /// A file's name, or the rows themselves: `[[tones, bits, gain_db], …]`.
    pub fn read(entry: &Entry, context: Context) -> Result<Self> {
        let mut loading = Self(BTreeMap::new());
        if let Some(path) = entry.file() {
            let notes = loading.add_file(&path, context)?;
            entry.remark_on_file(&path, &notes);
            return Ok(loading);
        }
        let help = r#"give a CSV file's name, or rows of tone, bits and gain_db such as [[33, 8, 0], ["34:60", "8-psk", -1.5]]"#;
        for row in entry
            .value()
            .as_array()
            .ok_or_else(|| entry.expected("a table of tones", help))?
        {
            let (mut tones, load) = Self::inline_row(row)
                .ok_or_else(|| entry.refuse(&format!("has the row {row}"), help))?;
            tones
                .try_for_each(|tone| loading.add(context.format, tone, load))
                .map_err(|error| entry.refuse(&format!("is unsound: {error}"), error.help()))?;
        }
        Ok(loading)
    }

    fn inline_row(
        row: &Value,
    ) -> Option<(impl Iterator<Item = i64>, Option<(Constellation, Decibels)>)> {
        let text = |value: &Value| {
            value
                .as_str()
                .map_or_else(|| value.to_string(), String::from)
        };
        let (tone, bits, gain) = match row.as_array()?.as_slice() {
            [tone, bits] => (tone, bits, 0.0),
            [tone, bits, gain] => (
                tone,
                bits,
                number::real(&text(gain)).filter(|gain| GAINS_DB.contains(gain))?,
            ),
            _ => return None,
        };
        Some((
            tone_set::listed(tone)?,
            constellation(&text(bits))?.map(|own| (own, Decibels(gain))),
        ))
    }

    /// Gives notes on what it has passed over.
    fn add_file(&mut self, path: &Path, context: Context) -> Result<Vec<String>> {
        let text = text::read(path, LIMIT_MIB)?;
        let mut table = KeyedTable::parse(path, &text, COLUMNS)?;
        let has_gains = table.has(3) || table.has(4);
        if table.has(5) && !has_gains {
            return Err(Error::bad_input(
                "has a column of gains, which may be in dB or amplitudes",
                "name it `gain_db` or `gain_linear`",
            )
            .in_file(path));
        } else if !(table.has(1) || table.has(2) || (has_gains && context.constellation.is_some()))
        {
            return Err(Error::bad_input(
                "has no column `bits` or `constellation`",
                "name one so in the header",
            )
            .in_file(path));
        }
        table.pass_over(5);
        let (mut first_point, mut doubts) = (None, BTreeMap::new());
        table.for_each_row(|row| {
            if table.has(6) {
                let point = row.whole(6)?;
                if context.point.is_some_and(|wanted| wanted as i64 != point) {
                    return Ok(());
                } else if *first_point.get_or_insert(point) != point {
                    return Err(Error::bad_input(
                        "the table holds the loading of several points",
                        "choose one with `signal.loading_point`",
                    ));
                }
            }
            let (tone, load) = (row.whole(0)?, Self::file_row(&table, row, context)?);
            if let Some(doubt) = load.and_then(|load| Self::doubt(row, load, has_gains)) {
                doubts.entry(doubt).or_insert(row.line());
            }
            self.add(context.format, tone, load)
        })?;
        let doubts = doubts
            .iter()
            .map(|(doubt, line)| format!("{doubt}, first on line {line}"));
        Ok(table.notes().into_iter().chain(doubts).collect())
    }

    /// What a loaded tone's row lacks, or says in two ways.
    fn doubt(row: &Row, load: (Constellation, Decibels), has_gains: bool) -> Option<&'static str> {
        /// Either column may be rounded.
        const ALIKE_DB: f64 = 0.1;
        let (own, Decibels(gain)) = load;
        let linear = number::decimal(row.cell(4)).map(|own| Power(own * own).decibels());
        if has_gains && row.cell(3).is_empty() && linear.is_none() {
            Some("a loaded tone has no gain, and is given 0 dB")
        } else if linear.is_some_and(|linear| (linear.0 - gain).abs() > ALIKE_DB) {
            Some("a linear gain gives way to another in dB")
        } else {
            let by_bits = constellation(row.cell(1)).flatten()?;
            (by_bits.bits() != own.bits())
                .then_some("a count of bits gives way to a constellation with another")
        }
    }

    fn file_row(
        table: &KeyedTable,
        row: &Row,
        context: Context,
    ) -> Result<Option<(Constellation, Decibels)>> {
        let column = [2, 1]
            .into_iter()
            .find(|&column| !row.cell(column).is_empty())
            .or([1, 2].into_iter().find(|&column| table.has(column)));
        let read = |column| {
            constellation(row.cell(column))
                .ok_or_else(|| row.refuse(column, "0 to 15 bits or a constellation"))
        };
        // A silent tone's other cells are often empty, or a dash.
        if constellation(row.cell(1)) == Some(None) {
            return Ok(None);
        }
        let Some(own) = column.map_or(Ok(context.constellation), read)? else {
            return Ok(None);
        };
        let (column, gain) = match [3, 4]
            .into_iter()
            .find(|&column| !row.cell(column).is_empty())
        {
            Some(3) => (3, Decibels(row.number(3)?)),
            Some(column) => (
                column,
                Power(row.number(column)?.max(0.0).powi(2)).decibels(),
            ),
            None => (3, Decibels(0.0)),
        };
        if !GAINS_DB.contains(&gain.0) {
            return Err(row.refuse(column, "a gain within 100 dB of a tone's usual power"));
        }
        Ok(Some((own, gain)))
    }

    fn add(
        &mut self,
        format: Format,
        given: i64,
        load: Option<(Constellation, Decibels)>,
    ) -> Result<()> {
        match format.tone(given) {
            // Status pages list DC, and every tone that the chip has.
            None if load.is_none() => Ok(()),
            None => Err(Error::bad_input(
                format!(
                    "tone {given} has bits, but an FFT of size {} has no such tone",
                    format.fft_size
                ),
                "check `signal.fft_size` and `signal.kind`",
            )),
            Some(tone) if self.0.insert(tone, load).is_some() => Err(Error::bad_input(
                format!("tone {given} is listed twice"),
                "give each tone one row",
            )),
            Some(_) => Ok(()),
        }
    }

    pub fn load(&self, tone: i32) -> Load {
        match self.0.get(&tone) {
            Some(&Some((constellation, gain))) => Load::Data {
                constellation,
                gain: gain.amplitude(),
            },
            _ => Load::SILENT,
        }
    }

    /// The rows of the loaded tones, as a scenario would hold them.
    pub fn rows(&self) -> Vec<Value> {
        let row = |(&tone, load): (&i32, &Option<(Constellation, Decibels)>)| {
            load.map(|(own, gain)| {
                vec![tone.into(), own.to_string().into(), Value::from(gain.0)].into()
            })
        };
        self.0.iter().filter_map(row).collect()
    }
}
