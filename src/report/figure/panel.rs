//! One panel: its axes, and its series within them.

use std::ops::Range;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::pen::{
    Area, Drawn, FINE, draw_bound, draw_line, draw_marker, fitted, font, stroke, text, widest,
    wrapped,
};
use super::{Panel, Scale, Series, Style};

const LINE_HEIGHT: i32 = 14;

pub fn names(panel: &Panel) -> &[String] {
    match &panel.y.scale {
        Scale::Names(names) => names,
        _ => &[],
    }
}

pub fn draw_panel(panel: &Panel, area: &Area) -> Drawn {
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
    let is_shown = |point: &&(f64, f64)| {
        panel
            .x
            .range
            .as_ref()
            .is_none_or(|range| (range.start..=range.end).contains(&point.0))
    };
    let up = panel.y.ticks(
        points().filter(is_shown).map(|point| point.1),
        height as usize / 32,
    );
    let (x_title, y_title) = (
        wrapped(&panel.x.label, width - 8),
        wrapped(&panel.y.label, height - 8),
    );
    let title_width = if panel.y.label.is_empty() {
        6
    } else {
        12 + LINE_HEIGHT * y_title.len() as i32
    };
    let title_height = 26 + LINE_HEIGHT * x_title.len() as i32;
    let label_width = (panel.y.widest_label(&up) + title_width).clamp(58, 58.max(width / 2));
    let across = panel.x.ticks_across(
        points().map(|point| point.0).chain(bars),
        width - label_width - 26,
    );

    let mut chart = ChartBuilder::on(area)
        .margin(8 * FINE)
        .margin_right(18 * FINE)
        .x_label_area_size(title_height * FINE)
        .y_label_area_size(label_width * FINE)
        .build_cartesian_2d(across.clone(), up.clone())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(222, 222, 222).stroke_width(FINE as u32 * 6 / 10))
        .axis_style(BLACK.stroke_width(FINE as u32 * 8 / 10))
        .set_all_tick_mark_size(3 * FINE)
        .label_style(font(12))
        .x_label_formatter(&|place| panel.x.tick_label(*place))
        .y_label_formatter(&|place| fitted(&panel.y.tick_label(*place), label_width))
        .draw()?;
    // A title lies by the middle of its axis, as far as it has room there.
    let middle = |wanted: i32, lines: &[String], room: i32| {
        let half = (widest(lines.iter()) / 2).min(room / 2);
        wanted.clamp(half, room - half) * FINE
    };
    for (line, words) in (0..).zip(&x_title) {
        let y = height - title_height + 25 + line * LINE_HEIGHT;
        let at = (
            middle((width + label_width - 10) / 2, &x_title, width),
            y * FINE,
        );
        area.draw_text(words, &text(12, HPos::Center), at)?;
    }
    for (line, words) in (0..).zip(&y_title) {
        let at = (
            (14 + line * LINE_HEIGHT) * FINE,
            middle((height - title_height) / 2, &y_title, height),
        );
        area.draw_text(
            words,
            &text(12, HPos::Center).transform(FontTransform::Rotate270),
            at,
        )?;
    }

    let is_bar = |series: &Series| !series.style.has_line() && !names(panel).is_empty();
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
    let at = |[x, y]: [f64; 2]| {
        let (x, y) = chart.backend_coord(&(x, y));
        (x - left, y - above)
    };
    let pixel = |(x, y): (f64, f64)| {
        let place = [panel.x.place(x), panel.y.place(y)];
        (across.holds(place[0]) && up.holds(place[1])).then(|| at(place))
    };
    for (number, series) in panel.series.iter().enumerate() {
        for &(y, low, high) in series.band.iter().filter(|_| is_bar(series)) {
            // `max` also takes a negative end, which a logarithmic axis has no place for.
            let end = |x| {
                panel
                    .x
                    .place(x)
                    .max(across.range.start)
                    .min(across.range.end)
            };
            let ends = [low, high].map(|x| at([end(x), panel.y.place(y)]));
            area.draw(&PathElement::new(ends, stroke(series.style)))?;
        }
        let places: Vec<_> = series
            .points
            .iter()
            .map(|&(x, y)| [panel.x.place(x), panel.y.place(y)])
            .collect();
        for piece in pieces_within(&places, [&across.range, &up.range]) {
            draw_line(area, piece.into_iter().map(at).collect(), series.style)?;
        }
        let pixels: Vec<_> = series.points.iter().copied().filter_map(pixel).collect();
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

/// The parts of a line that lie within the `frame`. It has a gap at any place that is not finite.
fn pieces_within(places: &[[f64; 2]], frame: [&Range<f64>; 2]) -> Vec<Vec<[f64; 2]>> {
    let (mut pieces, mut is_open) = (Vec::<Vec<_>>::new(), false);
    for pair in places.windows(2) {
        let (from, step) = (pair[0], [0, 1].map(|axis| pair[1][axis] - pair[0][axis]));
        // The shares of the step at which it enters and leaves. Along an edge they are NaN, which changes neither.
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for (axis, range) in frame.iter().enumerate() {
            let [low, high] = [range.start, range.end].map(|end| (end - from[axis]) / step[axis]);
            let [near, far] = if step[axis].is_sign_negative() {
                [high, low]
            } else {
                [low, high]
            };
            (enters, leaves) = (enters.max(near), leaves.min(far));
        }
        let is_seen = step.iter().all(|step| step.is_finite()) && enters <= leaves;
        let at = |share: f64| [0, 1].map(|axis| from[axis] + share * step[axis]);
        match pieces.last_mut() {
            _ if !is_seen => {}
            Some(piece) if is_open => piece.push(at(leaves)),
            _ => pieces.push(vec![at(enters), at(leaves)]),
        }
        is_open = is_seen && leaves == 1.0;
    }
    pieces
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_line_is_cut_at_the_frame_and_broken_at_a_gap() {
        let line = [
            [-1.0, 0.0],
            [1.0, 0.0],
            [2.0, 8.0],
            [3.0, 8.0],
            [3.0, 2.0],
            [3.5, f64::NAN],
            [4.0, 1.0],
            [6.0, 3.0],
        ];
        assert_eq!(
            super::pieces_within(&line, [&(0.0..5.0), &(0.0..4.0)]),
            [
                vec![[0.0, 0.0], [1.0, 0.0], [1.5, 4.0]],
                vec![[3.0, 4.0], [3.0, 2.0]],
                vec![[4.0, 1.0], [5.0, 2.0]],
            ]
        );
    }
}
