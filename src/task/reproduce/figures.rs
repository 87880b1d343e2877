//! The papers' figures, drawn again.

use super::experiment::FigurePlan;
use super::lab::Lab;
use super::measure::{self, INTERVAL};
use crate::error::Result;
use crate::report::{Axis, Figure, Panel, Series, Style};
use crate::stats::Metric;
use crate::task::plot;

pub fn draw(plan: &FigurePlan, lab: &mut Lab) -> Result<Figure> {
    let mut series = Vec::new();
    for [label, run, stage] in &plan.curves {
        let traces = plot::ccdf_traces(&lab.results(run)?, Metric::Symbol, |_, own| own == stage)?;
        series.push(Series::with_band(
            label,
            Style::Nth(series.len()),
            traces.into_iter().flat_map(|trace| trace.points),
        ));
    }
    for [label, text] in &plan.series {
        let points = plan.x.iter().map(|&x| {
            let measure::Measured { value, deviation } =
                measure::evaluate(&text.replace("{}", &x.to_string()), lab)?;
            Ok([
                x,
                value,
                value - INTERVAL * deviation,
                value + INTERVAL * deviation,
            ])
        });
        series.push(Series::with_band(
            label,
            Style::Nth(series.len()),
            points.collect::<Result<Vec<_>>>()?,
        ));
    }
    let panel = match &plan.axes {
        _ if plan.series.is_empty() => plot::ccdf_panel(Metric::Symbol, Some("unreduced"), series),
        [x, y] => Panel {
            x: Axis::linear(x),
            y: Axis::linear(y),
            series,
        },
    };
    Ok(Figure::new(&plan.title, [panel]))
}
