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

    let mut text = counts(&verdicts) + &refuted_in_print(&verdicts) + &not_matched(&verdicts);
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

fn counts(verdicts: &[Verdict]) -> String {
    let tests: [fn(&Verdict) -> bool; 6] = [
        |verdict| verdict.matches() && verdict.is_decided(),
        |verdict| !verdict.is_decided(),
        |verdict| !verdict.matches(),
        |verdict| verdict.holds == Some(true),
        |verdict| verdict.printed.is_some() && verdict.holds.is_none(),
        |verdict| verdict.holds == Some(false),
    ];
    let row = |own: &[Verdict]| {
        let counts = tests.map(|test| {
            own.iter()
                .filter(|verdict| test(verdict))
                .count()
                .to_string()
        });
        [own[0].experiment.into()]
            .into_iter()
            .chain(counts)
            .collect()
    };
    titled(
        &[
            "experiment",
            "ours: match",
            "undecided",
            "mismatch",
            "printed: hold",
            "undecided",
            "fail",
        ],
        verdicts
            .chunk_by(|a, b| a.experiment == b.experiment)
            .map(row),
    )
}

fn refuted_in_print(verdicts: &[Verdict]) -> String {
    let refuted: Vec<_> = verdicts
        .iter()
        .filter(|verdict| verdict.holds == Some(false))
        .collect();
    let mut text = String::from(if refuted.is_empty() {
        ""
    } else {
        "\nPrinted claims that do not hold:\n"
    });
    for same in refuted.chunk_by(|a, b| a.why == b.why) {
        for verdict in same {
            let printed = verdict.printed.as_deref().unwrap_or_default();
            text += &format!(
                "  {}: printed {printed}, measured {}\n",
                verdict.claim,
                brief(verdict.measured)
            );
        }
        let why = same[0].why.as_deref();
        text += &format!(
            "    {}\n",
            why.unwrap_or("This run does not give the expected value either.")
        );
    }
    text
}

fn not_matched(verdicts: &[Verdict]) -> String {
    const MOST_UNDECIDED: usize = 12;
    let line = |start: &str, verdict: &Verdict| {
        let wanted = match verdict.allowed {
            [f64::NEG_INFINITY, high] => format!("at most {}", brief(high)),
            [low, f64::INFINITY] => format!("at least {}", brief(low)),
            [low, high] => format!("{} to {}", brief(low), brief(high)),
        };
        let measured = match verdict.measured {
            value if value.is_nan() => "withheld".into(),
            value => brief(value),
        };
        format!(
            "{start}{}: expected {wanted}, measured {measured}\n",
            verdict.claim
        )
    };
    let undecided: Vec<_> = verdicts
        .iter()
        .filter(|verdict| !verdict.is_decided())
        .collect();
    let mut text = String::new();
    if !undecided.is_empty() {
        text += "\nUndecided, since the run is too noisy for the tolerance. That is no failure, and `--full` decides more:\n";
        text.extend(
            undecided
                .iter()
                .take(MOST_UNDECIDED)
                .map(|verdict| line("  ", verdict)),
        );
    }
    if undecided.len() > MOST_UNDECIDED {
        text += &format!("  and {} more\n", undecided.len() - MOST_UNDECIDED);
    }
    let mismatched = verdicts.iter().filter(|verdict| !verdict.matches());
    text.extend(mismatched.map(|verdict| line("\nMISMATCH ", verdict)));
    text
}

fn brief(number: f64) -> String {
    if number == 0.0 || (0.01..1e5).contains(&number.abs()) {
        format!("{number:.3}")
    } else {
        format!("{number:.2e}")
    }
}
