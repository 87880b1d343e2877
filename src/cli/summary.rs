//! The short form of each command's results, for the terminal.

use std::path::Path;

use crestfall::{
    Check, Device, Metric, ReadOut, Reduction, Results, Scenario, Validation, Withheld,
};
use indicatif::HumanCount;

use crate::progress::short;
use crate::table::aligned;

/// What the standards ask for, per sample.
const HEADLINE: f64 = 1e-7;

fn header(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

pub fn of_run(scenario: &Scenario, results: &Results, folder: &Path) -> String {
    let (symbols, refined) = (
        HumanCount(results.symbols()),
        HumanCount(results.symbols_refined()),
    );
    let (seconds, device) = (results.elapsed().as_secs_f64(), results.device());
    let mut text = format!(
        "{scenario}\n{symbols} symbols in {seconds:.1} s on {device}; {refined} refined\n\n"
    );
    text += "PAR in dB against the unreduced mean power (95% interval)\n";
    text += &read_outs(scenario, results);

    if results.stages().any(|stage| stage == "reduced") {
        let costs = results.costs();
        text += &format!(
            "\nCost: {:+.2} dB of mean power and {:.1}% of the rate; {:.2} iterations a symbol, {:.1}% of symbols touched\n",
            costs.mean_power_change.0,
            100.0 * costs.rate_loss,
            costs.mean_iterations,
            100.0 * costs.reduced_share,
        );
    }
    text + &format!(
        "\nWrote the CSV files, ccdf.svg and run.json to {}\n",
        folder.display()
    )
}

/// The rows that the user will look for, supported or not; and of the others, the three deepest.
fn read_outs(scenario: &Scenario, results: &Results) -> String {
    let stages: Vec<_> = results
        .stages()
        .filter(|stage| matches!(*stage, "unreduced" | "reduced"))
        .collect();
    let gain = (stages.len() == 2).then_some("gain");
    let mut rows = vec![header(
        &[&["probability"], &stages[..], gain.as_slice()].concat(),
    )];

    for metric in [Metric::Symbol, Metric::Sample] {
        let curves: Vec<_> = stages
            .iter()
            .filter_map(|stage| results.curve(stage, metric))
            .collect();
        let read = |probability: f64| curves.iter().map(move |curve| curve.read_out(probability));
        let is_wanted = |probability: &f64| {
            scenario.probabilities().contains(probability)
                || (metric, *probability) == (Metric::Sample, HEADLINE)
        };
        let others = results
            .probabilities()
            .iter()
            .filter(|probability| !is_wanted(probability));
        let deepest: Vec<_> = others
            .filter(|&&probability| read(probability).all(|read| read.is_ok()))
            .rev()
            .take(3)
            .collect();

        for probability in results
            .probabilities()
            .iter()
            .filter(|p| is_wanted(p) || deepest.contains(p))
        {
            let read_outs: Vec<_> = read(*probability).collect();
            let mut row = vec![format!("{probability:e} per {metric}")];
            row.extend(read_outs.iter().map(read_out));
            if let [Ok(before), Ok(after)] = read_outs[..] {
                row.push(format!("{:.2}", before.par.0 - after.par.0));
            }
            rows.push(row);
        }
    }
    aligned(rows)
}

fn read_out(read_out: &Result<ReadOut, Withheld>) -> String {
    match read_out {
        Ok(ReadOut {
            par,
            ci_low,
            ci_high,
            ..
        }) => format!("{:5.2} ({:.2} to {:.2})", par.0, ci_low.0, ci_high.0),
        Err(withheld) => withheld.to_string(),
    }
}

pub fn of_validation(scenario: &Scenario, validation: &Validation) -> String {
    let row = |check: &Check| {
        let is_compared = check.symbols > 0 && check.verdict() != "reference";
        vec![
            check.device.to_string(),
            HumanCount(check.symbols).to_string(),
            if is_compared {
                format!("{:.1e} dB", check.worst_error.0)
            } else {
                String::new()
            },
            check.symbols_per_second.map_or_else(String::new, short),
            check
                .fault
                .iter()
                .fold(check.verdict().into(), |verdict, fault| {
                    format!("{verdict}: {fault}")
                }),
        ]
    };
    let names = header(&[
        "backend",
        "symbols",
        "worst peak error",
        "symbols/s",
        "verdict",
    ]);
    let table = aligned(
        [names]
            .into_iter()
            .chain(validation.checks().iter().map(row)),
    );
    let verdict = match (validation.passed(), validation.checks().len()) {
        (true, 1) => "There was no other backend to compare with the reference.".into(),
        (true, _) => format!(
            "Every backend is within {} dB of the reference.",
            Check::LIMIT.0
        ),
        (false, _) => format!(
            "Not every backend is within {} dB of the reference.",
            Check::LIMIT.0
        ),
    };
    let gpu = if validation.has_hardware_gpu() {
        ""
    } else {
        " No hardware GPU was checked."
    };
    format!("{scenario}\n\n{table}\n{verdict}{gpu}\n")
}

pub fn of_reduction(scenario: &Scenario, reduction: &Reduction, folder: &Path) -> String {
    const MOST_ROWS: usize = 10;
    let mut symbols: Vec<_> = reduction.symbols().iter().collect();
    let mut heading = "PAR in dB against the unreduced mean power".to_owned();
    if symbols.len() > MOST_ROWS {
        heading += &format!(
            ": the {MOST_ROWS} highest of {} symbols",
            HumanCount(symbols.len() as u64)
        );
        symbols.sort_by(|a, b| b.par_after.0.total_cmp(&a.par_after.0));
    }
    let rows = symbols.iter().take(MOST_ROWS).map(|symbol| {
        let (before, after) = (
            format!("{:5.2}", symbol.par_before.0),
            format!("{:5.2}", symbol.par_after.0),
        );
        vec![
            symbol.number.to_string(),
            before,
            after,
            symbol.iterations.to_string(),
            symbol.status.into(),
        ]
    });
    let table = aligned(
        [header(&[
            "symbol",
            "before",
            "after",
            "iterations",
            "status",
        ])]
        .into_iter()
        .chain(rows),
    );
    format!(
        "{scenario}\n\n{heading}\n{table}\nWrote par.csv and transmitted.csv to {}\n",
        folder.display()
    )
}

pub fn of_devices(devices: &[Device]) -> String {
    let rows = devices.iter().map(|device| {
        vec![
            device.backend.into(),
            device.name.clone(),
            device.details.clone(),
        ]
    });
    let table = aligned(
        [header(&["backend", "device", "details"])]
            .into_iter()
            .chain(rows),
    );
    let automatic = match devices.iter().find(|device| device.is_hardware_gpu) {
        Some(gpu) => format!("`--backend auto` uses {}.", gpu.name),
        None => "There is no hardware GPU, so `--backend auto` uses the cpu backend.".into(),
    };
    format!("{table}\n{automatic}\n")
}
