//! The CSV files of the PAR study.

use super::ParOutcome;
use super::outcome::UNREDUCED;
use crate::error::Result;
use crate::report::{Cell, Folder, Table};
use crate::signal::{Decibels, Load};
use crate::stats::{Curve, Metric, Withheld};

/// A run is one point.
const POINT: Cell = Cell::Whole(0);

fn decibels(level: Decibels) -> Cell {
    Cell::Estimate(level.0)
}

impl ParOutcome {
    pub const FILES: &[&str] = &[
        "ccdf.csv",
        "summary.csv",
        "costs.csv",
        "spectrum.csv",
        "ccdf.svg",
    ];

    pub fn write(&self, folder: &mut Folder, title: &str) -> Result<()> {
        folder.write_table("ccdf.csv", self.ccdf_table())?;
        folder.write_table("summary.csv", self.summary_table())?;
        folder.write_table("costs.csv", self.costs_table())?;
        folder.write_table("spectrum.csv", self.spectrum_table())?;
        folder.write("ccdf.svg", |out| self.figure(title).write_svg(out))
    }

    /// Each curve, with the cells that start its rows: point, stage, metric and reference.
    fn curves(&self) -> impl Iterator<Item = ([Cell; 4], &Curve)> {
        self.stages.iter().flat_map(|stage| {
            Metric::BOTH.map(|metric| {
                let start = [
                    POINT,
                    Cell::text(&stage.name),
                    Cell::text(metric),
                    Cell::text(UNREDUCED),
                ];
                (start, stage.curve(metric))
            })
        })
    }

    fn ccdf_table(&self) -> Table<'_> {
        const COLUMNS: &[&str] = &[
            "point",
            "stage",
            "metric",
            "reference",
            "level_db",
            "probability",
            "ci_low",
            "ci_high",
            "hits",
            "trials",
        ];
        let rows = self.curves().flat_map(|(start, curve)| {
            curve.rows().map(move |point| {
                let numbers = [
                    Cell::Exact(point.level.0),
                    Cell::Estimate(point.probability),
                    Cell::Estimate(point.ci_low),
                    Cell::Estimate(point.ci_high),
                    Cell::Whole(point.hits as i128),
                    Cell::Whole(point.trials as i128),
                ];
                [&start[..], &numbers].concat()
            })
        });
        Table::new(COLUMNS, rows)
    }

    fn summary_table(&self) -> Table<'_> {
        const COLUMNS: &[&str] = &[
            "point",
            "stage",
            "metric",
            "reference",
            "probability",
            "par_db",
            "ci_low_db",
            "ci_high_db",
            "status",
        ];
        let rows = self.curves().flat_map(|(start, curve)| {
            self.probabilities.iter().map(move |&probability| {
                let withheld = |status| [Cell::Empty, Cell::Empty, Cell::Empty, Cell::text(status)];
                let read_out = match curve.read_out(probability) {
                    Ok(read) => [
                        decibels(read.par),
                        decibels(read.ci_low),
                        decibels(read.ci_high),
                        Cell::text("ok"),
                    ],
                    Err(Withheld::TooFewSymbols { .. }) => withheld("too-few-symbols"),
                    Err(Withheld::BelowRange) => withheld("under-0-db"),
                };
                [&start[..], &[Cell::Exact(probability)], &read_out].concat()
            })
        });
        Table::new(COLUMNS, rows)
    }

    fn costs_table(&self) -> Table<'_> {
        const COLUMNS: &[&str] = &[
            "point",
            "symbols",
            "reduced_share",
            "mean_power_change_db",
            "mean_iterations",
            "rate_loss",
            "side_bits",
            "evm_db",
            "out_of_band_db",
            "failures",
            "symbols_in_means",
        ];
        let costs = &self.costs;
        let row = vec![
            POINT,
            Cell::Whole(self.symbols.into()),
            Cell::Estimate(costs.reduced_share),
            decibels(costs.mean_power_change),
            Cell::Estimate(costs.mean_iterations),
            Cell::Estimate(costs.rate_loss),
            Cell::Estimate(costs.side_bits),
            decibels(costs.evm),
            decibels(costs.out_of_band),
            Cell::Whole(0), // the active set always has an answer
            Cell::Whole(costs.symbols_in_means.into()),
        ];
        Table::new(COLUMNS, [row])
    }

    fn spectrum_table(&self) -> Table<'_> {
        const COLUMNS: &[&str] = &["point", "tone", "role", "mean_power_db", "max_power_db"];
        let rows = self
            .source
            .signal
            .tones
            .iter()
            .zip(&self.spectrum)
            .map(|(tone, power)| {
                let role = match tone.load {
                    Load::Data { .. } => "data",
                    silent if silent == Load::SILENT => "reserved",
                    Load::Fixed(_) => "pilot",
                };
                vec![
                    POINT,
                    Cell::Whole(tone.number.into()),
                    Cell::text(role),
                    decibels(power.mean.decibels()),
                    power
                        .highest
                        .map_or(Cell::Empty, |highest| decibels(highest.decibels())),
                ]
            });
        Table::new(COLUMNS, rows)
    }
}
