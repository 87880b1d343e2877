//! The figures of a run: its points' curves laid over each other, and their readings against what is swept.

use std::collections::BTreeMap;

use super::overview::Overview;
use crate::report::{Axis, Figure, Panel, Scale, Series, Style};
use crate::scenario::Scenario;
use crate::study::Reading;

/// Of a larger sweep, evenly spaced points are drawn.
const MOST_CURVES: usize = 200;
const MOST_NAMES: usize = 60;

pub struct Figures {
    scenario: Scenario,
    panels: Vec<Panel>,
}

impl Figures {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            scenario: scenario.clone(),
            panels: Vec::new(),
        }
    }

    /// A point is drawn `alone` if there is no other, and else as its `overlay`.
    pub fn add(&mut self, number: usize, alone: Vec<Panel>, overlay: Vec<Panel>) {
        match self.scenario.points() {
            1 => self.panels = alone,
            count if number.is_multiple_of(count.div_ceil(MOST_CURVES)) => {
                self.lay_over(overlay, number)
            }
            _ => {}
        }
    }

    fn lay_over(&mut self, overlay: Vec<Panel>, number: usize) {
        let count = self.scenario.points();
        for (place, mut panel) in overlay.into_iter().enumerate() {
            let Some(mut series) = panel.series.pop() else {
                continue;
            };
            series.style = Style::among(number, count);
            let is_named = count <= Style::MOST_NAMED
                || number == 0
                || number + count.div_ceil(MOST_CURVES) >= count;
            series.label = if is_named {
                self.scenario.sweep().label(number)
            } else {
                String::new()
            };
            if count > 6 {
                series.band = Vec::new();
            }
            if count > Style::MOST_NAMED {
                series.points = series.points.into_iter().step_by(2).collect();
            }
            match self.panels.get_mut(place) {
                Some(own) if own.x.label != panel.x.label => {
                    own.x.label = "Level against each point's own reference (dB)".into()
                }
                Some(_) => {}
                None => self.panels.push(panel),
            }
            self.panels[place].series.push(series);
        }
    }

    /// The curves, or a trade-off's costs; or for a study that has neither, its readings against what is swept.
    pub fn main(&self, overview: &Overview) -> Figure {
        let against = || {
            self.against_each_dimension(overview)
                .pop()
                .map(|figure| figure.panels)
        };
        let panels = [
            self.panels.clone(),
            overview.standings.panels(&self.scenario),
        ]
        .into_iter()
        .find(|panels| !panels.is_empty())
        .or_else(against);
        Figure::new(self.scenario.to_string(), panels.unwrap_or_default())
    }

    pub fn has_curves(&self) -> bool {
        !self.panels.is_empty()
    }

    pub fn against_each_dimension(&self, overview: &Overview) -> Vec<Figure> {
        let dimensions = self.scenario.sweep().dimensions();
        let figure = |along: usize| {
            let mut panels: Vec<Panel> = Vec::new();
            for mut panel in (0..overview.quantities.len())
                .filter_map(|place| self.against(overview, place, along))
            {
                let Some(shared) = panels
                    .iter_mut()
                    .find(|own| (&own.x.label, &own.y.label) == (&panel.x.label, &panel.y.label))
                else {
                    panels.push(panel);
                    continue;
                };
                panel
                    .series
                    .iter_mut()
                    .for_each(|series| series.style = series.style.after(shared.series.len()));
                shared.series.extend(panel.series);
            }
            panels.truncate(2);
            Some(Figure::new("", panels)).filter(|figure| !figure.panels.is_empty())
        };
        (0..dimensions.len())
            .filter(|&along| dimensions[along].steps.len() > 1)
            .filter_map(figure)
            .collect()
    }

    /// One quantity along one dimension, with a series for each combination of the others.
    fn against(&self, overview: &Overview, place: usize, along: usize) -> Option<Panel> {
        let sweep = self.scenario.sweep();
        let quantity = &overview.quantities[place];
        let measured = Axis {
            scale: quantity.scale.clone()?,
            ..Axis::linear(quantity.axis.as_ref().unwrap_or(&quantity.name))
        };
        let dimensions = sweep.dimensions();
        let steps = &dimensions[along].steps;
        let numbers: Option<Vec<_>> = steps
            .iter()
            .map(|(cell, _)| cell.number().filter(|number| number.is_finite()))
            .collect();

        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for point in &overview.points {
            let (step, others) = sweep.place_on_line(point.number, along);
            let x = numbers
                .as_ref()
                .map_or(step as f64, |numbers| numbers[step]);
            let reading = point.readings[place].map(|Reading { value, interval }| {
                let (low, high) = interval.unwrap_or((value, value));
                [x, value, low, high]
            });
            groups.entry(others).or_default().extend(reading);
        }
        let count = groups.len();
        let series =
            groups
                .into_iter()
                .enumerate()
                .step_by(count.div_ceil(MOST_CURVES).max(1))
                .map(|(number, (others, mut points))| {
                    let own = quantity.axis.as_ref().and(quantity.name.split(' ').next());
                    let names: Vec<_> =
                        own.into_iter()
                            .chain(others.iter().map(|&(dimension, step)| {
                                dimensions[dimension].steps[step].1.as_str()
                            }))
                            .collect();
                    let label = if count <= Style::MOST_NAMED {
                        names.join(", ")
                    } else {
                        String::new()
                    };
                    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
                    let mut series = Series::of_events(label, Style::among(number, count), points);
                    if numbers.is_none() {
                        series.style = Style::Marks(number);
                        series
                            .points
                            .iter_mut()
                            .chain(&mut series.bounds)
                            .for_each(|(x, y)| std::mem::swap(x, y));
                    } else if count > 6 {
                        series.band = Vec::new();
                    }
                    series
                });
        let series = series.collect();

        let Some(numbers) = &numbers else {
            let names = Scale::Names(steps.iter().map(|(cell, _)| cell.plain()).collect());
            let x = Axis {
                label: format!("{}, by {}", measured.label, dimensions[along].name),
                ..measured
            };
            return (steps.len() <= MOST_NAMES).then(|| Panel {
                x,
                y: Axis {
                    scale: names,
                    ..Axis::linear("")
                },
                series,
            });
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
        Some(Panel {
            x: x(&dimensions[along].name),
            y: measured,
            series,
        })
    }
}
