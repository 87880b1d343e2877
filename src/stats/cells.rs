//! Curves as the cells of `ccdf.csv` and `summary.csv`, and as the series of a figure.

use super::{Curve, CurvePoint};
use crate::report::{Cell, Series, Style};

impl CurvePoint {
    /// From `level_db` to `effective_hits`.
    pub(crate) fn cells(&self) -> [Cell; 7] {
        [
            Cell::Exact(self.level.0),
            Cell::Estimate(self.probability),
            Cell::Estimate(self.ci_low),
            Cell::Estimate(self.ci_high),
            Cell::whole(self.hits),
            Cell::whole(self.trials),
            Cell::Estimate(self.effective_hits),
        ]
    }
}

impl Curve {
    /// From `probability` to `interval`.
    pub(crate) fn cells_at(&self, probability: f64, is_approximate: bool) -> [Cell; 6] {
        let read = self.read_out(probability);
        [
            Cell::Exact(probability),
            Cell::estimate(read.ok().map(|read| read.par.0)),
            Cell::estimate(read.ok().map(|read| read.ci_low.0)),
            Cell::estimate(read.ok().map(|read| read.ci_high.0)),
            Cell::text(read.map_or_else(|withheld| withheld.status(), |_| "ok")),
            read.map_or(Cell::Empty, |_| {
                Cell::text(if is_approximate {
                    "approximate"
                } else {
                    "standard"
                })
            }),
        ]
    }

    /// The rows from the level `from_db` up, with their intervals.
    pub(crate) fn series(&self, label: &str, style: Style, from_db: f64) -> Series {
        let rows = self.rows_to_draw().filter(|point| point.level.0 >= from_db);
        let mut points: Vec<_> = rows
            .map(|point| {
                [
                    point.level.0,
                    point.probability,
                    point.ci_low,
                    point.ci_high,
                ]
            })
            .collect();
        // A curve that is cut off, as by clipping, falls at least to the bound of the next level.
        let next = |&[level, probability, ..]: &[f64; 4]| {
            self.rows()
                .find(|point| point.level.0 > level)
                .filter(|point| point.hits == 0 && point.ci_high < probability)
        };
        points.extend(
            points
                .last()
                .and_then(next)
                .map(|end| [end.level.0, end.ci_high, end.ci_high, end.ci_high]),
        );
        Series::with_band(label, style, points)
    }
}
