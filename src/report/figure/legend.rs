//! The legend under one panel or several.

use plotters::style::text_anchor::HPos;

use super::pen::{Area, Drawn, FINE, draw_bound, draw_line, draw_marker, text, widest, wrapped};
use super::{Panel, Style};

pub const ROW_HEIGHT: i32 = 17;
/// An entry's sample of the line, with its margins.
const SAMPLE_WIDTH: i32 = 44;

struct Entry {
    lines: Vec<String>,
    /// `None` for the arrow at a bound.
    style: Option<Style>,
}

pub struct Legend {
    entries: Vec<Entry>,
    width: i32,
    entry_width: i32,
}

impl Legend {
    /// Series with the same label share an entry. One that is too long for the `width` takes several lines.
    pub fn of(panels: &[Panel], width: i32) -> Self {
        let all = || panels.iter().flat_map(|panel| &panel.series);
        let mut named = Vec::new();
        for series in all().filter(|series| !series.label.is_empty()) {
            if named.iter().all(|&(label, _)| label != series.label) {
                named.push((series.label.as_str(), Some(series.style)));
            }
        }
        if all().any(|series| !series.bounds.is_empty()) {
            named.push(("none seen: 95% upper bound", None));
        }
        let entry = |(label, style)| Entry {
            lines: wrapped(label, width - SAMPLE_WIDTH),
            style,
        };
        let entries: Vec<_> = named.into_iter().map(entry).collect();
        let longest = widest(entries.iter().flat_map(|entry| &entry.lines));
        Self {
            entries,
            width,
            entry_width: (SAMPLE_WIDTH + longest).min(width),
        }
    }

    /// Each with its number of lines.
    fn rows(&self) -> impl Iterator<Item = (&[Entry], i32)> {
        let rows = self
            .entries
            .chunks((self.width / self.entry_width) as usize);
        rows.map(|row| {
            (
                row,
                row.iter()
                    .fold(1, |most, entry| most.max(entry.lines.len() as i32)),
            )
        })
    }

    pub fn height(&self) -> i32 {
        self.rows()
            .map(|(_, lines)| ROW_HEIGHT * lines)
            .sum::<i32>()
            + 6
    }

    pub fn draw(&self, area: &Area) -> Drawn {
        let columns = self.rows().next().map_or(0, |(row, _)| row.len() as i32);
        let (indent, mut top) = ((self.width - self.entry_width * columns) / 2, 9);
        for (row, lines) in self.rows() {
            for (column, entry) in (0..).zip(row) {
                let left = indent + column * self.entry_width;
                let at = |x, line| ((left + x) * FINE, (top + line * ROW_HEIGHT) * FINE);
                match entry.style {
                    Some(style) => {
                        draw_line(area, vec![at(4, 0), at(32, 0)], style)?;
                        draw_marker(area, at(18, 0), style)?;
                    }
                    None => draw_bound(area, at(18, 0), Style::Marks(0), false)?,
                }
                for (line, words) in (0..).zip(&entry.lines) {
                    area.draw_text(words, &text(12, HPos::Left), at(37, line))?;
                }
            }
            top += ROW_HEIGHT * lines;
        }
        Ok(())
    }
}
