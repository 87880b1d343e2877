//! Many lines of a sweep in one figure: their names and styles, and the small panels that keep them apart.

use std::collections::BTreeMap;

use crate::report::{Axis, Figure, Panel, Scale, Series, Style};
use crate::scenario::Dimension;

/// More in one panel are a tangle, unless they are in the order of a number.
pub const MOST_TOGETHER: usize = 8;
const MOST_WITH_BANDS: usize = 6;
const MOST_PANELS: usize = 9;
/// Up to so many lines with no method go with every family, as what it starts from.
const MOST_SHARED: usize = 2;

/// Of a grid of so many lines, every how many are drawn. It shares no factor with their `count`, so no value of a key is always skipped.
pub fn spacing(count: usize) -> usize {
    const MOST_LINES: usize = 200;
    let is_coprime = |&spacing: &usize| {
        (2..=spacing).all(|factor| !spacing.is_multiple_of(factor) || !count.is_multiple_of(factor))
    };
    (count.div_ceil(MOST_LINES)..count)
        .find(is_coprime)
        .unwrap_or(1)
}

/// Dimensions, each with a step along it.
type Steps = Vec<(usize, usize)>;

#[derive(Clone)]
pub struct Line {
    /// What tells it from the others.
    pub steps: Steps,
    /// See [`Findings::family`](crate::study::Findings::family).
    pub family: &'static str,
    pub series: Series,
}

pub struct Lines<'a> {
    dimensions: &'a [Dimension],
    lines: Vec<Line>,
}

impl<'a> Lines<'a> {
    pub fn new(dimensions: &'a [Dimension], mut lines: Vec<Line>) -> Self {
        let spacing = spacing(lines.len());
        lines = lines.into_iter().step_by(spacing).collect();
        for line in &mut lines {
            line.steps
                .retain(|&(dimension, _)| dimensions[dimension].steps.len() > 1);
        }
        Self { dimensions, lines }
    }

    fn name(&self, steps: &[(usize, usize)]) -> String {
        let names = steps
            .iter()
            .map(|&(dimension, step)| self.dimensions[dimension].steps[step].1.as_str());
        names.collect::<Vec<_>>().join(", ")
    }

    /// For one panel. Of more than `most_apart`, the colour runs from the first to the last, and only some are named.
    pub fn together(&self, most_apart: usize) -> Vec<Series> {
        let last = self.lines.len().saturating_sub(1);
        let styled = |(number, line): (usize, &Line)| {
            let counted = |&(dimension, step): &(usize, usize)| {
                (step, self.dimensions[dimension].steps.len())
            };
            let mut series = line.series.clone();
            series.label = self.name(&line.steps);
            series.style = Style::of_steps(&Vec::from_iter(line.steps.iter().map(counted)));
            if last >= most_apart {
                series.style = Style::Shade(number as f64 / last as f64);
                if (0..=4).all(|quarter| number != quarter * last / 4) {
                    series.label.clear();
                }
            }
            if matches!(line.series.style, Style::Marks(_)) {
                series.style = series.style.without_line();
            } else if last >= MOST_WITH_BANDS {
                series.band.clear();
            }
            series
        };
        self.lines.iter().enumerate().map(styled).collect()
    }

    /// A group, with its caption, for each combination of the dimensions but the one at `place` among the steps.
    fn grouped_but_for(&self, place: usize) -> Vec<(String, Vec<Line>)> {
        let along = &self.dimensions[self.lines[0].steps[place].0];
        let is_by_family = along.steps.len() > MOST_TOGETHER && along.numbers().is_none();
        let mut groups: BTreeMap<Steps, Vec<Line>> = BTreeMap::new();
        for mut line in self.lines.iter().cloned() {
            let own = line.steps.remove(place);
            let others = std::mem::replace(&mut line.steps, vec![own]);
            groups.entry(others).or_default().push(line);
        }
        let parts = groups.into_iter().flat_map(|(others, lines)| {
            let parts = if is_by_family {
                by_family(lines)
            } else {
                vec![("", lines)]
            };
            parts.into_iter().map(move |(family, lines)| {
                let words = [family, &self.name(&others)].join(", ");
                (words.trim_matches([',', ' ']).to_owned(), lines)
            })
        });
        parts.collect()
    }

    /// In `frame`, after its own series; or in several like it with the same ranges, where they are many.
    pub fn within(&self, frame: &Panel) -> Vec<(String, Panel)> {
        let filled = |lines: &Self| {
            let plain = lines
                .lines
                .iter()
                .filter(|line| line.family.is_empty())
                .count();
            let most_apart = MOST_TOGETHER + if plain <= MOST_SHARED { plain } else { 0 };
            Panel {
                series: [frame.series.clone(), lines.together(most_apart)].concat(),
                ..frame.clone()
            }
        };
        let whole = filled(self);
        let places = self
            .lines
            .get(MOST_TOGETHER)
            .map_or(0, |line| line.steps.len());
        let mut choices = (0..places).map(|place| self.grouped_but_for(place));
        let Some(groups) = choices.find(|groups| groups.len() <= MOST_PANELS) else {
            return vec![(String::new(), whole)];
        };
        let points = || {
            whole
                .series
                .iter()
                .flat_map(|own| own.points.iter().chain(&own.bounds))
        };
        let is_dot_plot = matches!(frame.y.scale, Scale::Names(_));
        let bars = whole
            .series
            .iter()
            .flat_map(|own| &own.band)
            .filter(|_| is_dot_plot);
        let ends = bars.flat_map(|&(_, low, high)| [low, high]);
        let x = spanning(&frame.x, points().map(|point| point.0).chain(ends));
        let y = spanning(&frame.y, points().map(|point| point.1));
        let panel = |(caption, lines)| {
            let own = filled(&Self {
                dimensions: self.dimensions,
                lines,
            });
            (
                caption,
                Panel {
                    x: x.clone(),
                    y: y.clone(),
                    ..own
                },
            )
        };
        groups.into_iter().map(panel).collect()
    }
}

fn by_family(mut lines: Vec<Line>) -> Vec<(&'static str, Vec<Line>)> {
    let is_plain = |line: &Line| line.family.is_empty();
    let are_shared = lines.iter().filter(|line| is_plain(line)).count() <= MOST_SHARED;
    let shared: Vec<_> = lines
        .extract_if(.., |line| are_shared && is_plain(line))
        .collect();
    let mut parts = Vec::new();
    while let Some(family) = lines.first().map(|line| line.family) {
        let own: Vec<_> = lines.extract_if(.., |line| line.family == family).collect();
        let size = own.len().div_ceil(own.len().div_ceil(MOST_TOGETHER));
        parts.extend(
            own.chunks(size)
                .map(|own| (family, [&shared, own].concat())),
        );
    }
    parts
}

/// `axis` over a range that holds the `values`, unless it has one.
fn spanning(axis: &Axis, values: impl Iterator<Item = f64>) -> Axis {
    let is_logarithmic = axis.scale == Scale::Logarithmic;
    let places = values.map(|value| if is_logarithmic { value.log10() } else { value });
    let ends = places
        .filter(|place| place.is_finite())
        .map(|place| (place, place));
    let range = ends
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .and_then(|(low, high)| match axis.scale {
            Scale::Linear => Some(low - 0.04 * (high - low)..high + 0.04 * (high - low)),
            Scale::Logarithmic => Some(10f64.powf(low.floor())..10f64.powf(high.ceil())),
            Scale::Names(_) => None,
        });
    Axis {
        range: axis.range.clone().or(range),
        ..axis.clone()
    }
}

/// They share a legend if none has a caption.
pub fn figure(panels: impl IntoIterator<Item = (String, Panel)>) -> Figure {
    let (mut captions, panels): (Vec<_>, Vec<_>) = panels.into_iter().unzip();
    if captions.iter().all(String::is_empty) {
        captions.clear();
    }
    Figure {
        captions,
        ..Figure::new("", panels)
    }
}
