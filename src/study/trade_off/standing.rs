//! How one point stands: its PAR, its costs, and the limits that they break.

use super::size::JudgeAt;
use crate::report::Heading::{Number, Text, Whole};
use crate::report::{Cell, Scale};
use crate::signal::Decibels;
use crate::stats::levels;
use crate::study::limits::{Breach, Cost, Limits, Prices, Tried};
use crate::study::{Layout, Quantity, Reading, radio};

#[rustfmt::skip]
pub const LAYOUT: Layout = Layout {
    tables: &[
        ("trade-off.csv", &[
            Number("par_db"), Number("ci_low_db"), Number("ci_high_db"), Number("target_db"),
            Number("evm_percent"), Number("aclr_db"), Number("rate_loss"), Number("added_power_db"),
            Number("mask_margin_db"), Number("multiplications"), Text("meets_limits"), Text("broken_limits"),
            Number("average_margin_db"), Number("transforms"), Number("skipped_share"), Whole("symbols"),
        ]),
        ("search.csv", &[
            Number("target_db"), Number("par_db"), Number("evm_percent"), Number("aclr_db"), Number("rate_loss"),
            Number("added_power_db"), Number("mask_margin_db"), Number("multiplications"), Text("broken_limits"),
            Whole("symbols_in_means"),
        ]),
        radio::TABLE,
    ],
    figure: "trade-off.svg",
};

#[derive(Clone)]
pub struct Standing {
    pub judge: JudgeAt,
    /// `None` if the symbols are too few.
    pub par: Option<Reading>,
    pub target: Option<Decibels>,
    pub prices: Prices,
    pub limits: Limits,
    /// By the search for the target, if there was one.
    pub tried: Vec<Tried>,
}

fn cost_cells(prices: &Prices) -> impl Iterator<Item = Cell> {
    let with_a_column = Cost::ALL
        .into_iter()
        .filter(|&cost| cost != Cost::AverageMargin);
    with_a_column.map(|cost| Cell::estimate(prices.get(cost)))
}

fn keys(broken: &[Breach]) -> Cell {
    let keys: Vec<_> = broken.iter().map(|breach| breach.cost.key()).collect();
    if keys.is_empty() {
        Cell::Empty
    } else {
        Cell::text(keys.join(" "))
    }
}

impl Standing {
    pub fn broken(&self) -> Vec<Breach> {
        self.limits.broken_by(&self.prices)
    }

    /// `None` if the symbols are too few to tell.
    pub fn meets_limits(&self) -> Option<bool> {
        let is_kept = self.broken().is_empty();
        (!is_kept || self.limits.can_judge(&self.prices)).then_some(is_kept)
    }

    pub fn par_label(&self) -> String {
        format!("PAR at {} (dB)", self.judge)
    }

    /// Up to `broken_limits`.
    pub(super) fn cells(&self) -> Vec<Cell> {
        let (low, high) = self.par.and_then(|par| par.interval).unzip();
        let levels = [
            self.par.map(|par| par.value),
            low,
            high,
            self.target.map(|target| target.0),
        ];
        let verdict = [
            self.meets_limits().map_or(Cell::Empty, Cell::text),
            keys(&self.broken()),
        ];
        let cells = levels.map(Cell::estimate).into_iter();
        cells
            .chain(cost_cells(&self.prices))
            .chain(verdict)
            .collect()
    }

    /// Likewise, for a trial.
    pub(super) fn cells_of(&self, tried: &Tried) -> Vec<Cell> {
        let levels = [levels::decibels(tried.level).0, tried.par_db].map(Cell::Estimate);
        let broken = keys(&self.limits.broken_by(&tried.prices));
        levels
            .into_iter()
            .chain(cost_cells(&tried.prices))
            .chain([broken])
            .collect()
    }

    /// The costs that arise or have a limit. A mask stands for the average limit that it sets.
    pub fn notable_costs(&self) -> impl Iterator<Item = (Cost, f64)> {
        Cost::ALL.into_iter().filter_map(|cost| {
            let value = self.prices.get(cost)?;
            let is_covered =
                cost == Cost::AverageMargin && self.prices.get(Cost::MaskMargin).is_some();
            (!is_covered && (value.abs() > 1e-9 || self.limits.get(cost).is_some()))
                .then_some((cost, value))
        })
    }

    pub(super) fn readings(&self) -> Vec<(Quantity, Reading)> {
        let par = self
            .par
            .map(|par| (Quantity::new(self.par_label(), Some(Scale::Linear)), par));
        let plain = |name: String, value: f64, is_broken| {
            (
                Quantity::new(name, None),
                Reading {
                    is_broken,
                    ..value.into()
                },
            )
        };
        let is_broken = |cost| self.broken().iter().any(|broken| broken.cost == cost);
        let target = self
            .target
            .map(|target| plain("target (dB)".into(), target.0, false));
        let costs = self
            .notable_costs()
            .map(|(cost, value)| plain(cost.label(), cost.shown(value), is_broken(cost)));
        par.into_iter().chain(target).chain(costs).collect()
    }
}
