//! Judging a claim, and `claims.csv`.

use super::experiment::{Claim, Each, Experiment, Plan};
use super::lab::Lab;
use super::measure::{self, INTERVAL, Measured};
use crate::error::Result;
use crate::report::Heading::{Number, Text};
use crate::report::{Cell, Heading, Rows, Table};

/// A run refutes a value that is so many of its standard deviations away, and outside the tolerance.
/// Of hundreds of claims, none should then fail by chance.
const DEVIATIONS: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Match,
    Undecided,
    Mismatch,
}

/// What a claim allows, for one of its items.
struct Demand {
    /// NaN if there is none.
    expected: f64,
    allowed: [f64; 2],
    /// `None` for a bound.
    tolerance: Option<f64>,
    ceiling: Option<f64>,
}

fn overlap(a: [f64; 2], b: [f64; 2]) -> bool {
    a[0] <= b[1] && b[0] <= a[1]
}

fn around(value: f64, reach: f64) -> [f64; 2] {
    [value - reach, value + reach]
}

impl Demand {
    fn of(claim: &Claim, item: usize) -> Self {
        let get = |own: &Option<Each<f64>>| own.as_ref().map(|own| *own.get(item));
        let (expected, tolerance) = (
            get(&claim.expected).unwrap_or(f64::NAN),
            get(&claim.tolerance),
        );
        let bounds = [
            get(&claim.at_least).unwrap_or(f64::NEG_INFINITY),
            get(&claim.at_most).unwrap_or(f64::INFINITY),
        ];
        Self {
            expected,
            allowed: tolerance.map_or(bounds, |tolerance| around(expected, tolerance)),
            tolerance,
            ceiling: get(&claim.ceiling).or(tolerance),
        }
    }

    /// Noise can turn a mismatch into no decision, and never into a match beyond the ceiling.
    fn outcome(&self, Measured { value, deviation }: Measured) -> Outcome {
        let (off, margin) = ((value - self.expected).abs(), INTERVAL * deviation);
        let (is_refuted, is_shown) = match self.tolerance.zip(self.ceiling) {
            Some((tolerance, ceiling)) => (
                off > tolerance.max(DEVIATIONS * deviation),
                off <= ceiling && margin <= ceiling,
            ),
            None => (
                !overlap(around(value, DEVIATIONS * deviation), self.allowed),
                self.allowed[0] <= value - margin && value + margin <= self.allowed[1],
            ),
        };
        match (is_refuted, is_shown) {
            _ if value.is_nan() => Outcome::Undecided,
            (true, _) => Outcome::Mismatch,
            (_, true) => Outcome::Match,
            _ => Outcome::Undecided,
        }
    }

    /// Whether a paper's claim holds, if that can be said. It fails only where nothing that we allow would keep it.
    fn holds(&self, printed: [f64; 2], measured: Measured, outcome: Outcome) -> Option<bool> {
        let own = around(measured.value, INTERVAL * measured.deviation);
        // The model had the longer run, so it has the first word unless this one refutes it.
        let has_model = outcome != Outcome::Mismatch && !self.expected.is_nan();
        let best = if has_model {
            self.expected
        } else {
            measured.value
        };
        if overlap([best; 2], printed) {
            return Some(true);
        }
        let is_possible = overlap(own, printed) || has_model && overlap(self.allowed, printed);
        (!is_possible && !best.is_nan()).then_some(false)
    }
}

/// How one claim came out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The name of its [`Experiment`].
    pub experiment: &'static str,
    /// What is measured.
    pub claim: String,
    /// Where it is printed.
    pub source: String,
    /// What is printed, if anything.
    pub printed: Option<String>,
    /// What an independent model gives. It is NaN for a bound that has no such value.
    pub expected: f64,
    /// What this run gives, or NaN if its symbols are too few.
    pub measured: f64,
    /// How far apart the two may be before that is a mismatch. It is NaN for a bound.
    pub tolerance: f64,
    /// Whether the printed claim holds, if there is one and that can be decided.
    pub holds: Option<bool>,
    /// Why not.
    pub why: Option<String>,
    /// The least and the most that the claim states, with no allowance for this run's noise.
    pub allowed: [f64; 2],
    stated_tolerance: Option<f64>,
    deviation: f64,
    outcome: Outcome,
    scenarios: Vec<String>,
}

impl Verdict {
    /// What `claims.csv` holds for these `verdicts`.
    pub fn table(verdicts: &[Self]) -> Table {
        Table::of(COLUMNS, rows(verdicts))
    }

    /// Whether this run leaves the expected value standing. It bears that out only if it [is decided](Self::is_decided) too.
    pub fn matches(&self) -> bool {
        self.outcome != Outcome::Mismatch
    }

    /// Whether the run is sharp enough to tell a match from a mismatch.
    pub fn is_decided(&self) -> bool {
        self.outcome != Outcome::Undecided
    }
}

pub fn judge(
    experiment: &Experiment,
    plan: &Plan,
    claim: &Claim,
    item: usize,
    lab: &mut Lab,
) -> Result<Verdict> {
    let text = claim.filled(&claim.measure, item);
    let mut measured = measure::evaluate(&text, lab)?;
    if claim.paired {
        measured.deviation = 0.0;
    }
    let demand = Demand::of(claim, item);
    let outcome = demand.outcome(measured);
    let printed = claim.holds.as_ref().map(|holds| *holds.get(item));
    let holds = printed.and_then(|printed| demand.holds(printed, measured, outcome));
    let mut scenarios: Vec<_> = measure::terms(&text)?
        .iter()
        .filter_map(|term| lab.made.get(term.run()?).cloned())
        .collect();
    scenarios.dedup();
    Ok(Verdict {
        experiment: experiment.name(),
        claim: claim.filled(&claim.claim, item),
        source: claim
            .place
            .iter()
            .fold(plan.source.clone(), |source, place| {
                format!("{source}, {place}")
            }),
        printed: claim
            .printed
            .as_ref()
            .map(|printed| printed.get(item).clone()),
        expected: demand.expected,
        measured: measured.value,
        tolerance: demand
            .tolerance
            .map_or(f64::NAN, |own| own.max(DEVIATIONS * measured.deviation)),
        holds,
        why: claim.why.clone().filter(|_| holds == Some(false)),
        allowed: demand.allowed,
        stated_tolerance: demand.tolerance,
        deviation: measured.deviation,
        outcome,
        scenarios,
    })
}

#[rustfmt::skip]
const COLUMNS: &[Heading] = &[
    Text("claim"), Text("source"), Text("printed"), Number("expected"), Number("measured"), Number("tolerance"),
    Text("verdict"), Text("printed_claim"), Text("why"), Number("stated_tolerance"), Text("experiment"),
    Text("scenario"), Number("deviation"), Number("at_least"), Number("at_most"),
];

fn rows(verdicts: &[Verdict]) -> impl Iterator<Item = Vec<Cell>> {
    let known = |value: f64| Some(value).filter(|value| !value.is_nan());
    verdicts.iter().map(move |verdict| {
        let bounds = verdict.allowed.map(|end| {
            Some(end).filter(|end| end.is_finite() && verdict.stated_tolerance.is_none())
        });
        vec![
            Cell::text(&verdict.claim),
            Cell::text(&verdict.source),
            verdict.printed.as_ref().map_or(Cell::Empty, |text| {
                text.parse().map_or(Cell::text(text), Cell::Exact)
            }),
            known(verdict.expected).map_or(Cell::Empty, Cell::Exact),
            Cell::estimate(known(verdict.measured)),
            Cell::estimate(known(verdict.tolerance)),
            Cell::text(match verdict.outcome {
                Outcome::Match => "match",
                Outcome::Undecided => "undecided",
                Outcome::Mismatch => "mismatch",
            }),
            match verdict.holds {
                _ if verdict.printed.is_none() => Cell::Empty,
                Some(true) => Cell::text("holds"),
                Some(false) => Cell::text("fails"),
                None => Cell::text("undecided"),
            },
            verdict.why.as_ref().map_or(Cell::Empty, Cell::text),
            verdict.stated_tolerance.map_or(Cell::Empty, Cell::Exact),
            Cell::text(verdict.experiment),
            Cell::text(verdict.scenarios.join("; ")),
            Cell::estimate(known(verdict.deviation)),
            bounds[0].map_or(Cell::Empty, Cell::Exact),
            bounds[1].map_or(Cell::Empty, Cell::Exact),
        ]
    })
}

pub fn csv(verdicts: &[Verdict]) -> Rows<'_> {
    Rows::new(COLUMNS, rows(verdicts))
}
