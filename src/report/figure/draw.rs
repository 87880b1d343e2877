//! A figure's layout, drawn with plotters.

use std::io;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Figure, Panel, Scale, Series, Size, Style};

/// plotters rounds to whole pixels, so the figure is drawn this much larger and scaled down.
const FINE: i32 = 10;
const ROW_HEIGHT: i32 = 17;
/// A legend entry's sample of the line, with its margins.
const SAMPLE_WIDTH: i32 = 44;
/// A generous mean, in tenths of a pixel, since no font is at hand to measure.
const LETTER_WIDTH: i32 = 62;
const BOUND_LABEL: &str = "none seen: 95% upper bound";
const FONT: &str = "Helvetica, Arial, sans-serif";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<io::Error>>;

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

fn names(panel: &Panel) -> &[String] {
    match &panel.y.scale {
        Scale::Names(names) => names,
        _ => &[],
    }
}

fn widest<'a>(labels: impl Iterator<Item = &'a String>) -> i32 {
    let letters = labels.map(|label| label.chars().count().min(1000)).max();
    letters.unwrap_or(0) as i32 * LETTER_WIDTH / 10 + 1
}

/// A user's text, without what XML forbids, and cut in the middle if it is wider than `width`.
fn fitted(text: &str, width: i32) -> String {
    let is_allowed = |c: &char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let mut letters: Vec<_> = text.chars().filter(is_allowed).collect();
    let room = (width * 10 / LETTER_WIDTH) as usize;
    if letters.len() > room {
        letters.splice(room / 2..letters.len() - room.saturating_sub(1) / 2, ['…']);
    }
    letters.into_iter().collect()
}

fn draw_panel(panel: &Panel, area: &Area) -> Drawn {
    let (width, height) = area.dim_in_pixel();
    let (width, height) = (width as i32 / FINE, height as i32 / FINE);
    // A theory goes on where the results end, and is cut off there.
    let is_fitted = |series: &&Series| !matches!(series.style, Style::Theory);
    let points = || {
        panel
            .series
            .iter()
            .filter(is_fitted)
            .flat_map(|series| series.points.iter().chain(&series.bounds))
    };
    // Beside names, an interval runs across: (name, low, high).
    let bars = panel
        .series
        .iter()
        .filter(|_| !names(panel).is_empty())
        .flat_map(|series| &series.band)
        .flat_map(|&(_, low, high)| [low, high]);
    let across = panel.x.ticks(
        points().map(|point| point.0).chain(bars),
        width as usize / 36,
    );
    let up = panel
        .y
        .ticks(points().map(|point| point.1), height as usize / 32);
    let label_width = (widest(names(panel).iter()) + 6).clamp(58, width / 2);

    let mut chart = ChartBuilder::on(area)
        .margin(8 * FINE)
        .margin_right(14 * FINE)
        .x_label_area_size(40 * FINE)
        .y_label_area_size(label_width * FINE)
        .build_cartesian_2d(across.clone(), up.clone())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(222, 222, 222).stroke_width(FINE as u32 * 6 / 10))
        .axis_style(BLACK.stroke_width(FINE as u32 * 8 / 10))
        .set_all_tick_mark_size(3 * FINE)
        .label_style(font(12))
        .axis_desc_style(font(12))
        .x_label_formatter(&|place| panel.x.tick_label(*place))
        .y_label_formatter(&|place| fitted(&panel.y.tick_label(*place), label_width))
        .x_desc(fitted(&panel.x.label, width))
        .y_desc(fitted(&panel.y.label, height))
        .draw()?;

    let is_bar =
        |series: &Series| matches!(series.style, Style::Marks(_)) && !names(panel).is_empty();
    for series in panel
        .series
        .iter()
        .filter(|series| !series.band.is_empty() && !is_bar(series))
    {
        let band = series
            .band
            .iter()
            .filter(|&&(x, low, high)| across.holds(panel.x.place(x)) && low <= high);
        let outline = band
            .clone()
            .map(|&(x, low, _)| (x, low))
            .chain(band.rev().map(|&(x, _, high)| (x, high)));
        let outline = outline.map(|(x, y)| {
            (
                panel.x.place(x),
                panel.y.place(y).clamp(up.range.start, up.range.end),
            )
        });
        chart.draw_series([Polygon::new(
            outline.collect::<Vec<_>>(),
            series.style.colour().mix(0.17),
        )])?;
    }
    let (left, above) = area.get_base_pixel();
    let pixel = |(x, y): (f64, f64)| {
        let place = (panel.x.place(x), panel.y.place(y));
        let (x, y) =
            (across.holds(place.0) && up.holds(place.1)).then(|| chart.backend_coord(&place))?;
        Some((x - left, y - above))
    };
    for (number, series) in panel.series.iter().enumerate() {
        for &(y, low, high) in series.band.iter().filter(|_| is_bar(series)) {
            let ends = [low, high].map(|x| (x.clamp(across.range.start, across.range.end), y));
            area.draw(&PathElement::new(
                ends.into_iter().filter_map(pixel).collect::<Vec<_>>(),
                stroke(series.style),
            ))?;
        }
        let pixels: Vec<_> = series.points.iter().copied().filter_map(pixel).collect();
        draw_line(area, pixels.clone(), series.style)?;
        let is_dense = pixels.len() > 32 && series.style.has_line();
        let spacing = if is_dense { pixels.len() / 6 } else { 1 };
        for &pixel in pixels.iter().skip(number * 3 % spacing).step_by(spacing) {
            draw_marker(area, pixel, series.style)?;
        }
        for pixel in series.bounds.iter().copied().filter_map(pixel) {
            draw_bound(area, pixel, series.style, !names(panel).is_empty())?;
        }
    }
    Ok(())
}

fn stroke(style: Style) -> ShapeStyle {
    style.colour().stroke_width(fine(style.width()) as u32)
}

fn fine(length: f64) -> i32 {
    (length * f64::from(FINE)) as i32
}

fn draw_line(area: &Area, pixels: Vec<(i32, i32)>, style: Style) -> Drawn {
    match style.dash() {
        _ if !style.has_line() || pixels.len() < 2 => Ok(()),
        Some((dash, gap)) => area.draw(&DashedPathElement::new(
            pixels,
            fine(dash),
            fine(gap),
            stroke(style),
        )),
        None => area.draw(&PathElement::new(pixels, stroke(style))),
    }
}

fn draw_marker(area: &Area, (x, y): (i32, i32), style: Style) -> Drawn {
    const RADIUS: f64 = 2.8;
    let Some(outline) = style.marker() else {
        return Ok(());
    };
    let corners = outline
        .iter()
        .map(|&(dx, dy)| (x + fine(RADIUS * dx), y + fine(RADIUS * dy)));
    area.draw(&Polygon::new(corners.collect::<Vec<_>>(), style.colour()))
}

/// A bar at the bound, and an arrow towards the lower values.
fn draw_bound(area: &Area, (x, y): (i32, i32), style: Style, is_across: bool) -> Drawn {
    const STROKES: [&[(f64, f64)]; 3] = [
        &[(-3.5, 0.0), (3.5, 0.0)],
        &[(0.0, 0.0), (0.0, 8.0)],
        &[(-2.5, 4.5), (0.0, 8.0), (2.5, 4.5)],
    ];
    let pixel = |&(aside, along): &(f64, f64)| match is_across {
        true => (x - fine(along), y + fine(aside)),
        false => (x + fine(aside), y + fine(along)),
    };
    STROKES.iter().try_for_each(|line| {
        area.draw(&PathElement::new(
            line.iter().map(pixel).collect::<Vec<_>>(),
            stroke(style),
        ))
    })
}

fn font(size: i32) -> FontDesc<'static> {
    // The SVG backend divides sizes by 1.24.
    (FONT, f64::from(size * FINE) * 1.24).into_font()
}

fn text(size: i32, alignment: HPos) -> TextStyle<'static> {
    TextStyle::from(font(size)).pos(Pos::new(alignment, VPos::Center))
}
