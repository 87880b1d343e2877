//! `reproduce`: the papers' claims, run again.

mod experiment;
mod figures;
mod formulas;
mod lab;
mod measure;
#[cfg(test)]
mod tests;
mod trials;
mod verdict;

use std::collections::HashMap;
use std::path::PathBuf;

pub use self::experiment::Experiment;
use self::figures::Painter;
use self::lab::Lab;
pub use self::verdict::Verdict;
use super::{Event, Observer};
use crate::error::Result;
use crate::report::Folder;

const FILE: &str = "claims.csv";

/// A reproduction to be run: set its options, then [`execute`](Self::execute) it.
#[must_use]
pub struct Reproduce<'a> {
    experiments: Vec<Experiment>,
    out: PathBuf,
    is_full: bool,
    observer: Observer<'a>,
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
                for item in claim.items() {
                    verdicts.push(verdict::judge(experiment, plan, claim, item, &mut lab)?);
                }
            }
            let mut painter = Painter::default();
            for figure in &plan.figures {
                folder.write_figure(&figure.file, &painter.draw(figure, &mut lab)?)?;
            }
        }
        folder.write_table(FILE, verdict::csv(&verdicts))?;
        folder.finish()?;
        Ok(verdicts)
    }
}
