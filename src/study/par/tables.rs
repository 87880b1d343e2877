//! The CSV files of the PAR study.

use super::ParOutcome;
use super::outcome::Stage;
use crate::report::Cell;
use crate::report::Heading::{Number, Text, Whole};
use crate::signal::{Decibels, Load, Power, Signal};
use crate::stats::{Curve, Metric};
use crate::study::Layout;
use crate::transmit::UNREDUCED;

type Rows = Vec<Vec<Cell>>;

#[rustfmt::skip]
pub const LAYOUT: Layout = Layout {
    tables: &[
        ("ccdf.csv", &[
            Text("stage"), Text("metric"), Text("reference"), Number("level_db"), Number("probability"),
            Number("ci_low"), Number("ci_high"), Whole("hits"), Whole("trials"), Number("effective_hits"),
        ]),
        ("summary.csv", &[
            Text("stage"), Text("metric"), Text("reference"), Number("probability"), Number("par_db"),
            Number("ci_low_db"), Number("ci_high_db"), Text("status"), Text("interval"),
        ]),
        ("costs.csv", &[
            Whole("symbols"), Number("reduced_share"), Number("mean_power_change_db"),
            Number("mean_iterations"), Number("rate_loss"), Number("side_bits"), Number("evm_db"),
            Number("out_of_band_db"), Whole("failures"), Whole("symbols_in_means"), Number("target_db"),
            Number("missed_target_share"), Number("average_margin_db"), Number("mean_weight"), Number("mips"),
            Number("full_search_mips"), Number("transforms"), Number("multiplications"), Number("skipped_share"),
        ]),
        ("spectrum.csv", &[
            Whole("tone"), Text("role"), Number("mean_power_db"), Number("max_power_db"),
            Number("unreduced_clip_error_db"), Number("clip_error_db"), Number("frequency_khz"),
            Number("psd_dbm_hz"), Number("mask_dbm_hz"), Number("mask_margin_db"),
        ]),
        ("iterations.csv", &[
            Whole("iterations"), Number("share"), Number("cumulative_share"),
        ]),
    ],
    figure: "ccdf.svg",
};

fn decibels(level: impl Into<Option<Decibels>>) -> Cell {
    Cell::estimate(level.into().map(|level| level.0))
}

impl ParOutcome {
    pub(super) fn tables(&self) -> Vec<Rows> {
        vec![
            self.ccdf(),
            self.summary(),
            vec![self.costs_row()],
            self.spectrum_rows(),
            self.iterations(),
        ]
    }

    /// Each curve, with the cells that start its rows: stage, metric and reference.
    fn curves(&self) -> impl Iterator<Item = ([Cell; 3], &Stage, &Curve)> {
        self.stages.iter().flat_map(|stage| {
            Metric::BOTH.map(|metric| {
                let start = [
                    Cell::text(&stage.name),
                    Cell::text(metric),
                    Cell::text(self.reference),
                ];
                (start, stage, stage.curve(metric))
            })
        })
    }

    fn ccdf(&self) -> Rows {
        let rows = self.curves().flat_map(|(start, _, curve)| {
            curve
                .rows()
                .map(move |point| [&start[..], &point.cells()].concat())
        });
        rows.collect()
    }

    fn summary(&self) -> Rows {
        let rows = self.curves().flat_map(|(start, stage, curve)| {
            let is_approximate = self.mean_weight.is_some() && stage.name != UNREDUCED;
            self.probabilities.iter().map(move |&probability| {
                [&start[..], &curve.cells_at(probability, is_approximate)].concat()
            })
        });
        rows.collect()
    }

    fn costs_row(&self) -> Vec<Cell> {
        let costs = &self.costs;
        vec![
            Cell::whole(self.symbols),
            Cell::Estimate(costs.reduced_share),
            decibels(costs.mean_power_change),
            Cell::Estimate(costs.mean_iterations),
            Cell::Estimate(costs.rate_loss),
            Cell::Estimate(costs.side_bits),
            decibels(costs.evm),
            decibels(Some(costs.out_of_band).filter(|level| !level.0.is_nan())),
            Cell::whole(costs.failures),
            Cell::whole(costs.symbols_in_means),
            decibels(costs.target),
            Cell::estimate(costs.missed_target_share),
            decibels(costs.average_margin),
            Cell::estimate(self.mean_weight),
            Cell::estimate(costs.mips.map(|mips| mips[0])),
            Cell::estimate(costs.mips.map(|mips| mips[1])),
            Cell::estimate(costs.transforms),
            Cell::estimate(costs.multiplications),
            Cell::estimate(costs.skipped_share),
        ]
    }

    fn spectrum_rows(&self) -> Rows {
        let Signal {
            tones,
            reserved,
            units,
            ..
        } = &self.source.signal;
        let rows = tones
            .iter()
            .zip(&self.spectrum)
            .enumerate()
            .map(|(position, (tone, power))| {
                let role = match tone.load {
                    Load::Data { .. } => "data",
                    _ if tone.is_pilot() => "pilot",
                    _ if reserved.contains(&position) => "reserved",
                    _ => "silent",
                };
                let density = |level: Option<Decibels>| {
                    Cell::estimate(
                        units
                            .psd_dbm_hz
                            .zip(level)
                            .map(|(nominal, level)| nominal + level.0),
                    )
                };
                let clip_error = |moment: usize| {
                    decibels(power.clip_errors.map(|errors| errors[moment].decibels()))
                };
                vec![
                    Cell::whole(tone.number),
                    Cell::text(role),
                    decibels(power.mean.decibels()),
                    decibels(power.highest.map(Power::decibels)),
                    clip_error(0),
                    clip_error(1),
                    units
                        .frequency_khz(tone.number)
                        .map_or(Cell::Empty, |khz| Cell::Exact((khz * 1e6).round() / 1e6)),
                    density(Some(power.mean.decibels())),
                    density(units.limit(tone.number)),
                    decibels(power.mask_margin),
                ]
            });
        rows.collect()
    }

    fn iterations(&self) -> Rows {
        let mut cumulative = 0.0;
        let shares = self
            .iteration_shares
            .iter()
            .enumerate()
            .filter(|&(iterations, &share)| iterations == 0 || share > 0.0);
        let rows = shares.map(|(iterations, &share)| {
            cumulative += share;
            vec![
                Cell::whole(iterations),
                Cell::Estimate(share),
                Cell::Estimate(cumulative),
            ]
        });
        rows.collect()
    }
}
