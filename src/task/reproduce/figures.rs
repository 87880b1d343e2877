//! The papers' figures, drawn again.

use super::experiment::{FigurePlan, LinePlan, Look};
use super::lab::Lab;
use super::measure::{self, INTERVAL, Measured};
use crate::error::Result;
use crate::report::{Axis, Figure, Panel, Series, Style};
use crate::stats::Metric;
use crate::task::plot;

/// Draws one experiment's figures, in which a curve keeps its style, and a line its colour.
#[derive(Default)]
pub struct Painter {
    curves: Order,
    lines: Order,
}

/// Names, in the order in which they came.
#[derive(Default)]
struct Order(Vec<String>);

impl Order {
    fn number(&mut self, name: &str) -> usize {
        self.0
            .iter()
            .position(|own| own == name)
            .unwrap_or_else(|| {
                self.0.push(name.into());
                self.0.len() - 1
            })
    }
}

/// As x, y and the interval of y.
fn point(x: &str, y: &str, filling: f64, lab: &mut Lab) -> Result<[f64; 4]> {
    let mut evaluate =
        |text: &str| measure::evaluate(&text.replace("{}", &filling.to_string()), lab);
    let (x, Measured { value, deviation }) = (evaluate(x)?.value, evaluate(y)?);
    Ok([
        x,
        value,
        value - INTERVAL * deviation,
        value + INTERVAL * deviation,
    ])
}

impl Painter {
    fn lines(&mut self, plan: &LinePlan, lab: &mut Lab) -> Result<Vec<Series>> {
        let [from, to, step] = plan.along;
        let line = |own: &String| {
            let [label, x, y] =
                [&plan.label, &plan.x, &plan.y].map(|text| text.replace("{1}", own));
            let fillings = (0..=((to - from) / step).round() as u32)
                .map(|number| from + step * f64::from(number));
            let points = fillings.map(|filling| point(&x, &y, filling, lab));
            let colour = self.lines.number(own);
            let style = match plan.look {
                Look::Solid => Style::Main(colour),
                Look::Dashed => Style::Dashed(colour),
                Look::Dots => Style::Marks(colour),
            };
            let points = points.collect::<Result<Vec<_>>>()?;
            Ok(Series::new(
                label,
                style,
                points.into_iter().map(|[x, y, ..]| (x, y)),
            ))
        };
        plan.each.iter().map(line).collect()
    }

    pub fn draw(&mut self, plan: &FigurePlan, lab: &mut Lab) -> Result<Figure> {
        if let Some(run) = &plan.run {
            return Ok(Figure {
                title: plan.title.clone(),
                ..lab.figure(run)?
            });
        }
        let mut series = Vec::new();
        for [label, run, stage] in &plan.curves {
            let traces =
                plot::ccdf_traces(&lab.results(run)?, Metric::Symbol, |_, own| own == stage)?;
            let points = traces.into_iter().flat_map(|trace| trace.points);
            series.push(Series::with_band(
                label,
                Style::Nth(self.curves.number(label)),
                points,
            ));
        }
        for [label, text] in &plan.series {
            let points: Result<Vec<_>> =
                plan.x.iter().map(|&x| point("{}", text, x, lab)).collect();
            series.push(Series::with_band(
                label,
                Style::Nth(self.curves.number(label)),
                points?,
            ));
        }
        for line in &plan.lines {
            series.extend(self.lines(line, lab)?);
        }
        let y = if plan.logarithmic {
            Axis::logarithmic
        } else {
            Axis::linear
        };
        let mut panel = match &plan.axes {
            _ if !plan.curves.is_empty() => {
                plot::ccdf_panel(Metric::Symbol, Some("unreduced"), series)
            }
            [across, up] => Panel {
                x: Axis::linear(across),
                y: y(up),
                series,
            },
        };
        panel.y.range = plan.y_range.map(|[low, high]| low..high);
        Ok(Figure::new(&plan.title, [panel]))
    }
}
