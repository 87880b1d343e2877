//! `reduce` and `symbols`.

use std::path::Path;

use indicatif::HumanCount;

use super::{With, folder, reading};
use crate::cli::arguments::{ReduceArguments, SymbolsArguments};
use crate::cli::loading;
use crate::cli::progress::Progress;
use crate::cli::table::{aligned, header, titled};
use crate::{CancelPeaks, Column, Error, Methods, Reduce, Reduction, Result, Scenario, ToneOrder};

pub fn reduce(arguments: ReduceArguments, methods: &Methods) -> Result<String> {
    let scenario = loading::load(&arguments.scenario, methods)?;
    if scenario.cancels_peaks() {
        return cancel_peaks(arguments, &scenario);
    } else if arguments.reading != Default::default() {
        return Err(Error::bad_input(
            "`--format`, `--pair`, `--decimal`, `--header` and `--sample-rate` are for a recording, and this method takes symbols",
            "remove them, or use the method `peak-cancel`",
        ));
    }
    let out = folder(arguments.out, &scenario, "");
    let progress = Progress::new(arguments.scenario.quiet);
    let order = arguments.tone_order.map(|word| match word.as_str() {
        "rising" => ToneOrder::Rising,
        _ => ToneOrder::Bins,
    });
    let reduction = Reduce::new(&scenario, arguments.input)
        .with(Reduce::tone_power, arguments.tone_power)
        .with(Reduce::select, arguments.select)
        .with(
            Reduce::symbols_in_rows,
            arguments.symbols_in.map(|axis| axis == "rows"),
        )
        .with(Reduce::tone_order, order)
        .out(&out)
        .on_event(|event| progress.show(event))
        .execute()?;
    Ok(of_reduction(&scenario, &reduction, &out))
}

fn cancel_peaks(arguments: ReduceArguments, scenario: &Scenario) -> Result<String> {
    if arguments.tone_power.is_some() || arguments.symbols_in.or(arguments.tone_order).is_some() {
        return Err(Error::bad_input(
            "`--tone-power`, `--symbols-in` and `--tone-order` are for symbols, and `peak-cancel` takes a recording",
            "remove them",
        ));
    }
    let out = folder(arguments.out, scenario, "-reduced");
    let progress = Progress::of("samples", arguments.scenario.quiet);
    let task = CancelPeaks::new(scenario, arguments.input);
    let done = reading!(CancelPeaks, task, arguments.reading)
        .with(CancelPeaks::select, arguments.select)
        .out(&out)
        .on_event(|event| progress.show(event))
        .execute()?;
    let shown = [
        ("peak before", "peak_before_db", 1.0),
        ("after", "peak_after_db", 1.0),
        ("1e-4 per sample before", "par_before_db", 1.0),
        ("after", "par_after_db", 1.0),
        ("error (%)", "error_percent", 1.0),
        ("peaks skipped (%)", "skipped_share", 100.0),
    ];
    let rows = (0..done.table.rows()).map(|channel| {
        let figures = shown.map(|(_, name, scale)| match done.table.column(name) {
            Some(Column::Number(values)) => {
                values[channel].map(|value| format!("{:.2}", scale * value))
            }
            _ => None,
        });
        let figures = figures.map(|figure| figure.unwrap_or("-".into()));
        [channel.to_string()].into_iter().chain(figures).collect()
    });
    let names = [&["channel"], &shown.map(|(name, ..)| name)[..]].concat();
    Ok(format!(
        "{scenario}\n\nLevels in dB against the recording's mean power\n{}\nWrote reduced.sigmf-data, its metadata and cancellation.csv to {}\n",
        titled(&names, rows),
        out.display()
    ))
}

pub fn symbols(arguments: SymbolsArguments) -> Result<String> {
    let scenario = loading::load_unreduced(&arguments.scenario)?;
    let layout = crate::write_symbols(&scenario, arguments.count, &arguments.out)?;
    Ok(format!(
        "{scenario}\n\nWrote {} symbols to {}: {layout}\n",
        HumanCount(arguments.count),
        arguments.out.display()
    ))
}

fn of_reduction(scenario: &Scenario, reduction: &Reduction, folder: &Path) -> String {
    const MOST_ROWS: usize = 10;
    let mut symbols: Vec<_> = reduction.symbols().iter().collect();
    let mut heading = format!("PAR in dB against {}", reduction.reference().describe());
    if symbols.len() > MOST_ROWS {
        heading += &format!(
            ": the {MOST_ROWS} highest of {} symbols",
            HumanCount(symbols.len() as u64)
        );
        symbols.sort_by(|a, b| b.par_after.0.total_cmp(&a.par_after.0));
    }
    let rows = symbols.iter().take(MOST_ROWS).map(|symbol| {
        let before = format!("{:5.2}", symbol.par_before.0);
        let after = format!("{:5.2}", symbol.par_after.0);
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
        "{scenario}\n\n{heading}\n{table}\nWrote the CSV files to {}\n",
        folder.display()
    )
}
