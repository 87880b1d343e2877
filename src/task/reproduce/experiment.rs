//! The files of `claims/`, compiled in. `claims/README.md` describes their form.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;

use crate::error::Result;
use crate::input::names;

/// One paper's claims, with the runs that test them.
#[derive(Clone, Copy, Debug)]
pub struct Experiment {
    name: &'static str,
    text: &'static str,
}

macro_rules! experiments {
    ($($name:literal),+) => {
        &[$(Experiment { name: $name, text: include_str!(concat!("../../../claims/", $name, ".toml")) }),+]
    };
}

impl Experiment {
    /// All of them.
    pub const ALL: &[Self] = experiments!(
        "tone-selection",
        "psd-bound",
        "active-set",
        "design-recipe",
        "design-targets",
        "complex-active-set",
        "deep-tails",
        "tone-injection",
        "trellis-shaping",
        "surveyed-methods",
        "bit-rate",
        "line-driver",
        "transmit-chain",
        "clip-reconstruction",
        "timing",
        "interference",
        "radio"
    );

    /// The one called `name`.
    pub fn find(name: &str) -> Result<Self> {
        let choices: Vec<_> = Self::ALL.iter().map(|&known| (known.name, known)).collect();
        names::choose(name, "an experiment", &choices)
    }

    /// The name that `reproduce` takes.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The authors and the work.
    pub fn source(&self) -> String {
        self.plan().source
    }

    pub(super) fn plan(&self) -> Plan {
        toml::from_str(self.text).expect("a test reads every one")
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plan {
    pub source: String,
    #[serde(default)]
    pub runs: BTreeMap<String, RunPlan>,
    #[serde(rename = "claim")]
    pub claims: Vec<Claim>,
    #[serde(rename = "figure", default)]
    pub figures: Vec<FigurePlan>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RunPlan {
    /// A built-in scenario, or another run whose settings it starts from.
    pub scenario: String,
    #[serde(default)]
    pub set: Vec<String>,
    /// Further overrides, for the default size.
    #[serde(default)]
    pub quick: Vec<String>,
    #[serde(default)]
    pub command: Command,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Command {
    #[default]
    Run,
    Design,
    Rank,
}

#[derive(Deserialize)]
#[serde(untagged)]
pub enum Each<T> {
    Several(Vec<T>),
    One(T),
}

impl<T> Each<T> {
    pub fn get(&self, number: usize) -> &T {
        match self {
            Self::One(one) => one,
            Self::Several(several) => &several[number],
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Claim {
    pub claim: String,
    #[serde(rename = "where")]
    pub place: Option<String>,
    /// What `{}` stands for in `claim` and `measure`, one after the other.
    #[serde(default)]
    pub each: Vec<String>,
    pub measure: String,
    /// The independent model's value. A claim that is only a bound may have none.
    pub expected: Option<Each<f64>>,
    pub tolerance: Option<Each<f64>>,
    /// In place of a tolerance.
    pub at_least: Option<Each<f64>>,
    pub at_most: Option<Each<f64>>,
    /// For a tolerance that is finer than a run can be: the most that a run's noise may widen it to.
    pub ceiling: Option<Each<f64>>,
    /// Its terms come from the same symbols, so that their noise cancels and gets no allowance.
    #[serde(default)]
    pub paired: bool,
    pub printed: Option<Each<String>>,
    /// The range in which the printed claim holds.
    pub holds: Option<Each<[f64; 2]>>,
    pub why: Option<String>,
    #[serde(default)]
    pub full_only: bool,
    /// `cargo test` holds it to a match, at the default size.
    #[serde(default)]
    #[cfg_attr(not(test), expect(dead_code))]
    pub tested: bool,
}

impl Claim {
    pub fn items(&self) -> Range<usize> {
        0..self.each.len().max(1)
    }

    /// `text`, with item number `item` in place of `{}`, and its words in place of `{1}`, `{2}` ….
    pub fn filled(&self, text: &str, item: usize) -> String {
        let filling = self.each.get(item).map_or("", String::as_str);
        let words = filling.split(' ').zip(1..);
        words.fold(text.replace("{}", filling), |text, (word, number)| {
            text.replace(&format!("{{{number}}}"), word)
        })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FigurePlan {
    pub file: String,
    pub title: String,
    /// CCDFs per symbol, as label, run and stage.
    #[serde(default)]
    pub curves: Vec<[String; 3]>,
    /// Or measures, as label and measure, in which `{}` stands for each x.
    #[serde(default)]
    pub series: Vec<[String; 2]>,
    /// Or lines whose two coordinates are both measures.
    #[serde(default, rename = "line")]
    pub lines: Vec<LinePlan>,
    #[serde(default)]
    pub x: Vec<f64>,
    #[serde(default)]
    pub axes: [String; 2],
    pub y_range: Option<[f64; 2]>,
    #[serde(default)]
    pub logarithmic: bool,
    /// Or a run's own figure.
    pub run: Option<String>,
}

/// `{1}` stands for each of `each`, which makes a line in a colour of its own, and `{}` for each value along it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LinePlan {
    pub label: String,
    pub each: Vec<String>,
    /// From, to and step.
    pub along: [f64; 3],
    pub x: String,
    pub y: String,
    #[serde(default)]
    pub look: Look,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Look {
    #[default]
    Solid,
    Dashed,
    Dots,
}
