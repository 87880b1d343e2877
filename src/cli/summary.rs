//! The short form of a run's results, for the terminal.

use std::path::Path;

use indicatif::HumanCount;

use crate::cli::progress::span;
use crate::cli::table::titled;
use crate::{Costs, Decibels, Metric, PointResults, Results, Stop, Withheld};

/// What the standards ask for, per sample.
const HEADLINE: f64 = 1e-7;
const MOST_POINTS: usize = 40;

pub fn of_run(results: &Results, folder: &Path) -> String {
    let mut text = format!("{}\n{}\n\n", results.scenario(), effort(results));
    match results.first().costs() {
        _ if results.symbols() == 0 => {
            text += "The run was still setting up, or on its first symbols, so there are no results yet.\n"
        }
        Some(costs) if results.scenario().points() == 1 => {
            text += &read_outs(results.first(), results.scenario().probabilities());
            if results.first().stages().any(|stage| stage == "reduced") {
                text += &of_costs(costs);
            }
            text.extend(costs.mask_margin.map(|margin| of_margin("mask", margin)));
        }
        _ if !results
            .summaries()
            .iter()
            .any(|point| point.readings.iter().any(Option::is_some)) =>
        {
            text += "The symbols are too few for a result: raise `run.symbols`.\n"
        }
        _ => text += &of_points(results),
    }
    let conclusion = results.conclusion();
    let best_points = if conclusion.is_none() {
        results.best_points()
    } else {
        Vec::new()
    };
    for best in best_points.iter().take(MOST_POINTS) {
        let figures = results
            .headlines()
            .zip(&best.readings)
            .filter_map(|(name, reading)| Some(format!("; {name} {}", (*reading)?)));
        text += &format!(
            "\nBest: {}{}",
            best.label,
            figures.take(2).collect::<String>()
        );
    }
    if !best_points.is_empty() {
        text.push('\n');
    }
    text.extend(results.scenario().note().map(|note| {
        format!(
            "\n{}\n",
            note.trim()
                .replace(|c: char| c.is_control() && c != '\n', " ")
        )
    }));
    text += match results.stopped_by() {
        Stop::Symbols => "",
        Stop::Until => "\nStopped early, with the precision that was asked for.",
        Stop::UntilOutOfReach => {
            "\nGAVE UP short of the precision that was asked for: more symbols would not bring it.\n\
            Use plain sampling, or a larger `within_db`; or remove `run.until`, and set `run.symbols`."
        }
        Stop::TimeLimit => "\nStopped at the time limit. The same command goes on from here.",
        Stop::CutOff => {
            "\nA shard was killed or is still running, and only the work that it saved is here."
        }
        Stop::MethodFailed => "\nA shard's method failed, and only its work before that is here.",
        _ => "\nInterrupted, with the work saved. The same command goes on from here.",
    };
    text += &format!(
        "\nWrote the CSV files, the figure and report.html to {}\n",
        folder.display()
    );
    text.extend(conclusion.map(|conclusion| format!("\n{conclusion}\n")));
    text
}

fn effort(results: &Results) -> String {
    let mut text = format!("{} symbols", HumanCount(results.symbols()));
    if results.symbols_resumed() > 0 {
        text += &format!(
            " ({} from checkpoints)",
            HumanCount(results.symbols_resumed())
        );
    }
    text += &format!(" in {}", span(results.elapsed()));
    if !results.devices().is_empty() {
        let devices: Vec<_> = results.devices().iter().map(ToString::to_string).collect();
        text += &format!(" on {}; ", devices.join(" and "));
        if results.symbols_screened() > 0 {
            text += &format!("{} screened, ", HumanCount(results.symbols_screened()));
        }
        text += &format!("{} refined", HumanCount(results.symbols_refined()));
    }
    text
}

fn of_points(results: &Results) -> String {
    let has_several = results.scenario().points() > 1;
    let names: Vec<_> = has_several
        .then_some("point")
        .into_iter()
        .chain(results.headlines())
        .map(|name| name.trim_start_matches("PAR at "))
        .collect();
    let rows = results.summaries().iter().take(MOST_POINTS).map(|point| {
        let readings = point
            .readings
            .iter()
            .map(|reading| reading.map_or("-".into(), |reading| reading.to_string()));
        has_several
            .then(|| format!("{} {}", point.number, point.label))
            .into_iter()
            .chain(readings)
            .collect()
    });
    match results.summaries().len().saturating_sub(MOST_POINTS) {
        0 => titled(&names, rows),
        more => titled(&names, rows) + &format!("and {more} more points\n"),
    }
}

/// The rows that the user will look for, supported or not; and of the others, the deepest.
fn read_outs(point: &PointResults, asked: &[f64]) -> String {
    let stages: Vec<_> = point
        .stages()
        .filter(|stage| matches!(*stage, "unreduced" | "reduced"))
        .collect();
    let is_weighted = point.mean_weight().is_some();
    let (mut rows, mut reasons) = (Vec::new(), Vec::new());
    for metric in [Metric::Symbol, Metric::Sample] {
        let curves: Vec<_> = stages
            .iter()
            .filter_map(|stage| point.curve(stage, metric))
            .collect();
        let read = |probability: f64| curves.iter().map(move |curve| curve.read_out(probability));
        let is_wanted = |probability: &f64| {
            is_weighted
                || asked.contains(probability)
                || (metric, *probability) == (Metric::Sample, HEADLINE)
        };
        let others = point
            .probabilities()
            .iter()
            .filter(|probability| !is_wanted(probability));
        let deepest: Vec<_> = others
            .filter(|&&probability| read(probability).all(|read| read.is_ok()))
            .rev()
            .take(3)
            .collect();

        for probability in point
            .probabilities()
            .iter()
            .filter(|p| is_wanted(p) || deepest.contains(p))
        {
            let read_outs: Vec<_> = read(*probability).collect();
            let mut row = vec![format!("{probability:e} per {metric}")];
            row.extend(read_outs.iter().map(|read| {
                read.map_or_else(|withheld| withheld.to_string(), |read| read.to_string())
            }));
            if let [Ok(before), Ok(after)] = read_outs[..] {
                row.push(format!("{:.2}", before.par.0 - after.par.0));
            }
            reasons.extend(read_outs.iter().filter_map(|read| read.err()));
            rows.push(row);
        }
    }
    let gain = (stages.len() == 2).then_some("gain");
    let mut text = format!(
        "PAR in dB against {} (95% interval)\n",
        point.reference().describe()
    );
    text += &titled(
        &[&["probability"], &stages[..], gain.as_slice()].concat(),
        rows,
    );
    if let Some(mean) = point.mean_weight() {
        text += &format!("\nImportance sampling; the weights have a mean of {mean:.3}.");
        text += if gain.is_some() {
            " After the method, the intervals are approximate.\n"
        } else {
            "\n"
        };
        if reasons.iter().any(|reason| {
            matches!(
                reason,
                Withheld::FewEffectiveHits | Withheld::DisagreesWithCounting
            )
        }) {
            text += "Where a read-out is withheld, the symbols drawn do not stand for those that are that high: the draw\n\
                     makes one tall peak, and a strong method leaves only symbols with many. More symbols may help;\n\
                     plain sampling always does.\n";
        }
    }
    text
}

fn of_margin(limit: &str, margin: Decibels) -> String {
    let state = if margin.0 >= -1e-9 { "kept" } else { "BROKEN" };
    format!(
        "The {limit} is {state}, with a margin of {:+.2} dB.\n",
        margin.0
    )
}

fn of_costs(costs: &Costs) -> String {
    let mut text = format!(
        "\nCost: {:+.2} dB of mean power and {:.1}% of the rate; {:.2} iterations a symbol, {:.1}% of symbols touched\n",
        costs.mean_power_change.0,
        100.0 * costs.rate_loss,
        costs.mean_iterations,
        100.0 * costs.reduced_share,
    );
    let others = [
        ("side bits", costs.side_bits, ""),
        ("EVM", costs.evm.0, " dB"),
        ("out of band", costs.out_of_band.0, " dB"),
    ];
    for (name, value, unit) in others
        .into_iter()
        .filter(|&(_, value, _)| value.is_finite() && value != 0.0)
    {
        text += &format!("      {name} {value:.1}{unit}\n");
    }
    if let Some((transforms, products)) = costs.transforms.zip(costs.multiplications) {
        let products = HumanCount(products.round() as u64);
        text +=
            &format!("      {transforms:.1} transforms and {products} multiplications a symbol\n");
    }
    if let Some(share) = costs.skipped_share {
        text += &format!(
            "      {:.2}% of the peaks found no generator free\n",
            100.0 * share
        );
    }
    if let Some([own, full]) = costs.mips {
        text += &format!("      {own:.1} MIPS, against {full:.1} for the full search\n");
    }
    if let Some((target, missed)) = costs.target.zip(costs.missed_target_share) {
        let share = if missed == 0.0 || missed >= 1e-3 {
            format!("{:.1}%", 100.0 * missed)
        } else {
            format!("{missed:.1e}")
        };
        text += &format!(
            "The target of {:.2} dB was missed by {share} of the symbols.\n",
            target.0
        );
    }
    text.extend(
        costs
            .average_margin
            .map(|margin| of_margin("average limit on the reserved tones", margin)),
    );
    if costs.failures > 0 {
        text += &format!(
            "{} solves FAILED, and an answer that is not proved best was counted for them.\n",
            costs.failures
        );
    }
    text
}
