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
        let end = |&[level, probability, ..]: &[f64; 4]| {
            let next = self
                .rows()
                .find(|next| next.level.0 > level)
                .filter(|next| next.hits == 0)?;
            end_of_cut_off_curve(probability, next.level.0, next.ci_high)
        };
        points.extend(points.last().and_then(end));
        Series::with_band(label, style, points)
    }
}

/// A curve that is cut off, as by clipping, falls at least to the `bound` of its first `level` with no hit.
/// Gives that as a point with its interval, if it lies under the `last` probability.
pub fn end_of_cut_off_curve(last: f64, level: f64, bound: f64) -> Option<[f64; 4]> {
    (bound < last).then_some([level, bound, bound, bound])
}
