//! A figure's layout: its title, panels and legends.

use std::slice;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::legend::{Legend, ROW_HEIGHT};
use super::panel::{draw_panel, names};
use super::pen::{Area, Drawn, FINE, text, wrapped};
use super::{Figure, Size};

/// A printed panel is no narrower than this beside another.
const NARROWEST_BESIDE: i32 = 250;

/// The panels in a row, and each one's width and least height.
fn grid(figure: &Figure) -> (usize, i32, i32) {
    let count = figure.panels.len().max(1);
    match figure.size {
        Size::Screen if count == 1 => (1, 620, 400),
        Size::Screen | Size::Tile if count.is_multiple_of(3) => (3, 440, 350),
        Size::Screen | Size::Tile => (count.min(2), 440, 350),
        Size::Print { width } => {
            let columns = count.min(1.max(width / NARROWEST_BESIDE) as usize);
            let own = width / columns as i32;
            (columns, own, (own * 45 / 56).clamp(220, 400))
        }
    }
}

/// Lines of text, centred.
struct Heading(Vec<String>);

impl Heading {
    fn new(words: &str, width: i32) -> Self {
        Self(if words.is_empty() {
            Vec::new()
        } else {
            wrapped(words, width * 9 / 10)
        })
    }

    fn height(&self) -> i32 {
        if self.0.is_empty() {
            0
        } else {
            10 + ROW_HEIGHT * self.0.len() as i32
        }
    }

    fn draw(&self, area: &Area) -> Drawn {
        let middle = area.dim_in_pixel().0 as i32 / 2;
        (1..).zip(&self.0).try_for_each(|(line, words)| {
            area.draw_text(
                words,
                &text(13, HPos::Center),
                (middle, line * ROW_HEIGHT * FINE),
            )
        })
    }
}

/// Takes `height` pixels off the top of `area`.
fn take<'a>(area: &mut Area<'a>, height: i32) -> Area<'a> {
    let (top, rest) = area.split_vertically(height * FINE);
    *area = rest;
    top
}

pub fn svg(figure: &Figure) -> Drawn<String> {
    let (columns, panel_width, least_height) = grid(figure);
    let width = panel_width * columns as i32;
    let title = Heading::new(&figure.title, width);
    let needed = figure
        .panels
        .iter()
        .map(|panel| 60 + ROW_HEIGHT * names(panel).len() as i32);
    let panel_height = needed.fold(least_height, i32::max);

    let has_captions = !figure.captions.is_empty();
    let shared = Legend::of(if has_captions { &[] } else { &figure.panels }, width);
    let tiles = figure.panels.iter().enumerate().map(|(number, panel)| {
        let caption = figure.captions.get(number).map_or("", String::as_str);
        let own = if has_captions {
            slice::from_ref(panel)
        } else {
            &[]
        };
        (
            Heading::new(caption, panel_width),
            panel,
            Legend::of(own, panel_width),
        )
    });
    let tiles: Vec<_> = tiles.collect();
    let rows = tiles.chunks(columns).map(|row| {
        let above = row.iter().fold(0, |most, tile| most.max(tile.0.height()));
        let below = row.iter().fold(0, |most, tile| most.max(tile.2.height()));
        (row, above, above + panel_height + below)
    });
    let height = title.height() + rows.clone().map(|row| row.2).sum::<i32>() + shared.height();

    let mut svg = String::new();
    {
        let size = ((width * FINE) as u32, (height * FINE) as u32);
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        let mut rest = page.clone();
        title.draw(&take(&mut rest, title.height()))?;
        for (row, above, row_height) in rows {
            let areas = take(&mut rest, row_height).split_evenly((1, columns));
            for ((caption, panel, legend), mut area) in row.iter().zip(areas) {
                caption.draw(&take(&mut area, above))?;
                draw_panel(panel, &take(&mut area, panel_height))?;
                legend.draw(&area)?;
            }
        }
        shared.draw(&rest)?;
        page.present()?;
    }
    let size = |scale| format!(r#"width="{}" height="{}""#, width * scale, height * scale);
    Ok(svg.replacen(&size(FINE), &size(1), 1))
}
