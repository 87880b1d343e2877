//! All points side by side: a few figures of each, and their curves laid over each other.

use std::collections::BTreeMap;

use crate::report::{Axis, Figure, Panel, Scale, Series, Style};
use crate::scenario::Scenario;
use crate::study::{Findings, Quantity, Reading};

/// Of a larger sweep, evenly spaced points are drawn.
const MOST_CURVES: usize = 200;
const MOST_NAMES: usize = 60;

/// One point of a run in brief.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PointSummary {
    /// The point, from 0.
    pub number: usize,
    /// Its case and swept values.
    pub label: String,
    /// The symbols behind it.
    pub symbols: u64,
    /// One for each of [`Results::headlines`](crate::Results::headlines), where it has it.
    pub readings: Vec<Option<Reading>>,
}

pub struct Overview {
    scenario: Scenario,
    pub quantities: Vec<Quantity>,
    pub points: Vec<PointSummary>,
    panels: Vec<Panel>,
}

impl Overview {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            scenario: scenario.clone(),
            quantities: Vec::new(),
            points: Vec::new(),
            panels: Vec::new(),
        }
    }

    pub fn add(&mut self, number: usize, symbols: u64, findings: Findings) {
        let label = self.scenario.sweep().label(number);
        let mut readings = Vec::new();
        for (quantity, reading) in findings.readings {
            let place = self
                .quantities
                .iter()
                .position(|known| known.name == quantity.name)
                .unwrap_or_else(|| {
                    self.quantities.push(quantity.clone());
                    self.quantities.len() - 1
                });
            // It is only as good as at the point that supports it least.
            self.quantities[place].preference =
                self.quantities[place].preference.min(quantity.preference);
            readings.resize(readings.len().max(place + 1), None);
            readings[place] = Some(reading);
        }
        match self.scenario.points() {
            1 => self.panels = findings.panels,
            count if number.is_multiple_of(count.div_ceil(MOST_CURVES)) => {
                self.lay_over(findings.overlay, number, &label)
            }
            _ => {}
        }
        self.points.push(PointSummary {
            number,
            label,
            symbols,
            readings,
        });
    }

    fn lay_over(&mut self, overlay: Vec<Panel>, number: usize, label: &str) {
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
                label.into()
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

    /// Keeps one quantity of each topic.
    pub fn finish(&mut self) {
        let count = |place: usize| {
            self.points
                .iter()
                .filter(|point| point.readings.get(place).is_some_and(Option::is_some))
                .count()
        };
        let counts: Vec<_> = (0..self.quantities.len()).map(count).collect();
        let mut kept: Vec<usize> = Vec::new();
        for quantity in &self.quantities {
            let rivals = || {
                (0..counts.len()).filter(|&place| self.quantities[place].topic == quantity.topic)
            };
            let most = rivals().map(|place| counts[place]).max().unwrap_or(0);
            let best = rivals()
                .filter(|&place| 10 * counts[place] >= 9 * most)
                .max_by_key(|&place| self.quantities[place].preference);
            kept.extend(best.filter(|best| !kept.contains(best)));
        }
        self.quantities = kept
            .iter()
            .map(|&place| self.quantities[place].clone())
            .collect();
        for point in &mut self.points {
            point.readings = kept
                .iter()
                .map(|&place| *point.readings.get(place)?)
                .collect();
        }
    }

    /// The curves; or for a study that has none, its figures against what is swept.
    pub fn figure(&self) -> Figure {
        let against = || {
            self.against_each_dimension()
                .pop()
                .map(|figure| figure.panels)
        };
        let panels = Some(self.panels.clone())
            .filter(|panels| !panels.is_empty())
            .or_else(against);
        Figure::new(self.scenario.to_string(), panels.unwrap_or_default())
    }

    /// For each combination of the other keys, the point at which a quantity with a goal is highest.
    pub fn best_points(&self) -> Vec<&PointSummary> {
        let (sweep, mut best) = (self.scenario.sweep(), BTreeMap::new());
        let goal =
            self.quantities
                .iter()
                .enumerate()
                .find_map(|(place, quantity)| {
                    let key = quantity.is_best_along?;
                    Some((
                        place,
                        sweep.dimensions().iter().position(|dimension| {
                            crate::input::names::same(&dimension.name, key)
                        })?,
                    ))
                });
        for (point, (place, along)) in self.points.iter().filter_map(|point| Some((point, goal?))) {
            let value = |point: &PointSummary| point.readings[place].map(|reading| reading.value);
            let mut others = sweep.steps(point.number);
            others.remove(along);
            let so_far = best.entry(others).or_insert(point);
            if value(point) > value(so_far) {
                *so_far = point;
            }
        }
        best.into_values()
            .filter(|point| point.readings.iter().any(Option::is_some))
            .collect()
    }

    pub fn has_curves(&self) -> bool {
        !self.panels.is_empty()
    }

    pub fn against_each_dimension(&self) -> Vec<Figure> {
        let dimensions = self.scenario.sweep().dimensions();
        let figure = |along: usize| {
            let mut panels: Vec<Panel> = Vec::new();
            for mut panel in
                (0..self.quantities.len()).filter_map(|place| self.against(place, along))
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
    fn against(&self, place: usize, along: usize) -> Option<Panel> {
        let sweep = self.scenario.sweep();
        let quantity = &self.quantities[place];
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
        for point in &self.points {
            let mut others: Vec<_> = sweep.steps(point.number).into_iter().enumerate().collect();
            let (_, step) = others.remove(along);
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
                    let mut series = Series::with_band(label, Style::among(number, count), points);
                    if numbers.is_none() {
                        series.style = Style::Marks(number);
                        series
                            .points
                            .iter_mut()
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
