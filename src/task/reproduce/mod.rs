//! `reproduce`: the papers' claims, run again.

mod experiment;
mod formulas;
mod lab;
mod measure;
mod trials;

use std::collections::HashMap;
use std::path::PathBuf;

pub use self::experiment::Experiment;
use self::experiment::{Claim, FigurePlan, Plan};
use self::lab::Lab;
use super::{Event, Observer, plot};
use crate::error::Result;
use crate::report::Heading::{Number, Text};
use crate::report::{Axis, Cell, Figure, Folder, Heading, Panel, Rows, Series, Style, Table};
use crate::stats::Metric;

const FILE: &str = "claims.csv";
/// A measure may stray by this many of its own standard deviations, if that is more than the
/// stated tolerance. Of hundreds of claims, none should then fail by chance.
const DEVIATIONS: f64 = 4.0;

/// A reproduction to be run: set its options, then [`execute`](Self::execute) it.
#[must_use]
pub struct Reproduce<'a> {
    experiments: Vec<Experiment>,
    out: PathBuf,
    is_full: bool,
    observer: Observer<'a>,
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

impl<'a> Reproduce<'a> {
    /// Writes `claims.csv`, the figures and each run to `folder`, and goes on from runs that are there.
    pub fn new(
        experiments: impl IntoIterator<Item = Experiment>,
        folder: impl Into<PathBuf>,
    ) -> Self {
        Self {
            experiments: experiments.into_iter().collect(),
            out: folder.into(),
            is_full: false,
            observer: Box::new(|_| ()),
        }
    }

    /// Runs the sizes at which the expected values were found, and the claims that need them.
    pub fn full(self, is_full: bool) -> Self {
        Self { is_full, ..self }
    }

    super::on_event!('a);

    /// Measures every claim. One that does not match is no error here, but a verdict.
    pub fn execute(mut self) -> Result<Vec<Verdict>> {
        let plans: Vec<_> = self.experiments.iter().map(Experiment::plan).collect();
        let figures = plans
            .iter()
            .flat_map(|plan| &plan.figures)
            .map(|figure| figure.file.as_str());
        let mut folder = Folder::claim(&self.out, &figures.chain([FILE]).collect::<Vec<_>>())?;
        let mut verdicts = Vec::new();
        for (number, (experiment, plan)) in self.experiments.iter().zip(&plans).enumerate() {
            let mut lab = Lab {
                plans: &plan.runs,
                folder: self.out.join(experiment.name()),
                is_full: self.is_full,
                observer: &mut self.observer,
                made: HashMap::new(),
            };
            for (done, claim) in plan
                .claims
                .iter()
                .enumerate()
                .filter(|(_, claim)| self.is_full || !claim.full_only)
            {
                let share = done as f64 / plan.claims.len() as f64;
                (lab.observer)(Event::Point {
                    number,
                    count: plans.len(),
                    label: experiment.name(),
                    share,
                });
                for item in 0..claim.each.len().max(1) {
                    verdicts.push(judge(experiment, plan, claim, item, &mut lab)?);
                }
            }
            for figure in &plan.figures {
                folder.write_figure(&figure.file, &draw(figure, &mut lab)?)?;
            }
        }
        folder.write_table(FILE, Rows::new(COLUMNS, rows(&verdicts)))?;
        folder.finish()?;
        Ok(verdicts)
    }
}

impl Claim {
    /// `text`, with item number `item` in place of `{}`, and its words in place of `{1}`, `{2}` ….
    fn filled(&self, text: &str, item: usize) -> String {
        let filling = self.each.get(item).map_or("", String::as_str);
        let words = filling.split(' ').zip(1..);
        words.fold(text.replace("{}", filling), |text, (word, number)| {
            text.replace(&format!("{{{number}}}"), word)
        })
    }
}

fn judge(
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

fn draw(plan: &FigurePlan, lab: &mut Lab) -> Result<Figure> {
    let mut series = Vec::new();
    for [label, run, stage] in &plan.curves {
        let traces = plot::ccdf_traces(&lab.results(run)?, Metric::Symbol, |_, own| own == stage)?;
        series.push(Series::with_band(
            label,
            Style::Nth(series.len()),
            traces.into_iter().flat_map(|trace| trace.points),
        ));
    }
    for [label, text] in &plan.series {
        let points = plan.x.iter().map(|&x| {
            let measure::Measured { value, deviation } =
                measure::evaluate(&text.replace("{}", &x.to_string()), lab)?;
            Ok([x, value, value - 1.96 * deviation, value + 1.96 * deviation])
        });
        series.push(Series::with_band(
            label,
            Style::Nth(series.len()),
            points.collect::<Result<Vec<_>>>()?,
        ));
    }
    let panel = match &plan.axes {
        _ if plan.series.is_empty() => plot::ccdf_panel(Metric::Symbol, Some("unreduced"), series),
        [x, y] => Panel {
            x: Axis::linear(x),
            y: Axis::linear(y),
            series,
        },
    };
    Ok(Figure::new(&plan.title, [panel]))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_claim_is_well_formed_and_one_that_fails_says_why() {
        for experiment in Experiment::ALL {
            let (plan, mut checked) = (experiment.plan(), Vec::new());
            for (claim, item) in plan
                .claims
                .iter()
                .flat_map(|claim| (0..claim.each.len().max(1)).map(move |item| (claim, item)))
            {
                let text = claim.filled(&claim.measure, item);
                for run in measure::terms(&text)
                    .unwrap()
                    .iter()
                    .filter_map(|term| term.run())
                {
                    if !checked.contains(&run.to_owned()) {
                        let run_plan =
                            Lab::plan(&plan.runs, run).unwrap_or_else(|| panic!("{text}"));
                        Lab::scenario(&run_plan, true)
                            .and_then(|_| Lab::scenario(&run_plan, false))
                            .unwrap();
                        checked.push(run.to_owned());
                    }
                }
                let fails = claim.holds.as_ref().is_some_and(|holds| {
                    !(holds.get(item)[0]..=holds.get(item)[1]).contains(claim.expected.get(item))
                });
                assert!(
                    *claim.tolerance.get(item) >= 0.0
                        && claim.printed.is_some() == claim.holds.is_some(),
                    "{text}"
                );
                assert!(!fails || claim.why.is_some(), "{text}");
            }
        }
    }

    #[test]
    fn a_wrong_expectation_and_a_wrong_print_are_told_apart() {
        let verdict = |expected: f64, printed: f64| {
            let text = format!(
                "source = 's'\n[[claim]]\nclaim = 'c'\nmeasure = 'sets(5, 2) - 4 / 2'\nexpected = {expected:?}\n\
                 tolerance = 0.1\nprinted = 'p'\nholds = [{printed:?}, {printed:?}]"
            );
            let plan: Plan = toml::from_str(&text).unwrap();
            let observer: &mut Observer = &mut (Box::new(|_: Event| ()) as _);
            let mut lab = Lab {
                plans: &plan.runs,
                folder: PathBuf::new(),
                is_full: false,
                observer,
                made: HashMap::new(),
            };
            let verdict = judge(&Experiment::ALL[0], &plan, &plan.claims[0], 0, &mut lab).unwrap();
            (verdict.matches(), verdict.holds)
        };
        assert_eq!(
            [verdict(3.0, 4.0), verdict(4.0, 3.0)],
            [(true, Some(false)), (false, Some(true))]
        );
    }
}
