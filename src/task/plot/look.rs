//! What a paper needs of a figure: its axes, its bands and its width.

use std::ops::Range;

use super::Plot;
use crate::error::{Error, Result};
use crate::report::{Figure, Scale, Size};

/// 3.5 inches.
const COLUMN_MM: f64 = 88.9;
const PIXELS_PER_MM: f64 = 96.0 / 25.4;

/// The pairs are of the x and the y axis.
#[derive(Default)]
pub struct Look {
    ranges: [Option<Range<f64>>; 2],
    labels: [Option<String>; 2],
    has_no_bands: bool,
    width_mm: Option<f64>,
}

impl Plot<'_> {
    /// Sets the ends of the horizontal axis, in its own unit.
    pub fn x_range(mut self, range: Range<f64>) -> Self {
        self.look.ranges[0] = Some(range);
        self
    }

    /// Sets the ends of the vertical axis.
    pub fn y_range(mut self, range: Range<f64>) -> Self {
        self.look.ranges[1] = Some(range);
        self
    }

    /// Names the horizontal axis.
    pub fn x_label(mut self, label: impl Into<String>) -> Self {
        self.look.labels[0] = Some(label.into());
        self
    }

    /// Names the vertical axis.
    pub fn y_label(mut self, label: impl Into<String>) -> Self {
        self.look.labels[1] = Some(label.into());
        self
    }

    /// Chooses whether the 95% intervals are shaded, as they are by default.
    pub fn bands(mut self, are_shown: bool) -> Self {
        self.look.has_no_bands = !are_shown;
        self
    }

    /// Sets the whole figure's width, which is 88.9 mm a panel by default. The text keeps its size.
    pub fn width_mm(mut self, width_mm: f64) -> Self {
        self.look.width_mm = Some(width_mm);
        self
    }
}

impl Look {
    pub fn applied_to(&self, mut figure: Figure) -> Result<Figure> {
        let width_mm = self
            .width_mm
            .unwrap_or(COLUMN_MM * figure.panels.len() as f64);
        if !(50.0..=1000.0).contains(&width_mm) {
            return Err(Error::bad_input(
                format!("a figure cannot be {width_mm} mm wide"),
                "give the setting `width_mm` a number from 50 to 1000",
            ));
        }
        figure.size = Size::Print {
            width: (width_mm * PIXELS_PER_MM).round() as i32,
        };
        for panel in &mut figure.panels {
            for (side, axis) in [&mut panel.x, &mut panel.y].into_iter().enumerate() {
                axis.label = self.labels[side].clone().unwrap_or(axis.label.clone());
                let Some(range) = &self.ranges[side] else {
                    continue;
                };
                let points = panel
                    .series
                    .iter()
                    .flat_map(|own| own.points.iter().chain(&own.bounds));
                let values = points.map(|&point| <[f64; 2]>::from(point)[side]);
                check(["x_range", "y_range"][side], range, &axis.scale, values)?;
                axis.range = Some(range.clone());
            }
            if self.has_no_bands {
                panel
                    .series
                    .iter_mut()
                    .for_each(|series| series.band.clear());
            }
        }
        Ok(figure)
    }
}

fn check(
    setting: &str,
    range: &Range<f64>,
    scale: &Scale,
    values: impl Iterator<Item = f64>,
) -> Result<()> {
    let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    });
    let fault = match range {
        Range { start, end } if range.is_empty() || end - start >= 1e30 => {
            "does not rise from one number to another"
        }
        Range { start, .. } if *scale == Scale::Logarithmic && *start <= 0.0 => {
            "reaches 0, on a logarithmic axis"
        }
        Range { start, end } if *start > high || *end < low => "misses every curve",
        _ => return Ok(()),
    };
    Err(Error::bad_input(
        format!("the range from {} to {} {fault}", range.start, range.end),
        format!(
            "give the setting `{setting}` its lower end first; the curves go from {low:.3e} to {high:.3e}"
        ),
    ))
}
