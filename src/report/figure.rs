//! Curves of probability on a logarithmic axis, as SVG.

use std::io::{self, Write};
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// plotters rounds to whole pixels, so the figure is drawn this much larger and scaled down.
const FINE: i32 = 10;
const PANEL_SIZE: (i32, i32) = (440, 380);
const TITLE_HEIGHT: i32 = 30;
const LEGEND_ROW_HEIGHT: i32 = 18;
const LEGEND_ENTRY_WIDTH: i32 = 140;
const FONT: &str = "Helvetica, Arial, sans-serif";

/// From Okabe and Ito's palette, which stays distinct to colour-blind readers.
const MAIN_COLOURS: [RGBColor; 2] = [RGBColor(0, 0, 0), RGBColor(213, 94, 0)];
const MINOR_COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// Panels side by side, which show the same series and share a legend.
pub struct Figure {
    pub title: String,
    pub panels: Vec<Panel>,
}

pub struct Panel {
    pub x_label: String,
    pub y_label: String,
    pub x_range: Range<f64>,
    /// The powers of ten at the bottom and the top.
    pub decades: Range<i32>,
    /// Later ones are drawn on top.
    pub series: Vec<Series>,
}

pub struct Series {
    pub label: String,
    pub style: Style,
    pub points: Vec<(f64, f64)>,
    /// A shaded interval, as (x, low, high).
    pub band: Vec<(f64, f64, f64)>,
}

/// The number picks a colour.
#[derive(Clone, Copy)]
pub enum Style {
    Main(usize),
    Minor(usize),
    Theory,
}

impl Style {
    fn stroke(self) -> ShapeStyle {
        let (colour, width) = match self {
            Self::Main(number) => (MAIN_COLOURS[number % MAIN_COLOURS.len()], 1.7),
            Self::Minor(number) => (MINOR_COLOURS[number % MINOR_COLOURS.len()], 1.0),
            Self::Theory => (RGBColor(130, 130, 130), 1.3),
        };
        colour.stroke_width((width * f64::from(FINE)) as u32)
    }
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

impl Figure {
    pub fn write_svg(&self, out: &mut dyn Write) -> io::Result<()> {
        let width = PANEL_SIZE.0 * self.panels.len() as i32;
        let legend_rows = self
            .legend()
            .len()
            .div_ceil((width / LEGEND_ENTRY_WIDTH) as usize);
        let height = TITLE_HEIGHT + PANEL_SIZE.1 + LEGEND_ROW_HEIGHT * legend_rows as i32 + 8;

        let mut svg = String::new();
        let fine_size = ((width * FINE) as u32, (height * FINE) as u32);
        self.draw(SVGBackend::with_string(&mut svg, fine_size).into_drawing_area())
            .map_err(io::Error::other)?;
        let size = |scale| format!(r#"width="{}" height="{}""#, width * scale, height * scale);
        out.write_all(svg.replacen(&size(FINE), &size(1), 1).as_bytes())
    }

    fn legend(&self) -> &[Series] {
        self.panels.first().map_or(&[], |panel| &panel.series)
    }

    fn draw(&self, page: Area) -> Drawn {
        page.fill(&WHITE)?;
        let (title, rest) = page.split_vertically(TITLE_HEIGHT * FINE);
        let (panels, legend) = rest.split_vertically(PANEL_SIZE.1 * FINE);
        let middle = page.dim_in_pixel().0 as i32 / 2;
        title.draw_text(&self.title, &text(13, HPos::Center), (middle, 18 * FINE))?;
        for (panel, area) in self
            .panels
            .iter()
            .zip(panels.split_evenly((1, self.panels.len())))
        {
            panel.draw(&area)?;
        }
        self.draw_legend(&legend)?;
        page.present()
    }

    fn draw_legend(&self, area: &Area) -> Drawn {
        let width = area.dim_in_pixel().0 as i32 / FINE;
        for (row, entries) in (0..).zip(self.legend().chunks((width / LEGEND_ENTRY_WIDTH) as usize))
        {
            let indent = (width - LEGEND_ENTRY_WIDTH * entries.len() as i32) / 2;
            for (column, series) in (0..).zip(entries) {
                let at = |x: i32| {
                    (
                        (indent + column * LEGEND_ENTRY_WIDTH + x) * FINE,
                        (row * LEGEND_ROW_HEIGHT + 9) * FINE,
                    )
                };
                draw_line(area, vec![at(4), at(28)], series.style)?;
                area.draw_text(&series.label, &text(12, HPos::Left), at(33))?;
            }
        }
        Ok(())
    }
}

impl Panel {
    fn draw(&self, area: &Area) -> Drawn {
        let (bottom, top) = (f64::from(self.decades.start), f64::from(self.decades.end));
        // The axis is linear in the exponent, which gives a tick at every decade and no others.
        let decades = (self.decades.start..=self.decades.end)
            .map(f64::from)
            .collect();
        let mut chart = ChartBuilder::on(area)
            .margin(8 * FINE)
            .margin_right(14 * FINE)
            .x_label_area_size(40 * FINE)
            .y_label_area_size(58 * FINE)
            .build_cartesian_2d(
                self.x_range.clone(),
                Ticks {
                    range: bottom..top,
                    at: decades,
                },
            )?;
        chart
            .configure_mesh()
            .x_labels(12)
            .max_light_lines(0)
            .bold_line_style(RGBColor(222, 222, 222).stroke_width(FINE as u32 * 6 / 10))
            .axis_style(BLACK.stroke_width(FINE as u32 * 8 / 10))
            .set_all_tick_mark_size(3 * FINE)
            .label_style(font(12))
            .axis_desc_style(font(13))
            .x_label_formatter(&|x| format!("{}", *x as f32))
            .y_label_formatter(&|exponent| power_of_ten(*exponent as i32))
            .x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .draw()?;

        let is_within = |x: f64| (self.x_range.start..=self.x_range.end).contains(&x);
        for series in &self.series {
            let band = series.band.iter().filter(|&&(x, ..)| is_within(x));
            let outline = band
                .clone()
                .map(|&(x, low, _)| (x, low))
                .chain(band.rev().map(|&(x, _, high)| (x, high)));
            let outline: Vec<_> = outline
                .map(|(x, y)| (x, y.log10().clamp(bottom, top)))
                .collect();
            chart.draw_series([Polygon::new(outline, series.style.stroke().color.mix(0.17))])?;
        }
        let (left, above) = area.get_base_pixel();
        for series in &self.series {
            let points = series.points.iter().map(|&(x, y)| (x, y.log10()));
            let shown = points.filter(|&(x, y)| is_within(x) && (bottom..=top).contains(&y));
            let pixels = shown
                .map(|point| chart.backend_coord(&point))
                .map(|(x, y)| (x - left, y - above));
            draw_line(area, pixels.collect(), series.style)?;
        }
        Ok(())
    }
}

/// A linear axis with its ticks given.
struct Ticks {
    range: Range<f64>,
    at: Vec<f64>,
}

impl Ranged for Ticks {
    type FormatOption = plotters::coord::ranged1d::DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        plotters::coord::types::RangedCoordf64::from(self.range.clone()).map(value, limit)
    }

    fn key_points<Hint: plotters::coord::ranged1d::KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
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

fn draw_line(area: &Area, pixels: Vec<(i32, i32)>, style: Style) -> Drawn {
    match style {
        Style::Theory => area.draw(&plotters::element::DashedPathElement::new(
            pixels,
            5 * FINE,
            3 * FINE,
            style.stroke(),
        )),
        _ => area.draw(&PathElement::new(pixels, style.stroke())),
    }
}

fn font(size: i32) -> FontDesc<'static> {
    // The SVG backend divides sizes by 1.24.
    (FONT, f64::from(size * FINE) * 1.24).into_font()
}

fn text(size: i32, alignment: HPos) -> TextStyle<'static> {
    TextStyle::from(font(size)).pos(Pos::new(alignment, VPos::Center))
}

fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars()
        .chain(exponent.to_string().chars().map(raise))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_users_text_stays_text() {
        let label = "<script>&".to_owned();
        let series = Series {
            label: label.clone(),
            style: Style::Main(0),
            points: vec![],
            band: vec![],
        };
        let panel = Panel {
            x_label: "x".into(),
            y_label: "y".into(),
            x_range: 0.0..1.0,
            decades: -12..0,
            series: vec![series],
        };
        let mut svg = Vec::new();
        Figure {
            title: label,
            panels: vec![panel],
        }
        .write_svg(&mut svg)
        .unwrap();

        let svg = String::from_utf8(svg).unwrap();
        assert_eq!(svg.matches("&lt;script&gt;&amp;").count(), 2);
        assert!(svg.contains("10⁻¹²") && !svg.contains("<script>"));
    }
}
