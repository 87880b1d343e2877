//! Curves on linear and logarithmic axes, as SVG or PDF.

mod axis;
mod chart;
mod draw;
mod legend;
mod panel;
mod pen;
mod style;

use std::io::{self, Write};

pub use self::axis::{Axis, Scale};
pub use self::chart::Chart;
pub use self::style::Style;

/// Panels in rows.
#[derive(Clone)]
pub struct Figure {
    pub title: String,
    pub panels: Vec<Panel>,
    /// One for each panel, which then has a legend of its own; or none.
    pub captions: Vec<String>,
    pub size: Size,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Size {
    Screen,
    /// A panel alone is as small as one of several.
    Tile,
    /// So many pixels in all, at 96 an inch. The text then has 9 points.
    Print {
        width: i32,
    },
}

#[derive(Clone)]
pub struct Panel {
    pub x: Axis,
    pub y: Axis,
    /// Later ones are drawn on top.
    pub series: Vec<Series>,
}

#[derive(Clone)]
pub struct Series {
    /// Empty for one that the legend leaves out.
    pub label: String,
    pub style: Style,
    pub points: Vec<(f64, f64)>,
    /// A shaded interval, as (x, low, high).
    pub band: Vec<(f64, f64, f64)>,
    /// Where nothing was seen, and only an upper bound is known.
    pub bounds: Vec<(f64, f64)>,
}

impl Series {
    pub fn new(
        label: impl Into<String>,
        style: Style,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self {
            label: label.into(),
            style,
            points: points.into_iter().collect(),
            band: Vec::new(),
            bounds: Vec::new(),
        }
    }

    /// From points with their intervals, as (x, y, low, high).
    pub fn with_band(
        label: impl Into<String>,
        style: Style,
        points: impl IntoIterator<Item = [f64; 4]>,
    ) -> Self {
        let (points, band) = points
            .into_iter()
            .map(|[x, y, low, high]| ((x, y), (x, low, high)))
            .unzip();
        Self {
            label: label.into(),
            style,
            points,
            band,
            bounds: Vec::new(),
        }
    }

    /// As [`Self::with_band`], for a share of events. A point with none is a bound, and not on the line.
    pub fn of_events(label: impl Into<String>, style: Style, points: Vec<[f64; 4]>) -> Self {
        let (unseen, seen): (Vec<_>, Vec<_>) = points
            .into_iter()
            .partition(|&[_, y, _, high]| y == 0.0 && high > 0.0);
        Self {
            bounds: unseen
                .into_iter()
                .map(|[x, _, _, high]| (x, high))
                .collect(),
            ..Self::with_band(label, style, seen)
        }
    }
}

impl Figure {
    pub fn new(title: impl Into<String>, panels: impl Into<Vec<Panel>>) -> Self {
        Self {
            title: title.into(),
            panels: panels.into(),
            captions: Vec::new(),
            size: Size::Screen,
        }
    }

    /// Each panel as a figure of its own, under its caption.
    pub fn tiles(&self) -> impl Iterator<Item = Self> {
        self.panels.iter().enumerate().map(|(number, panel)| Self {
            size: Size::Tile,
            ..Self::new(
                self.captions.get(number).cloned().unwrap_or_default(),
                [panel.clone()],
            )
        })
    }

    pub fn svg(&self) -> io::Result<String> {
        draw::svg(self).map_err(io::Error::other)
    }

    pub fn write_svg(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(self.svg()?.as_bytes())
    }

    /// The font is embedded, as publishers ask, and comes with the program.
    #[cfg(feature = "pdf")]
    pub fn write_pdf(&self, out: &mut dyn Write) -> io::Result<()> {
        use svg2pdf::usvg;

        let mut options = usvg::Options::default();
        let fonts = options.fontdb_mut();
        fonts.load_font_data(dejavu::sans_condensed::regular().into());
        let family = fonts
            .faces()
            .find_map(|face| Some(face.families.first()?.0.clone()));
        fonts.set_sans_serif_family(family.unwrap_or_default());

        let tree = usvg::Tree::from_str(&self.svg()?, &options).map_err(io::Error::other)?;
        let page = svg2pdf::PageOptions { dpi: options.dpi };
        let pdf = svg2pdf::to_pdf(&tree, Default::default(), page);
        out.write_all(&pdf.map_err(|error| io::Error::other(error.to_string()))?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn figure(label: &str, points: &[(f64, f64)]) -> Figure {
        let series = vec![Series::new(label, Style::Nth(1), points.iter().copied())];
        Figure::new(
            label,
            [Panel {
                x: Axis::linear("x"),
                y: Axis::logarithmic("y"),
                series,
            }],
        )
    }

    #[test]
    fn a_users_text_stays_text() {
        let svg = figure("<script>&\u{1}", &[(0.0, 1.0), (1.0, 1e-12)])
            .svg()
            .unwrap();
        assert_eq!(svg.matches("&lt;script&gt;&amp;").count(), 2);
        assert!(svg.contains("10⁻¹²") && !svg.contains("<script>") && !svg.contains('\u{1}'));
    }

    #[test]
    fn a_dot_has_its_interval_on_a_logarithmic_axis() {
        let dot = Series {
            band: vec![(0.0, 1e-4, 3e-3)],
            ..Series::new("", Style::Marks(1), [(1e-3, 0.0)])
        };
        let panel = Panel {
            x: Axis::logarithmic("x"),
            y: Axis {
                scale: Scale::Names(vec!["a".into()]),
                ..Axis::linear("")
            },
            series: vec![dot],
        };
        let svg = Figure::new("", [panel]).svg().unwrap();
        let bar = svg
            .lines()
            .find(|line| line.contains(r##"stroke="#D55E00""##));
        let (_, corners) = bar.unwrap().split_once("points=").unwrap();
        assert_eq!(corners.matches(',').count(), 2, "{corners}");
    }

    #[test]
    fn long_tick_labels_get_room() {
        for ends in [
            [-245_760.0, 245_760.0],
            [-0.001_24, -0.001_23],
            [0.0, 35_328.0],
        ] {
            let axis = Axis::linear("");
            let ticks = axis.ticks_across(ends.into_iter(), 250);
            let step = 250.0 * (ticks.at[1] - ticks.at[0]) / (ticks.range.end - ticks.range.start);
            assert!(step > f64::from(axis.widest_label(&ticks)), "{ends:?}");
        }
    }

    #[test]
    #[cfg(feature = "pdf")]
    fn any_numbers_can_be_drawn() {
        use svg2pdf::usvg;

        let awkward = [0.0, -1.0, 1e300, 1e-300, f64::NAN, f64::INFINITY];
        for (x, y) in awkward.into_iter().flat_map(|x| awkward.map(|y| (x, y))) {
            for points in [&[][..], &[(x, y)], &[(x, y), (1.0, 1.0)]] {
                usvg::Tree::from_str(&figure("a", points).svg().unwrap(), &Default::default())
                    .unwrap();
            }
        }
    }
}
