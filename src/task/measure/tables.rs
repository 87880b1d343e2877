//! The tables of a measurement.

use super::Measurement;
use crate::error::Result;
use crate::recording::{BackOff, Channel, Settings};
use crate::report::Heading::{Number, Text, Whole};
use crate::report::{Cell, Folder, Heading, Rows, Table, choose_table, table_name};
use crate::stats::{Curve, Metric};

#[rustfmt::skip]
const TABLES: [(&str, &[Heading]); 5] = [
    ("measure.csv", &[
        Whole("channel"), Whole("samples"), Number("mean_power_dbfs"), Number("peak_power_dbfs"),
        Number("par_db"), Whole("first_sample"), Whole("last_sample"), Whole("interpolation"),
        Whole("symbol_length"), Whole("prefix"), Number("gate_db"), Whole("silent_samples"),
        Text("description"),
    ]),
    ("ccdf.csv", &[
        Whole("point"), Whole("channel"), Text("stage"), Text("metric"), Text("reference"), Number("level_db"),
        Number("probability"), Number("ci_low"), Number("ci_high"), Whole("hits"), Whole("trials"),
        Number("effective_hits"),
    ]),
    ("summary.csv", &[
        Whole("point"), Whole("channel"), Text("stage"), Text("metric"), Text("reference"),
        Number("probability"), Number("par_db"), Number("ci_low_db"), Number("ci_high_db"), Text("status"),
        Text("interval"),
    ]),
    ("distortion.csv", &[
        Whole("point"), Whole("channel"), Number("ibo_db"), Number("obo_db"), Number("evm_db"),
        Number("evm_corrected_db"), Number("aclr_db"), Number("total_error_db"), Number("band_low"),
        Number("band_high"),
    ]),
    ("psd.csv", &[
        Whole("point"), Whole("channel"), Number("ibo_db"), Number("frequency"), Number("psd_db"),
        Number("error_psd_db"),
    ]),
];

/// The last two are an amplifier's.
pub fn files(settings: &Settings) -> impl Iterator<Item = &'static str> + use<> {
    let count = if settings.amplifier.is_some() { 5 } else { 3 };
    TABLES[..count].iter().map(|&(file, _)| file)
}

impl Measurement {
    /// The names of its tables: `measure`, `ccdf` and `summary`, and with an amplifier `distortion` and `psd`.
    pub fn table_names(&self) -> Vec<&'static str> {
        files(&self.settings).map(table_name).collect()
    }

    /// One of the [tables](Self::table_names).
    pub fn table(&self, name: &str) -> Result<Table> {
        let place = choose_table(name, files(&self.settings))?;
        Ok(Table::of(TABLES[place].1, self.rows(place)))
    }

    pub(super) fn write_tables(&self, folder: &mut Folder) -> Result<()> {
        let write = |(place, file): (usize, _)| {
            folder.write_table(file, Rows::new(TABLES[place].1, self.rows(place)))
        };
        files(&self.settings).enumerate().try_for_each(write)
    }

    /// The rows of the table at `place` in [`TABLES`].
    fn rows(&self, place: usize) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        match place {
            0 => Box::new(self.channels.iter().map(|channel| self.row(channel))),
            1 => Box::new(self.curves().flat_map(|(start, curve)| {
                curve
                    .rows()
                    .map(move |level| [&start[..], &level.cells()].concat())
            })),
            2 => Box::new(self.curves().flat_map(|(start, curve)| {
                (1..=12).map(move |decade| {
                    [&start[..], &curve.cells_at(1.0 / 10f64.powi(decade), true)].concat()
                })
            })),
            3 => Box::new(
                self.back_offs()
                    .map(|(start, channel, own)| distortion_row(start, channel, own)),
            ),
            _ => Box::new(self.back_offs().flat_map(|(start, _, own)| {
                own.spectrum
                    .iter()
                    .map(move |bin| [start.clone(), bin.map(Cell::Estimate)].concat())
            })),
        }
    }

    fn row(&self, channel: &Channel) -> Vec<Cell> {
        let Settings {
            range,
            interpolation,
            symbols,
            gate,
            ..
        } = &self.settings;
        // To a millionth of a dB, whatever the size.
        let level = |level: f64| Cell::Exact((level * 1e6).round() / 1e6);
        vec![
            Cell::whole(channel.number),
            Cell::whole(channel.samples),
            level(channel.mean_power.0),
            level(channel.mean_power.0 + channel.par.0),
            level(channel.par.0),
            Cell::whole(range.start),
            Cell::whole(range.end - 1),
            Cell::whole(*interpolation),
            symbols.map_or(Cell::Empty, |symbols| Cell::whole(symbols.length)),
            symbols.map_or(Cell::Empty, |symbols| Cell::whole(symbols.prefix)),
            Cell::estimate(gate.map(|gate| gate.0)),
            Cell::whole(channel.silent_samples),
            Cell::text(&self.description),
        ]
    }

    /// Each curve, with the cells that start its rows.
    fn curves(&self) -> impl Iterator<Item = ([Cell; 5], &Curve)> {
        self.channels
            .iter()
            .enumerate()
            .flat_map(|(point, channel)| {
                Metric::BOTH.into_iter().filter_map(move |metric| {
                    let start = [
                        Cell::whole(point),
                        Cell::whole(channel.number),
                        Cell::text("measured"),
                        Cell::text(metric),
                        Cell::text("recorded"),
                    ];
                    Some((start, channel.curve(metric)?))
                })
            })
    }

    fn back_offs(&self) -> impl Iterator<Item = ([Cell; 3], &Channel, &BackOff)> {
        let all = self
            .channels
            .iter()
            .flat_map(|channel| channel.back_offs.iter().map(move |own| (channel, own)));
        all.enumerate().map(|(point, (channel, own))| {
            (
                [
                    Cell::whole(point),
                    Cell::whole(channel.number),
                    Cell::Exact(own.input.0),
                ],
                channel,
                own,
            )
        })
    }
}

fn distortion_row(start: [Cell; 3], channel: &Channel, own: &BackOff) -> Vec<Cell> {
    let levels = [
        Some(own.output),
        Some(own.evm),
        Some(own.evm_corrected),
        own.aclr,
        Some(own.total_error),
    ];
    let numbers = levels.into_iter().map(|level| level.map(|level| level.0));
    let band = channel.band.into_iter().flatten().map(Some);
    start
        .into_iter()
        .chain(numbers.chain(band).map(Cell::estimate))
        .collect()
}
