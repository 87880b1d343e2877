//! An axis, and where its ticks go.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;

use super::pen::widest;

#[derive(Clone)]
pub struct Axis {
    pub label: String,
    pub scale: Scale,
    /// `None` fits it to the points.
    pub range: Option<Range<f64>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Scale {
    Linear,
    Logarithmic,
    /// Value i is the ith name.
    Names(Vec<String>),
}

/// plotters cannot place ticks on a range much wider than this.
const LARGEST: f64 = 1e30;

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            scale: Scale::Linear,
            range: None,
        }
    }

    pub fn logarithmic(label: impl Into<String>) -> Self {
        Self {
            scale: Scale::Logarithmic,
            ..Self::linear(label)
        }
    }

    pub fn over(self, range: Range<f64>) -> Self {
        Self {
            range: Some(range),
            ..self
        }
    }

    /// Where `value` lies on the paper. A logarithmic axis is linear in the exponent.
    pub(super) fn place(&self, value: f64) -> f64 {
        match self.scale {
            Scale::Linear => value,
            Scale::Logarithmic => value.log10(),
            Scale::Names(_) => -value,
        }
    }

    pub(super) fn ticks(&self, values: impl Iterator<Item = f64>, most: usize) -> Ticks {
        let values: Vec<_> = match &self.range {
            Some(range) => vec![range.start, range.end],
            None => values.collect(),
        };
        let places = || {
            values
                .iter()
                .map(|&value| self.place(value))
                .filter(|place| place.abs() < LARGEST)
        };
        let low = places().reduce(f64::min).unwrap_or(0.0);
        let high = places().reduce(f64::max).unwrap_or(0.0);
        match &self.scale {
            Scale::Linear => {
                let is_flat = high - low <= 1e-5 * high.abs() + 1e-12;
                let margin = match self.range {
                    _ if is_flat => 0.5_f64.max(0.05 * high.abs()),
                    Some(_) => 0.0,
                    None => 0.04 * (high - low),
                };
                let range = low - margin..high + margin;
                Ticks {
                    at: RangedCoordf64::from(range.clone()).key_points(most),
                    range,
                }
            }
            Scale::Logarithmic => {
                let (top, bottom) = (high.ceil() as i32, low.floor() as i32);
                let bottom = bottom.min(top - 1);
                let decades = (bottom..=top)
                    .rev()
                    .step_by(1 + (top - bottom) as usize / (most + most / 3));
                let is_given = self.range.is_some() && low < high;
                if is_given && high - low < 1.0 {
                    let at = RangedCoordf64::from(values[0]..values[1]).key_points(most / 2);
                    let at = at.into_iter().map(f64::log10).collect();
                    return Ticks {
                        range: low..high,
                        at,
                    };
                }
                let range = match is_given {
                    true => low..high,
                    false => f64::from(bottom)..f64::from(top),
                };
                let is_within =
                    |place: &f64| (range.start - 1e-9..=range.end + 1e-9).contains(place);
                Ticks {
                    at: decades.map(f64::from).filter(is_within).collect(),
                    range,
                }
            }
            Scale::Names(names) => Ticks {
                range: 0.4 - names.len() as f64..0.6,
                at: (0..names.len()).map(|i| -(i as f64)).collect(),
            },
        }
    }

    /// As many as have room for their labels side by side in `width` pixels.
    pub(super) fn ticks_across(
        &self,
        values: impl Iterator<Item = f64> + Clone,
        width: i32,
    ) -> Ticks {
        const GAP: i32 = 10;
        let has_room = |ticks: &Ticks| {
            let needed = f64::from(self.widest_label(ticks) + GAP) / f64::from(width);
            let span = ticks.range.end - ticks.range.start;
            ticks
                .at
                .windows(2)
                .all(|pair| (pair[1] - pair[0]).abs() >= needed * span)
        };
        let mut choices = (3..width as usize / 28)
            .rev()
            .map(|most| self.ticks(values.clone(), most));
        choices
            .find(has_room)
            .unwrap_or_else(|| self.ticks(values.clone(), 2))
    }

    pub(super) fn widest_label(&self, ticks: &Ticks) -> i32 {
        widest(ticks.at.iter().map(|&place| self.tick_label(place)))
    }

    pub(super) fn tick_label(&self, place: f64) -> String {
        match &self.scale {
            Scale::Linear if place.abs() < 1e-12 => "0".into(),
            Scale::Linear if (1e-4..1e6).contains(&place.abs()) => (place as f32).to_string(),
            Scale::Linear => format!("{:e}", place as f32),
            Scale::Logarithmic if place.fract() != 0.0 => format!("{:e}", 10f64.powf(place) as f32),
            Scale::Logarithmic => power_of_ten(place as i32),
            Scale::Names(names) => names[-place as usize].clone(),
        }
    }
}

/// A linear range with its ticks given.
#[derive(Clone)]
pub struct Ticks {
    pub range: Range<f64>,
    pub at: Vec<f64>,
}

impl Ticks {
    pub fn holds(&self, place: f64) -> bool {
        (self.range.start..=self.range.end).contains(&place)
    }
}

impl Ranged for Ticks {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range.clone()).map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            Vec::new()
        } else {
            self.at.clone()
        }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars()
        .chain(exponent.to_string().chars().map(raise))
        .collect()
}
