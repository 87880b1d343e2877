//! `reproduce`.

use super::{Ending, Report};
use crate::cli::arguments::ReproduceArguments;
use crate::cli::progress::Progress;
use crate::cli::table::{aligned, titled};
use crate::{Experiment, Reproduce, Result, Verdict};

pub fn reproduce(arguments: ReproduceArguments) -> Result<Report> {
    let mut experiments = arguments
        .names
        .iter()
        .map(|name| Experiment::find(name))
        .collect::<Result<Vec<_>>>()?;
    if experiments.is_empty() {
        experiments = Experiment::ALL.into();
    }
    if arguments.list {
        let text = aligned(
            experiments
                .iter()
                .map(|experiment| vec![experiment.name().into(), experiment.source()]),
        );
        return Ok(Report {
            text,
            ending: Ending::Done,
        });
    }
    let progress = Progress::new(arguments.quiet);
    let verdicts = Reproduce::new(experiments, &arguments.out)
        .full(arguments.full)
        .on_event(|event| progress.show(event))
        .execute()?;

    let rows = verdicts
        .chunk_by(|a, b| a.experiment == b.experiment)
        .map(|own| {
            let count = |is_counted: fn(&Verdict) -> bool| {
                own.iter().filter(|verdict| is_counted(verdict)).count()
            };
            vec![
                own[0].experiment.into(),
                format!("{} of {}", count(Verdict::matches), own.len()),
                format!(
                    "{} of {}",
                    count(|verdict| verdict.holds == Some(true)),
                    count(|verdict| verdict.holds.is_some())
                ),
            ]
        });
    let mut text = titled(
        &[
            "experiment",
            "match our expected values",
            "printed claims that hold",
        ],
        rows,
    );
    let refuted: Vec<_> = verdicts
        .iter()
        .filter(|verdict| verdict.holds == Some(false))
        .collect();
    if !refuted.is_empty() {
        text += "\nPrinted claims that do not hold:\n";
    }
    for same in refuted.chunk_by(|a, b| a.why == b.why) {
        for Verdict {
            claim,
            printed,
            measured,
            ..
        } in same
        {
            text += &format!(
                "  {claim}: printed {}, measured {}\n",
                printed.as_deref().unwrap_or_default(),
                brief(*measured)
            );
        }
        text += &format!(
            "    {}\n",
            same[0]
                .why
                .as_deref()
                .unwrap_or("This run does not give the expected value either.")
        );
    }
    for Verdict {
        claim,
        expected,
        measured,
        tolerance,
        ..
    } in verdicts.iter().filter(|verdict| !verdict.matches())
    {
        text += &format!(
            "\nMISMATCH {claim}: expected {} ± {}, measured {}",
            brief(*expected),
            brief(*tolerance),
            brief(*measured)
        );
    }
    text += &format!(
        "\nWrote claims.csv and the figures to {}\n",
        arguments.out.display()
    );
    let ending = match verdicts.iter().all(Verdict::matches) {
        true => Ending::Done,
        false => Ending::Failed(
            "not every claim gives its expected value",
            "see claims.csv; `crestfall validate adsl` checks this machine's backends",
        ),
    };
    Ok(Report { text, ending })
}

fn brief(number: f64) -> String {
    if (0.01..1e5).contains(&number.abs()) {
        format!("{number:.3}")
    } else {
        format!("{number:.2e}")
    }
}
