//! The figures of a run: its points' curves laid over each other, and their readings against what is swept.

use std::collections::BTreeMap;

use super::lines::{self, Line, Lines, MOST_TOGETHER};
use super::overview::Overview;
use crate::input::names;
use crate::report::{Axis, Cell, Figure, Panel, Scale, Series, Style};
use crate::scenario::{Dimension, Scenario};
use crate::study::{Findings, Quantity};

const MOST_NAMES: usize = 60;
/// Readers expect these along the bottom.
const NOISE_KEYS: [&str; 2] = ["channel.snr_db", "channel.ebn0_db"];

pub struct Figures {
    scenario: Scenario,
    spacing: usize,
    /// Each panel with only its background, and the points' lines in it.
    panels: Vec<(Panel, Vec<Line>)>,
}

impl Figures {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            scenario: scenario.clone(),
            spacing: lines::spacing(scenario.points()),
            panels: Vec::new(),
        }
    }

    pub fn add(&mut self, number: usize, findings: Findings) {
        let count = self.scenario.points();
        if count == 1 {
            self.panels = findings
                .panels
                .into_iter()
                .map(|panel| (panel, Vec::new()))
                .collect();
            return;
        } else if !number.is_multiple_of(self.spacing) {
            return;
        }
        for (place, mut panel) in findings.overlay.into_iter().enumerate() {
            let line = panel.series.pop().map(|series| Line {
                steps: self
                    .scenario
                    .sweep()
                    .steps(number)
                    .into_iter()
                    .enumerate()
                    .collect(),
                family: findings.family,
                series,
            });
            let Some((own, lines)) = self.panels.get_mut(place) else {
                self.panels.push((panel, Vec::from_iter(line)));
                continue;
            };
            if own.x.label != panel.x.label {
                own.x.label = "Level against each point's own reference (dB)".into();
            }
            if let Some((own, other)) = own.x.range.as_mut().zip(panel.x.range) {
                *own = own.start.min(other.start)..own.end.max(other.end);
            }
            lines.extend(line);
        }
    }

    /// The curves, or a trade-off's costs; or for a study that has neither, its readings against what is swept.
    pub fn main(&self, overview: &Overview) -> Figure {
        let dimensions = self.scenario.sweep().dimensions();
        let figure = if self.has_curves() {
            let arranged = |(frame, own): &(Panel, Vec<Line>)| {
                Lines::new(&dimensions, own.clone()).within(frame)
            };
            lines::figure(self.panels.iter().flat_map(arranged))
        } else {
            let costs = Figure::new("", overview.standings.panels(&self.scenario));
            match costs.panels.is_empty() {
                true => self
                    .against_each_dimension(overview)
                    .into_iter()
                    .next()
                    .unwrap_or(costs),
                false => costs,
            }
        };
        Figure {
            title: self.scenario.to_string(),
            ..figure
        }
    }

    pub fn has_curves(&self) -> bool {
        !self.panels.is_empty()
    }

    /// The most telling comes first, whatever the order of the sweep's keys.
    pub fn against_each_dimension(&self, overview: &Overview) -> Vec<Figure> {
        let dimensions = self.scenario.sweep().dimensions();
        let goals = overview
            .quantities
            .iter()
            .filter_map(|quantity| quantity.is_best_along);
        let usual: Vec<_> = goals.chain(NOISE_KEYS).collect();
        let mut order: Vec<_> = (0..dimensions.len())
            .filter(|&along| dimensions[along].steps.len() > 1)
            .collect();
        order.sort_by_key(|&along| {
            let own = &dimensions[along];
            let is_usual = usual.iter().any(|key| names::same(key, &own.name));
            (is_usual, own.numbers().is_some(), own.steps.len())
        });
        let axes = measured_axes(&overview.quantities);
        let figure = |&along: &usize| {
            let each = axes.iter().take(2);
            lines::figure(
                each.flat_map(|(axis, places)| self.against(overview, axis, places, along)),
            )
        };
        let figures = order.iter().rev().map(figure);
        figures.filter(|figure| !figure.panels.is_empty()).collect()
    }

    /// The quantities at `places` along one dimension, with a line for each of them and each combination of the others.
    fn against(
        &self,
        overview: &Overview,
        measured: &Axis,
        places: &[usize],
        along: usize,
    ) -> Vec<(String, Panel)> {
        let sweep = self.scenario.sweep();
        let mut dimensions = sweep.dimensions();
        let numbers = dimensions[along].numbers();
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (point, (number, &place)) in overview
            .points
            .iter()
            .flat_map(|point| places.iter().enumerate().map(move |own| (point, own)))
        {
            let (step, mut others) = sweep.place_on_line(point.number, along);
            // The quantity counts as one more dimension.
            others.push((dimensions.len(), number));
            let x = numbers
                .as_ref()
                .map_or(step as f64, |numbers| numbers[step]);
            let reading = point.readings[place].map(|reading| {
                let (low, high) = reading.interval.unwrap_or((reading.value, reading.value));
                [x, reading.value, low, high]
            });
            groups.entry(others).or_default().extend(reading);
        }
        let first_word = |&place: &usize| {
            let name = overview.quantities[place].name.split(' ').next();
            (Cell::Empty, name.unwrap_or_default().to_owned())
        };
        dimensions.push(Dimension {
            name: String::new(),
            steps: places.iter().map(first_word).collect(),
        });
        let lines = groups.into_iter().map(|(steps, mut points)| {
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            Line {
                steps,
                family: "",
                series: Series::of_events("", Style::Nth(0), points),
            }
        });
        let Some(numbers) = numbers else {
            return dot_plot(&dimensions, along, measured, lines.collect());
        };
        let least = numbers.iter().copied().fold(f64::INFINITY, f64::min);
        let is_wide = least > 0.0
            && numbers.iter().any(|&number| number >= 300.0 * least)
            && numbers.len() < 30;
        let x = if is_wide {
            Axis::logarithmic
        } else {
            Axis::linear
        };
        Lines::new(&dimensions, lines.collect()).within(&Panel {
            x: x(&dimensions[along].name),
            y: measured.clone(),
            series: Vec::new(),
        })
    }
}

/// Each with the places of the quantities that share it.
fn measured_axes(quantities: &[Quantity]) -> Vec<(Axis, Vec<usize>)> {
    let mut axes: Vec<(Axis, Vec<_>)> = Vec::new();
    for (place, quantity) in quantities.iter().enumerate() {
        let label = quantity.axis.as_ref().unwrap_or(&quantity.name);
        match (
            axes.iter_mut().find(|(axis, _)| axis.label == *label),
            quantity.scale.clone(),
        ) {
            (_, None) => {}
            (Some((_, places)), _) => places.push(place),
            (None, Some(scale)) => axes.push((
                Axis {
                    scale,
                    ..Axis::linear(label)
                },
                vec![place],
            )),
        }
    }
    axes
}

/// A row for each step of a dimension that has names. Many are ranked by the first of the `lines`.
fn dot_plot(
    dimensions: &[Dimension],
    along: usize,
    measured: &Axis,
    mut lines: Vec<Line>,
) -> Vec<(String, Panel)> {
    let Dimension { name, steps } = &dimensions[along];
    if steps.len() > MOST_NAMES || lines.is_empty() {
        return Vec::new();
    }
    let mut order: Vec<_> = (0..steps.len()).collect();
    if steps.len() > MOST_TOGETHER {
        let value = |&step: &usize| {
            let found = lines[0]
                .series
                .points
                .iter()
                .find(|point| point.0 == step as f64);
            found.map_or(f64::INFINITY, |point| point.1)
        };
        order.sort_by(|a, b| value(a).total_cmp(&value(b)));
    }
    let row = |step: f64| order.iter().take_while(|&&own| own as f64 != step).count() as f64;
    for Line { series, .. } in &mut lines {
        series.style = Style::Marks(0);
        for point in series.points.iter_mut().chain(&mut series.bounds) {
            *point = (point.1, row(point.0));
        }
        series.band.iter_mut().for_each(|bar| bar.0 = row(bar.0));
    }
    let mut frame = Panel {
        x: Axis {
            label: format!("{}, by {name}", measured.label),
            ..measured.clone()
        },
        y: Axis {
            scale: Scale::Names(order.iter().map(|&step| steps[step].0.plain()).collect()),
            ..Axis::linear("")
        },
        series: Vec::new(),
    };
    // With nothing else to tell apart, each dot has the style of its curve.
    if let [Line { series, .. }] = &lines[..] {
        let dot = |&step: &usize| {
            let (mut own, row) = (series.clone(), row(step as f64));
            own.style = Style::Marks(step);
            own.points.retain(|point| point.1 == row);
            own.bounds.retain(|point| point.1 == row);
            own.band.retain(|bar| bar.0 == row);
            own
        };
        frame.series = order.iter().map(dot).collect();
        lines.clear();
    }
    Lines::new(dimensions, lines).within(&frame)
}
