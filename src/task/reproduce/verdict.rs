//! Judging a claim, and `claims.csv`.

use super::experiment::{Claim, Experiment, Plan};
use super::lab::Lab;
use super::measure;
use crate::error::Result;
use crate::report::Heading::{Number, Text};
use crate::report::{Cell, Heading, Rows, Table};

/// A measure may stray by this many of its own standard deviations, if that is more than the
/// stated tolerance. Of hundreds of claims, none should then fail by chance.
const DEVIATIONS: f64 = 4.0;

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
    /// What an independent model gives.
    pub expected: f64,
    /// What this run gives.
    pub measured: f64,
    /// How far apart the two may be.
    pub tolerance: f64,
    /// Whether the printed claim holds, if there is one.
    pub holds: Option<bool>,
    /// Why not.
    pub why: Option<String>,
    stated_tolerance: f64,
    scenarios: Vec<String>,
}

impl Verdict {
    /// What `claims.csv` holds for these `verdicts`.
    pub fn table(verdicts: &[Self]) -> Table {
        Table::of(COLUMNS, rows(verdicts))
    }

    /// Whether the measured value is the expected one.
    pub fn matches(&self) -> bool {
        (self.measured - self.expected).abs() <= self.tolerance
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
    let measured = measure::evaluate(&text, lab)?;
    let stated_tolerance = *claim.tolerance.get(item);
    let expected = *claim.expected.get(item);
    let tolerance = stated_tolerance.max(DEVIATIONS * measured.deviation);
    // The expected value comes from the longer run, so it judges the print unless this one refutes it.
    let best = if (measured.value - expected).abs() <= tolerance {
        expected
    } else {
        measured.value
    };
    let holds = claim
        .holds
        .as_ref()
        .map(|holds| (holds.get(item)[0]..=holds.get(item)[1]).contains(&best));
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
        expected,
        measured: measured.value,
        tolerance,
        holds,
        why: claim.why.clone().filter(|_| holds == Some(false)),
        stated_tolerance,
        scenarios,
    })
}

#[rustfmt::skip]
const COLUMNS: &[Heading] = &[
    Text("claim"), Text("source"), Text("printed"), Number("expected"), Number("measured"), Number("tolerance"),
    Text("verdict"), Text("printed_claim"), Text("why"), Number("stated_tolerance"), Text("experiment"),
    Text("scenario"),
];

fn rows(verdicts: &[Verdict]) -> impl Iterator<Item = Vec<Cell>> {
    verdicts.iter().map(|verdict| {
        vec![
            Cell::text(&verdict.claim),
            Cell::text(&verdict.source),
            verdict.printed.as_ref().map_or(Cell::Empty, |text| {
                text.parse().map_or(Cell::text(text), Cell::Exact)
            }),
            Cell::Exact(verdict.expected),
            Cell::estimate(Some(verdict.measured).filter(|value| !value.is_nan())),
            Cell::Estimate(verdict.tolerance),
            Cell::text(if verdict.matches() {
                "match"
            } else {
                "mismatch"
            }),
            verdict.holds.map_or(Cell::Empty, |holds| {
                Cell::text(if holds { "holds" } else { "fails" })
            }),
            verdict.why.as_ref().map_or(Cell::Empty, Cell::text),
            Cell::Exact(verdict.stated_tolerance),
            Cell::text(verdict.experiment),
            Cell::text(verdict.scenarios.join("; ")),
        ]
    })
}

pub fn csv(verdicts: &[Verdict]) -> Rows<'_> {
    Rows::new(COLUMNS, rows(verdicts))
}
