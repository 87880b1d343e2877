//! The strokes and letters that figures are made of, drawn with plotters.

use std::io;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Style;

/// plotters rounds to whole pixels, so the figure is drawn this much larger and scaled down.
pub const FINE: i32 = 10;
/// A generous mean, in tenths of a pixel, since no font is at hand to measure.
const LETTER_WIDTH: i32 = 62;
const FONT: &str = "Helvetica, Arial, sans-serif";

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<io::Error>>;

pub fn widest(labels: impl Iterator<Item = impl AsRef<str>>) -> i32 {
    let letters = labels
        .map(|label| label.as_ref().chars().count().min(1000))
        .max();
    letters.unwrap_or(0) as i32 * LETTER_WIDTH / 10 + 1
}

/// A user's text, without what XML forbids, and cut in the middle if it is wider than `width`.
pub fn fitted(text: &str, width: i32) -> String {
    let is_allowed = |c: &char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let mut letters: Vec<_> = text.chars().filter(is_allowed).collect();
    let room = (width * 10 / LETTER_WIDTH) as usize;
    if letters.len() > room {
        letters.splice(room / 2..letters.len() - room.saturating_sub(1) / 2, ['…']);
    }
    letters.into_iter().collect()
}

/// The same in a few lines, which end between words where they can.
pub fn wrapped(text: &str, width: i32) -> Vec<String> {
    const FULL_LINES: i32 = 4;
    // A key stays with its value.
    let text = fitted(text, FULL_LINES * width).replace(" = ", "\u{a0}=\u{a0}");
    let lines = textwrap::wrap(&text, (width * 10 / LETTER_WIDTH) as usize);
    lines
        .iter()
        .map(|line| line.replace('\u{a0}', " "))
        .collect()
}

pub fn stroke(style: Style) -> ShapeStyle {
    style.colour().stroke_width(fine(style.width()) as u32)
}

fn fine(length: f64) -> i32 {
    (length * f64::from(FINE)) as i32
}

pub fn draw_line(area: &Area, pixels: Vec<(i32, i32)>, style: Style) -> Drawn {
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

pub fn draw_marker(area: &Area, (x, y): (i32, i32), style: Style) -> Drawn {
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
pub fn draw_bound(area: &Area, (x, y): (i32, i32), style: Style, is_across: bool) -> Drawn {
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

pub fn font(size: i32) -> FontDesc<'static> {
    // The SVG backend divides sizes by 1.24.
    (FONT, f64::from(size * FINE) * 1.24).into_font()
}

pub fn text(size: i32, alignment: HPos) -> TextStyle<'static> {
    TextStyle::from(font(size)).pos(Pos::new(alignment, VPos::Center))
}
