//! The runs of one experiment, each made when it is first needed, in a folder of its own.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

use super::experiment::{Command, RunPlan};
use crate::error::{Error, Result};
use crate::report::Figure;
use crate::scenario::Scenario;
use crate::task::{Design, Event, Observer, Rank, Run};

pub struct Lab<'l, 'a> {
    pub plans: &'l BTreeMap<String, RunPlan>,
    pub folder: PathBuf,
    pub is_full: bool,
    pub observer: &'l mut Observer<'a>,
    /// The scenario of each run that has been made, with its overrides.
    pub made: HashMap<String, String>,
}

impl Lab<'_, '_> {
    /// The plan of `name`, which may fill the `{}` of a plan's name, with what it builds on written in.
    pub fn plan(plans: &BTreeMap<String, RunPlan>, name: &str) -> Option<RunPlan> {
        let by_pattern = || {
            plans.iter().rev().find_map(|(pattern, plan)| {
                let (start, end) = pattern.split_once("{}")?;
                Some((plan, name.strip_prefix(start)?.strip_suffix(end)?))
            })
        };
        let (plan, filling) = plans.get(name).map(|plan| (plan, "")).or_else(by_pattern)?;
        let filled = |texts: &[String]| {
            texts
                .iter()
                .map(|text| text.replace("{}", filling))
                .collect::<Vec<_>>()
        };
        let scenario = plan.scenario.replace("{}", filling);
        let (set, quick) = (filled(&plan.set), filled(&plan.quick));
        Some(match scenario.strip_prefix('@') {
            Some(base) => {
                let base = Self::plan(plans, base)?;
                RunPlan {
                    set: [base.set, set].concat(),
                    quick: [base.quick, quick].concat(),
                    ..base
                }
            }
            None => RunPlan {
                scenario,
                set,
                quick,
                command: plan.command,
            },
        })
    }

    pub fn scenario(plan: &RunPlan, is_full: bool) -> Result<(Scenario, String)> {
        let overrides: Vec<_> = plan
            .set
            .iter()
            .chain(plan.quick.iter().filter(|_| !is_full))
            .map(String::as_str)
            .collect();
        let flags: String = overrides
            .iter()
            .map(|text| format!(" --set {}", shlex::try_quote(text).unwrap_or_default()))
            .collect();
        Ok((
            Scenario::load_built_in(&plan.scenario, &overrides)?,
            plan.scenario.clone() + &flags,
        ))
    }

    fn known_plan(&self, name: &str) -> Result<RunPlan> {
        Self::plan(self.plans, name)
            .ok_or_else(|| Error::failed(format!("there is no run `{name}`"), "mend the claim"))
    }

    /// The run's own, made anew from its checkpoints.
    pub fn figure(&mut self, name: &str) -> Result<Figure> {
        let (scenario, _) = Self::scenario(&self.known_plan(name)?, self.is_full)?;
        let results = Run::new(&scenario).out(self.results(name)?).execute()?;
        Ok(results.charts().swap_remove(0).0)
    }

    /// The folder with the results of the run `name`.
    pub fn results(&mut self, name: &str) -> Result<PathBuf> {
        let folder = self.folder.join(name);
        if self.made.contains_key(name) {
            return Ok(folder);
        }
        let plan = self.known_plan(name)?;
        let (scenario, description) = Self::scenario(&plan, self.is_full)?;
        let observer = &mut *self.observer;
        let progress = |event: Event| {
            if matches!(event, Event::Progress { .. }) {
                observer(event);
            }
        };
        match plan.command {
            Command::Run => drop(
                Run::new(&scenario)
                    .out(&folder)
                    .on_event(progress)
                    .execute()?,
            ),
            Command::Design => drop(
                Design::new(&scenario)
                    .reserved(1..=30)
                    .out(&folder)
                    .execute()?,
            ),
            Command::Rank => {
                let count = scenario.first.system.source.signal.reserved.len();
                let symbols = scenario.first.run.symbols;
                Rank::new(&scenario, count)
                    .symbols(symbols)
                    .out(&folder)
                    .on_event(progress)
                    .execute()?;
            }
        }
        self.made.insert(name.into(), description);
        Ok(folder)
    }
}
