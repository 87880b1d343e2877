//! What one point found, in a form that is the same for every study.

use std::any::Any;

use crate::report::{Cell, Heading, Panel, Scale};

/// The files of a study.
#[derive(Clone, Copy)]
pub struct Layout {
    /// Each file, with its columns after those that name the point.
    pub tables: &'static [(&'static str, &'static [Heading<'static>])],
    pub figure: &'static str,
}

#[derive(Default)]
pub struct Findings {
    /// The rows of each of [`Layout::tables`].
    pub tables: Vec<Vec<Vec<Cell>>>,
    /// The figure of a run that has only this point.
    pub panels: Vec<Panel>,
    /// Its part in a figure of all points: in each panel the last series, after any background.
    pub overlay: Vec<Panel>,
    /// The kind of its method, by which many curves are sorted into panels. Empty for none.
    pub family: &'static str,
    pub readings: Vec<(Quantity, Reading)>,
    /// What the scenario asks for. Each has a column, whether or not there is a reading.
    pub asked: Vec<Quantity>,
    /// What else the study offers to callers who know its type, such as the PAR study's curves.
    pub details: Option<Box<dyn Any + Send + Sync>>,
    /// The precision that was asked for is out of its reach.
    pub has_given_up: bool,
}

/// Something that points can be compared by.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    /// What it is called, with its unit.
    pub name: String,
    /// Of the quantities of one topic a summary shows one: the most preferred that most points have.
    pub topic: String,
    pub preference: i32,
    /// `None` for one that gets a column, but no figure.
    pub scale: Option<Scale>,
    /// Quantities with the same label here share a panel.
    pub axis: Option<String>,
    /// The swept key along which its highest value is the answer.
    pub is_best_along: Option<&'static str>,
}

impl Quantity {
    pub fn new(name: impl Into<String>, scale: Option<Scale>) -> Self {
        let name = name.into();
        Self {
            topic: name.clone(),
            name,
            preference: 0,
            scale,
            is_best_along: None,
            axis: None,
        }
    }
}

/// One point's value of a quantity.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The value.
    pub value: f64,
    /// The ends of its 95% interval, where one is known.
    pub interval: Option<(f64, f64)>,
    /// Whether it breaks a limit or a mask.
    pub is_broken: bool,
}

impl From<[f64; 3]> for Reading {
    fn from([value, low, high]: [f64; 3]) -> Self {
        Self {
            value,
            interval: Some((low, high)).filter(|_| low.is_finite()),
            is_broken: false,
        }
    }
}

impl From<f64> for Reading {
    fn from(value: f64) -> Self {
        Self {
            value,
            interval: None,
            is_broken: false,
        }
    }
}

/// To three or four digits, with the longer side of its interval, and with a word if it breaks a limit.
impl std::fmt::Display for Reading {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let spread = self
            .interval
            .map(|(low, high)| (self.value - low).max(high - self.value));
        let is_plain = self.value == 0.0
            || (if spread.is_some() { 0.5 } else { 0.005 }..1e5).contains(&self.value.abs());
        match (is_plain, spread) {
            (true, None) => write!(f, "{:.2}", self.value),
            (false, None) => write!(f, "{:.1e}", self.value),
            (true, Some(spread)) if self.value == 0.0 && spread > 0.0 => {
                write!(f, "none seen (95% bound {spread:.1e})")
            }
            (true, Some(spread)) => write!(f, "{:.2} ±{spread:.2}", self.value),
            (false, Some(spread)) => write!(f, "{:.2e} ±{spread:.0e}", self.value),
        }?;
        f.write_str(if self.is_broken { " BROKEN" } else { "" })
    }
}
