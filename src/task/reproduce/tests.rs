use std::collections::HashMap;
use std::path::PathBuf;

use super::experiment::Plan;
use super::verdict::judge;
use super::{Experiment, Lab, measure};
use crate::task::{Event, Observer};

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
                    let run_plan = Lab::plan(&plan.runs, run).unwrap_or_else(|| panic!("{text}"));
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
