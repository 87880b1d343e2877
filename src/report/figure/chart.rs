//! A figure for programs outside the crate: drawn, or as the data to draw it from.

use plotters::style::RGBColor;
use serde_json::{Value, json};

use super::{Axis, Figure, Scale, Series, Style};
use crate::error::{Error, Result};

/// One figure of a run or of a measurement.
#[derive(Clone)]
pub struct Chart(pub(crate) Figure);

impl Chart {
    /// As the results' files have it.
    pub fn svg(&self) -> Result<String> {
        self.0.svg().map_err(|error| {
            Error::failed(
                format!("the figure cannot be drawn: {error}"),
                "draw it from the tables",
            )
        })
    }

    /// Its `title` and `panels` as JSON, for another plotting library. A number that is not finite is `null`.
    ///
    /// | object | has |
    /// |---|---|
    /// | panel | the axes `x` and `y`, and `series`, of which later ones lie on top; a `caption`, or `null` |
    /// | axis | `label`; `is_logarithmic`; `range`, or `null` to fit; `names` for the values 0, 1, …, or `null` |
    /// | series | `label`; `points` as \[x, y\]; `band` as \[x, low, high\], or beside names \[y, low, high\]; `bounds` as \[x, y\], where only an upper bound is known |
    /// | its look | `colour`; `width`, 0 for no line; `dash` as \[on, off\]; `marker` as an outline; `is_theory`, which the axes are not fitted to |
    pub fn json(&self) -> String {
        let panels = self.0.panels.iter().enumerate().map(|(number, panel)| {
            let series: Vec<_> = panel.series.iter().map(series).collect();
            let caption = self.0.captions.get(number);
            json!({ "x": axis(&panel.x), "y": axis(&panel.y), "series": series, "caption": caption })
        });
        json!({ "title": self.0.title, "panels": panels.collect::<Vec<_>>() }).to_string()
    }
}

fn axis(axis: &Axis) -> Value {
    let names = match &axis.scale {
        Scale::Names(names) => Some(names),
        _ => None,
    };
    json!({
        "label": axis.label,
        "is_logarithmic": axis.scale == Scale::Logarithmic,
        "range": axis.range.as_ref().map(|range| [range.start, range.end]),
        "names": names,
    })
}

fn series(series: &Series) -> Value {
    let (style, RGBColor(red, green, blue)) = (series.style, series.style.colour());
    json!({
        "label": series.label,
        "points": series.points,
        "band": series.band,
        "bounds": series.bounds,
        "colour": format!("#{red:02x}{green:02x}{blue:02x}"),
        "width": if style.has_line() { style.width() } else { 0.0 },
        "dash": style.dash(),
        "marker": style.marker(),
        "is_theory": matches!(style, Style::Theory),
    })
}
