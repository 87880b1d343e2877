//! All points side by side, by a few readings of each.

use std::collections::BTreeMap;

use super::standings::Standings;
use crate::scenario::Scenario;
use crate::study::trade_off::Standing;
use crate::study::{Findings, Quantity, Reading};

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
    /// Those that the scenario asks for.
    asked: Vec<Quantity>,
    pub points: Vec<PointSummary>,
    pub standings: Standings,
}

impl Overview {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            scenario: scenario.clone(),
            quantities: Vec::new(),
            asked: Vec::new(),
            points: Vec::new(),
            standings: Standings::default(),
        }
    }

    pub fn add(&mut self, number: usize, symbols: u64, findings: &mut Findings) {
        for quantity in findings.asked.drain(..) {
            if !self.asked.contains(&quantity) {
                self.asked.push(quantity);
            }
        }
        let standing = findings
            .details
            .as_ref()
            .and_then(|own| own.downcast_ref::<Standing>());
        self.standings
            .0
            .extend(standing.map(|own| (number, own.clone())));
        let label = self.scenario.sweep().label(number);
        let mut readings = Vec::new();
        for (quantity, reading) in findings.readings.drain(..) {
            let place = self.place_of(&quantity);
            // It is only as good as at the point that supports it least.
            self.quantities[place].preference =
                self.quantities[place].preference.min(quantity.preference);
            readings.resize(readings.len().max(place + 1), None);
            readings[place] = Some(reading);
        }
        self.points.push(PointSummary {
            number,
            label,
            symbols,
            readings,
        });
    }

    fn place_of(&mut self, quantity: &Quantity) -> usize {
        let known = self
            .quantities
            .iter()
            .position(|known| known.name == quantity.name);
        known.unwrap_or_else(|| {
            self.quantities.push(quantity.clone());
            self.quantities.len() - 1
        })
    }

    /// Keeps one quantity of each topic, and after it any others that were asked for.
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
            let is_asked = |place: usize| {
                let name = &self.quantities[place].name;
                self.asked.iter().any(|asked| asked.name == *name)
            };
            let best = rivals()
                .filter(|&place| 10 * counts[place] >= 9 * most || is_asked(place))
                .max_by_key(|&place| self.quantities[place].preference);
            kept.extend(best.filter(|best| !kept.contains(best)));
        }
        for quantity in std::mem::take(&mut self.asked) {
            let place = self.place_of(&quantity);
            if !kept.contains(&place) {
                // One figure of a topic is enough.
                self.quantities[place].scale = None;
                let is_alike = |&other: &usize| self.quantities[other].topic == quantity.topic;
                kept.insert(
                    kept.iter().rposition(is_alike).map_or(0, |last| last + 1),
                    place,
                );
            }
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

    /// For each combination of the other keys, the point at which a quantity with a goal is highest.
    pub fn best_points(&self) -> Vec<&PointSummary> {
        if let Some((number, _)) = self.standings.best() {
            return self
                .points
                .iter()
                .filter(|point| point.number == *number)
                .collect();
        }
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
            let (_, others) = sweep.place_on_line(point.number, along);
            let so_far = best.entry(others).or_insert(point);
            if value(point) > value(so_far) {
                *so_far = point;
            }
        }
        best.into_values()
            .filter(|point| point.readings.iter().any(Option::is_some))
            .collect()
    }
}
