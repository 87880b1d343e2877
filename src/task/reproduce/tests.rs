use std::collections::HashMap;

use super::experiment::{Claim, Plan};
use super::verdict::judge;
use super::{Experiment, Lab, Verdict, measure};
use crate::task::{Event, Observer};

fn verdicts(
    experiment: &Experiment,
    plan: &Plan,
    is_wanted: impl Fn(&Claim) -> bool,
) -> Vec<Verdict> {
    let folder = tempfile::tempdir().unwrap();
    let observer: &mut Observer = &mut (Box::new(|_: Event| ()) as _);
    let mut lab = Lab {
        plans: &plan.runs,
        folder: folder.path().into(),
        is_full: false,
        observer,
        made: HashMap::new(),
    };
    let claims = plan.claims.iter().filter(|claim| is_wanted(claim));
    let items = claims.flat_map(|claim| claim.items().map(move |item| (claim, item)));
    items
        .map(|(claim, item)| judge(experiment, plan, claim, item, &mut lab).unwrap())
        .collect()
}

fn runs_of(claim: &Claim) -> Vec<String> {
    let of_item = |item| {
        let text = claim.filled(&claim.measure, item);
        let terms = measure::terms(&text).unwrap();
        Vec::from_iter(terms.iter().filter_map(|term| term.run().map(String::from)))
    };
    claim.items().flat_map(of_item).collect()
}

#[test]
fn every_claim_is_well_formed_and_one_that_fails_says_why() {
    for experiment in Experiment::ALL {
        let plan = experiment.plan();
        let mut runs: Vec<_> = plan.claims.iter().flat_map(runs_of).collect();
        runs.sort();
        runs.dedup();
        for run in runs {
            let run_plan = Lab::plan(&plan.runs, &run).unwrap_or_else(|| panic!("{run}"));
            for is_full in [true, false] {
                Lab::scenario(&run_plan, is_full).unwrap();
            }
        }
        for claim in &plan.claims {
            let is_bound = claim.at_least.is_some() || claim.at_most.is_some();
            let is_value = claim.expected.is_some() && claim.tolerance.is_some();
            assert!(
                is_bound != is_value && claim.printed.is_some() == claim.holds.is_some(),
                "{}",
                claim.claim
            );
            let Some((holds, expected)) = claim.holds.as_ref().zip(claim.expected.as_ref()) else {
                continue;
            };
            let fails =
                |item| !(holds.get(item)[0]..=holds.get(item)[1]).contains(expected.get(item));
            assert!(
                !claim.items().any(fails) || claim.why.is_some(),
                "{}",
                claim.claim
            );
        }
    }
}

#[test]
fn every_file_has_a_simulated_claim_that_matches_here_and_so_do_its_closed_forms() {
    let (mut count, mut others) = (0, Vec::new());
    for experiment in Experiment::ALL {
        let plan = experiment.plan();
        let is_simulated = |claim: &Claim| claim.tested && !runs_of(claim).is_empty();
        assert!(
            plan.claims.iter().any(is_simulated),
            "{}",
            experiment.name()
        );
        for verdict in verdicts(experiment, &plan, |claim| claim.tested) {
            count += 1;
            others.extend((!verdict.matches() || !verdict.is_decided()).then_some(verdict));
        }
    }
    assert!(others.is_empty() && count > 200, "{count}: {others:#?}");
}

/// 40,000 samples of a complex Gaussian signal. The share above 0 dB is 1/e = 0.368, to a deviation of about 0.002.
fn judged(lines: &str) -> (&'static str, Option<bool>) {
    let text = format!(
        "source = 's'\n[runs.r]\nscenario = 'clip'\nset = ['reduction.method=none', 'run.symbols=156', \
         'signal={{kind=\"complex\",fft_size=256,tones=\"-128:127\",constellation=\"gaussian\",oversampling=1}}']\n\
         [[claim]]\nclaim = 'c'\nmeasure = 'share(r, sample, unreduced, 0)'\nprinted = 'p'\n{}",
        lines.replace("; ", "\n")
    );
    let verdict = &verdicts(&Experiment::ALL[0], &toml::from_str(&text).unwrap(), |_| {
        true
    })[0];
    let outcome = match (verdict.is_decided(), verdict.matches()) {
        (false, _) => "undecided",
        (_, true) => "match",
        _ => "mismatch",
    };
    (outcome, verdict.holds)
}

#[test]
fn noise_beyond_the_tolerance_decides_nothing_and_a_bound_has_one_side() {
    for (lines, outcome) in [
        ("expected = 0.368; tolerance = 0.01", "match"),
        ("expected = 0.368; tolerance = 0.001", "undecided"),
        (
            "expected = 0.368; tolerance = 0.001; ceiling = 0.01",
            "match",
        ),
        (
            "expected = 0.4; tolerance = 0.001; ceiling = 0.1",
            "mismatch",
        ),
        ("at_most = 0.9", "match"),
        ("at_most = 0.368", "undecided"),
        ("at_least = 0.4", "mismatch"),
    ] {
        assert_eq!(judged(lines).0, outcome, "{lines}");
    }
}

#[test]
fn a_printed_claim_fails_only_outside_our_interval_and_a_wrong_model_does_not_judge_it() {
    for (lines, holds) in [
        (
            "expected = 0.368; tolerance = 0.05; holds = [0.3, 0.4]",
            Some(true),
        ),
        (
            "expected = 0.368; tolerance = 0.05; holds = [0.4, 0.5]",
            None,
        ),
        (
            "expected = 0.368; tolerance = 0.01; holds = [0.4, 0.5]",
            Some(false),
        ),
        (
            "expected = 0.45; tolerance = 0.01; holds = [0.4, 0.5]",
            Some(false),
        ),
        (
            "expected = 0.45; tolerance = 0.01; holds = [0.3, 0.4]",
            Some(true),
        ),
        ("at_most = 0.9; holds = [0.4, 0.5]", Some(false)),
    ] {
        assert_eq!(judged(lines).1, holds, "{lines}");
    }
}
