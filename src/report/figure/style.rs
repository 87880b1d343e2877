//! How a series looks.

use plotters::style::RGBColor;

/// From Okabe and Ito's palette, which stays distinct to colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 0, 0),
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// Lengths of dash and gap.
const DASHES: [Option<(f64, f64)>; 3] = [None, Some((7.0, 2.5)), Some((2.0, 2.0))];

/// Outlines of radius about 1: a diamond, a square, two triangles and a star.
const MARKERS: [&[(f64, f64)]; 5] = [
    &[(1.2, 0.0), (0.0, 1.2), (-1.2, 0.0), (0.0, -1.2)],
    &[(0.9, 0.9), (-0.9, 0.9), (-0.9, -0.9), (0.9, -0.9)],
    &[(0.0, -1.2), (1.1, 0.8), (-1.1, 0.8)],
    &[(0.0, 1.2), (1.1, -0.8), (-1.1, -0.8)],
    &[
        (1.2, 1.2),
        (0.0, 0.5),
        (-1.2, 1.2),
        (-0.5, 0.0),
        (-1.2, -1.2),
        (0.0, -0.5),
        (1.2, -1.2),
        (0.5, 0.0),
    ],
];

#[rustfmt::skip]
const CROSS: &[(f64, f64)] = &[
    (0.0, 0.3), (1.7, 2.0), (2.0, 1.7), (0.3, 0.0), (2.0, -1.7), (1.7, -2.0),
    (0.0, -0.3), (-1.7, -2.0), (-2.0, -1.7), (-0.3, 0.0), (-2.0, 1.7), (-1.7, 2.0),
];

/// Round the outside, and back round the inside.
#[rustfmt::skip]
const FRAME: &[(f64, f64)] = &[
    (2.5, 2.5), (-2.5, 2.5), (-2.5, -2.5), (2.5, -2.5), (2.5, 2.5),
    (2.0, 2.0), (2.0, -2.0), (-2.0, -2.0), (-2.0, 2.0), (2.0, 2.0),
];

/// The number picks a colour, and for some a dash and a marker.
#[derive(Clone, Copy, Debug)]
pub enum Style {
    Main(usize),
    /// The companion of the main one with its number.
    Dashed(usize),
    Minor(usize),
    Theory,
    /// A lower bound.
    Bound(usize),
    /// One of several equals, which can be told apart in grey too.
    Nth(usize),
    /// The same with the colour numbered apart from the dash and the marker.
    Mixed {
        colour: usize,
        pattern: usize,
        has_line: bool,
    },
    /// One of very many, by its place from 0 to 1 among them.
    Shade(f64),
    /// The same as a marker.
    ShadedMarks(f64),
    /// Markers with no line.
    Marks(usize),
    /// A cross over a point of another series.
    Rejected,
    /// A frame round one.
    Chosen,
}

impl Style {
    /// More series than this get no legend.
    pub const MOST_NAMED: usize = 24;

    /// For series `number` of `count` equals.
    pub fn among(number: usize, count: usize) -> Self {
        match count {
            ..=Self::MOST_NAMED => Self::Nth(number),
            _ => Self::Shade(number as f64 / (count - 1) as f64),
        }
    }

    /// For a series with a step, and a count of steps, in each of some dimensions.
    ///
    /// The first alone gives the colour, so that a case keeps its colour from figure to figure.
    pub fn of_steps(steps: &[(usize, usize)]) -> Self {
        match steps {
            [] => Self::Nth(0),
            [(step, _)] => Self::Nth(*step),
            [(colour, _), others @ ..] => Self::Mixed {
                colour: *colour,
                pattern: others
                    .iter()
                    .fold(colour / COLOURS.len(), |sum, (step, count)| {
                        sum * count + step
                    }),
                has_line: true,
            },
        }
    }

    pub fn looks_like(self, other: Self) -> bool {
        let look = |own: Self| (own.colour(), own.dash(), own.marker());
        look(self) == look(other)
    }

    pub fn without_line(self) -> Self {
        match self {
            Self::Nth(number) => Self::Marks(number),
            Self::Mixed {
                colour, pattern, ..
            } => Self::Mixed {
                colour,
                pattern,
                has_line: false,
            },
            Self::Shade(place) => Self::ShadedMarks(place),
            other => other,
        }
    }

    pub(super) fn has_line(self) -> bool {
        !matches!(
            self,
            Self::Marks(_)
                | Self::ShadedMarks(_)
                | Self::Rejected
                | Self::Chosen
                | Self::Mixed {
                    has_line: false,
                    ..
                }
        )
    }

    pub(super) fn colour(self) -> RGBColor {
        match self {
            Self::Main(number)
            | Self::Dashed(number)
            | Self::Nth(number)
            | Self::Marks(number)
            | Self::Mixed { colour: number, .. } => COLOURS[number % COLOURS.len()],
            Self::Minor(number) => COLOURS[2 + number % (COLOURS.len() - 2)],
            Self::Theory => RGBColor(130, 130, 130),
            Self::Rejected => RGBColor(200, 0, 0),
            Self::Chosen => RGBColor(0, 130, 60),
            Self::Bound(number) => [RGBColor(70, 70, 70), RGBColor(130, 60, 160)][number % 2],
            Self::Shade(place) | Self::ShadedMarks(place) => {
                let mix = |from: f64, to: f64| (from + (to - from) * place) as u8;
                RGBColor(mix(10.0, 240.0), mix(50.0, 160.0), mix(140.0, 0.0))
            }
        }
    }

    pub(super) fn width(self) -> f64 {
        match self {
            Self::Main(_) => 1.7,
            Self::Theory | Self::Dashed(_) | Self::Bound(_) | Self::Nth(_) | Self::Mixed { .. } => {
                1.3
            }
            Self::Minor(_) | Self::Marks(_) | Self::Rejected | Self::Chosen => 1.0,
            Self::Shade(_) | Self::ShadedMarks(_) => 0.9,
        }
    }

    pub(super) fn dash(self) -> Option<(f64, f64)> {
        match self {
            Self::Theory | Self::Dashed(_) => Some((5.0, 3.0)),
            Self::Bound(_) => DASHES[2],
            Self::Nth(number)
            | Self::Mixed {
                pattern: number, ..
            } => DASHES[number % DASHES.len()],
            _ => None,
        }
    }

    pub(super) fn marker(self) -> Option<&'static [(f64, f64)]> {
        match self {
            Self::Nth(number)
            | Self::Marks(number)
            | Self::Mixed {
                pattern: number, ..
            } => Some(MARKERS[number % MARKERS.len()]),
            Self::ShadedMarks(_) => Some(MARKERS[0]),
            Self::Rejected => Some(CROSS),
            Self::Chosen => Some(FRAME),
            _ => None,
        }
    }
}
