//! A figure's layout: its title, panels and legend.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::panel::{draw_panel, names};
use super::pen::{Drawn, FINE, draw_bound, draw_line, draw_marker, fitted, text, widest};
use super::{Figure, Series, Size, Style};

const ROW_HEIGHT: i32 = 17;
/// A legend entry's sample of the line, with its margins.
const SAMPLE_WIDTH: i32 = 44;
const BOUND_LABEL: &str = "none seen: 95% upper bound";

pub fn svg(figure: &Figure) -> Drawn<String> {
    let (panel_width, least_height) = match figure.size {
        Size::Screen if figure.panels.len() == 1 => (620, 400),
        Size::Screen => (440, 380),
        Size::Column => (336, 270),
    };
    let width = panel_width * figure.panels.len().max(1) as i32;
    let panel_height = figure
        .panels
        .iter()
        .map(|panel| 60 + ROW_HEIGHT * names(panel).len() as i32);
    let panel_height = panel_height.fold(least_height, i32::max);
    let title_height = if figure.title.is_empty() { 0 } else { 30 };

    let mut legend: Vec<&Series> = Vec::new();
    for series in figure.panels.iter().flat_map(|panel| &panel.series) {
        if !series.label.is_empty() && legend.iter().all(|listed| listed.label != series.label) {
            legend.push(series);
        }
    }
    let bound_key = Series::new(BOUND_LABEL, Style::Marks(0), []);
    let mut all = figure.panels.iter().flat_map(|panel| &panel.series);
    legend.extend(
        all.any(|series| !series.bounds.is_empty())
            .then_some(&bound_key),
    );
    let entry_width = (SAMPLE_WIDTH + widest(legend.iter().map(|series| &series.label))).min(width);
    let rows: Vec<_> = legend.chunks((width / entry_width) as usize).collect();
    let height = title_height + panel_height + ROW_HEIGHT * rows.len() as i32 + 6;

    let mut svg = String::new();
    {
        let size = ((width * FINE) as u32, (height * FINE) as u32);
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        let title = fitted(&figure.title, width);
        page.draw_text(
            &title,
            &text(13, HPos::Center),
            (width * FINE / 2, 18 * FINE),
        )?;
        let (panels, below) = page
            .split_vertically(title_height * FINE)
            .1
            .split_vertically(panel_height * FINE);
        for (panel, area) in figure
            .panels
            .iter()
            .zip(panels.split_evenly((1, figure.panels.len().max(1))))
        {
            draw_panel(panel, &area)?;
        }
        let indent = (width - entry_width * rows.first().map_or(0, |row| row.len() as i32)) / 2;
        for (row, entries) in (0..).zip(rows) {
            for (column, series) in (0..).zip(entries) {
                let at = |x| {
                    (
                        (indent + column * entry_width + x) * FINE,
                        (row * ROW_HEIGHT + 9) * FINE,
                    )
                };
                draw_line(&below, vec![at(4), at(32)], series.style)?;
                match std::ptr::eq(*series, &bound_key) {
                    true => draw_bound(&below, at(18), series.style, false)?,
                    false => draw_marker(&below, at(18), series.style)?,
                }
                let label = fitted(&series.label, entry_width - SAMPLE_WIDTH);
                below.draw_text(&label, &text(12, HPos::Left), at(37))?;
            }
        }
        page.present()?;
    }
    let size = |scale| format!(r#"width="{}" height="{}""#, width * scale, height * scale);
    Ok(svg.replacen(&size(FINE), &size(1), 1))
}
