//! The keys of `[run]` that belong to the PAR study.

use super::{Inspection, Reference};
use crate::error::Result;
use crate::input::Section;
use crate::signal::Decibels;
use crate::stats::Metric;

#[derive(Clone, Debug)]
pub struct ParSettings {
    /// The read-outs that were asked for, by name or by `until`.
    pub probabilities: Vec<f64>,
    /// Symbols over a level before it is retired.
    pub retire_after: u64,
    pub retire: Retire,
    /// Touched symbols behind the means.
    pub cost_symbols: u64,
    /// Importance sampling.
    pub is_tilted: bool,
    pub until: Option<Until>,
    pub reference: Reference,
    /// It takes the place of `cost_symbols`.
    pub inspection: Option<Inspection>,
}

/// Whose hits decide that a level has had enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Retire {
    /// Every stage's, for one floor under all.
    Together,
    EachStage,
}

impl Retire {
    pub const AS_RELEASED: &str = "together";
}

/// The run may stop when the interval of this read-out of the last stage is narrow enough.
#[derive(Clone, Debug)]
pub struct Until {
    pub metric: Metric,
    pub probability: f64,
    pub within: Decibels,
}

fn is_probability(probability: f64) -> bool {
    (1e-30..1.0).contains(&probability)
}

impl Until {
    fn read(mut section: Section) -> Result<Self> {
        section.allow(&["metric", "probability", "within_db"])?;
        Ok(Self {
            metric: section
                .required("metric", r#""sample""#)?
                .choice("a metric", Metric::NAMES)?,
            probability: section
                .required("probability", "1e-7")?
                .number("a probability between 1e-30 and 1", is_probability)?,
            within: Decibels(
                section
                    .or("within_db", 0.05)
                    .number("a width from 0.001 to 10 dB", |width| {
                        (0.001..=10.0).contains(&width)
                    })?,
            ),
        })
    }
}

impl ParSettings {
    pub const KEYS: &[&str] = &[
        "probabilities",
        "retire",
        "retire_after",
        "cost_symbols",
        "sampling",
        "until",
        "par_reference",
    ];

    pub fn usual(is_costly: bool) -> Self {
        let (retire_after, cost_symbols) = if is_costly {
            (100, 1000)
        } else {
            (1000, 16384)
        };
        Self {
            probabilities: Vec::new(),
            retire_after,
            retire: Retire::Together,
            cost_symbols,
            is_tilted: false,
            until: None,
            reference: Reference::Unreduced,
            inspection: None,
        }
    }

    pub fn read(section: &mut Section, is_costly: bool) -> Result<Self> {
        let usual = Self::usual(is_costly);
        const MOST: u64 = 10u64.pow(15);
        let mut settings = Self {
            inspection: None,
            reference: section
                .or("par_reference", "unreduced")
                .choice("a reference", Reference::NAMES)?,
            is_tilted: section.or("sampling", "plain").choice(
                "a way of sampling",
                &[("plain", false), ("importance", true)],
            )?,
            until: section
                .has("until")
                .then(|| Until::read(section.section("until")?))
                .transpose()?,
            probabilities: section.or("probabilities", Vec::<f64>::new()).numbers(
                "probabilities between 1e-30 and 1, such as [2e-4]",
                is_probability,
            )?,
            retire: section.or("retire", Retire::AS_RELEASED).choice(
                "a way to retire levels",
                &[
                    (Retire::AS_RELEASED, Retire::Together),
                    ("each-stage", Retire::EachStage),
                ],
            )?,
            // With fewer than ten, every read-out would be withheld.
            retire_after: section
                .or("retire_after", usual.retire_after as i64)
                .whole(10..=MOST)?,
            cost_symbols: section
                .or("cost_symbols", usual.cost_symbols as i64)
                .whole(1..=MOST)?,
        };
        let waited_for = settings.until.as_ref().map(|until| until.probability);
        let unlisted = waited_for.filter(|own| !settings.probabilities.contains(own));
        settings.probabilities.extend(unlisted);
        Ok(settings)
    }
}
