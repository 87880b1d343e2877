//! The measure of a claim: terms joined by ` + `, ` - `, ` * ` and ` / `, taken from left to right.
//!
//! The terms read the CSV files of the runs, so a claim tests what a user would get.

use std::path::Path;

use super::formulas;
use super::lab::Lab;
use crate::error::{Error, Result};
use crate::report::{Sheet, SheetRow};
use crate::signal::Decibels;
use crate::stats::Metric;
use crate::task::plot;

/// A 95% interval reaches so many standard deviations.
pub const INTERVAL: f64 = 1.96;

/// A value, with the standard deviation that the run's own intervals give it.
#[derive(Clone, Copy, Debug)]
pub struct Measured {
    pub value: f64,
    pub deviation: f64,
}

pub struct Term<'a> {
    operator: &'a str,
    function: &'a str,
    arguments: Vec<&'a str>,
}

fn malformed(text: &str) -> Error {
    Error::failed(format!("`{text}` is not a measure"), "mend the claim")
}

impl Term<'_> {
    /// The run that it reads, if any.
    pub fn run(&self) -> Option<&str> {
        const READERS: [&str; 11] = [
            "best_count",
            "mean_peak",
            "level",
            "sample_level",
            "share",
            "cell",
            "mean",
            "mean_db",
            "median",
            "min",
            "max",
        ];
        self.arguments
            .first()
            .copied()
            .filter(|_| READERS.contains(&self.function))
    }
}

pub fn terms(measure: &str) -> Result<Vec<Term<'_>>> {
    let mut terms = Vec::new();
    let mut operator = "+";
    let mut rest = measure.trim();
    loop {
        let is_call = rest.starts_with(char::is_alphabetic);
        let (term, after) = rest
            .split_once(if is_call { ')' } else { ' ' })
            .unwrap_or((rest, ""));
        let (function, arguments) = term.split_once('(').unwrap_or(("number", term));
        terms.push(Term {
            operator,
            function,
            arguments: arguments
                .split(',')
                .map(str::trim)
                .filter(|text| !text.is_empty())
                .collect(),
        });
        if after.trim().is_empty() {
            return Ok(terms);
        }
        (operator, rest) = after
            .trim()
            .split_once(' ')
            .ok_or_else(|| malformed(measure))?;
    }
}

pub fn evaluate(measure: &str, lab: &mut Lab) -> Result<Measured> {
    let mut sum = Measured {
        value: 0.0,
        deviation: 0.0,
    };
    for term in terms(measure)? {
        let Measured { value, deviation } =
            evaluate_term(&term, lab)?.ok_or_else(|| malformed(measure))?;
        // As if independent, which overstates it for curves from the same symbols.
        let (value, slopes) = match term.operator {
            "+" => (sum.value + value, (1.0, 1.0)),
            "-" => (sum.value - value, (1.0, 1.0)),
            "*" => (sum.value * value, (value, sum.value)),
            "/" => (
                sum.value / value,
                (value.recip(), sum.value / (value * value)),
            ),
            "log" => (
                sum.value.log(value),
                ((sum.value * value.ln()).recip(), 0.0),
            ),
            "undb" => (
                10f64.powf(sum.value / value),
                (10f64.powf(sum.value / value) * 10f64.ln() / value, 0.0),
            ),
            _ => return Err(malformed(measure)),
        };
        sum = Measured {
            value,
            deviation: (sum.deviation * slopes.0).hypot(deviation * slopes.1),
        };
    }
    Ok(sum)
}

fn evaluate_term(term: &Term, lab: &mut Lab) -> Result<Option<Measured>> {
    let Some(run) = term.run() else {
        let numbers: Option<Vec<f64>> = term
            .arguments
            .iter()
            .map(|text| text.parse().ok())
            .collect();
        return Ok(numbers
            .and_then(|numbers| formulas::evaluate(term.function, &numbers))
            .map(|value| Measured {
                value,
                deviation: 0.0,
            }));
    };
    if let ("mean_peak", [_, stage, unit]) = (term.function, &term.arguments[..]) {
        return mean_peak(&lab.results(run)?, stage, *unit == "db").map(Some);
    }
    if let ("best_count", [_]) = (term.function, &term.arguments[..]) {
        let mut best = (0.0, 0.0);
        Sheet::open(&lab.results(run)?.join("bit-rate.csv"))?.for_each_row(|row| {
            let own = (
                row.number("rate_mbit_s")?.unwrap_or(0.0),
                row.number("reserved")?.unwrap_or(0.0),
            );
            best = if own.0 > best.0 { own } else { best };
            Ok(())
        })?;
        return Ok(Some(Measured {
            value: best.1,
            deviation: 0.0,
        }));
    }
    let (column, mut filters, more) = match (term.function, &term.arguments[1..]) {
        ("level", [stage, p, more @ ..]) => (
            "summary.par_db",
            vec![("metric", "symbol"), ("stage", *stage), ("probability", *p)],
            more,
        ),
        ("sample_level", [stage, p, more @ ..]) => (
            "summary.par_db",
            vec![("metric", "sample"), ("stage", *stage), ("probability", *p)],
            more,
        ),
        ("share", [metric, stage, level, more @ ..]) => (
            "ccdf.probability",
            vec![("metric", *metric), ("stage", *stage), ("level_db", *level)],
            more,
        ),
        (_, [column, more @ ..]) => (*column, Vec::new(), more),
        _ => return Ok(None),
    };
    filters.extend(more.iter().filter_map(|filter| filter.split_once('=')));
    let Some((table, column)) = column.split_once('.') else {
        return Ok(None);
    };

    let mut found = Vec::new();
    Sheet::open(&lab.results(run)?.join(format!("{table}.csv")))?.for_each_row(|row| {
        if filters.iter().try_fold(true, |all, &(column, wanted)| {
            Ok::<_, Error>(all && fits(row.text(column)?, wanted))
        })? {
            found.push(read(&row, column)?);
        }
        Ok(())
    })?;
    found.sort_by(|a, b| a.value.total_cmp(&b.value));
    let mean = |of: fn(f64) -> f64| {
        found.iter().map(|found| of(found.value)).sum::<f64>() / found.len() as f64
    };
    let exact = |value| {
        Some(Measured {
            value,
            deviation: 0.0,
        })
    };
    Ok(match term.function {
        _ if found.is_empty() => None,
        "mean" => exact(mean(|value| value)),
        "mean_db" => exact(10.0 * mean(|level| 10f64.powf(level / 10.0)).log10()),
        "median" => Some(found[found.len() / 2]),
        "min" => Some(found[0]),
        "max" => Some(found[found.len() - 1]),
        _ => (found.len() == 1).then(|| found[0]),
    })
}

/// The mean of a symbol's peak, in dB or as a crest factor, from a curve that was counted in full.
fn mean_peak(folder: &Path, stage: &str, is_in_db: bool) -> Result<Measured> {
    let traces = plot::ccdf_traces(folder, Metric::Symbol, |_, own| own == stage)?;
    let points: Vec<_> = traces.iter().flat_map(|trace| &trace.points).collect();
    let (mut mean, mut square) = (0.0, 0.0);
    for (i, &&[level, above, ..]) in points.iter().enumerate() {
        let share = above - points.get(i + 1).map_or(0.0, |next| next[1]);
        let peak = if is_in_db {
            level + 0.025
        } else {
            Decibels(level + 0.025).amplitude().0
        };
        (mean, square) = (mean + share * peak, square + share * peak * peak);
    }
    let mut symbols = 1.0;
    Sheet::open(&folder.join("costs.csv"))?.for_each_row(|row| {
        row.number("symbols")
            .map(|number| symbols = number.unwrap_or(1.0))
    })?;
    Ok(Measured {
        value: mean,
        deviation: ((square - mean * mean) / symbols).sqrt(),
    })
}

/// `wanted` is text, a number or a range `from:to`.
fn fits(cell: &str, wanted: &str) -> bool {
    let (from, to) = wanted.split_once(':').unwrap_or((wanted, wanted));
    match [cell, from, to].map(str::parse::<f64>) {
        [Ok(number), Ok(from), Ok(to)] => (from..=to).contains(&number),
        _ => cell == wanted,
    }
}

/// A withheld value is NaN, which decides nothing.
fn read(row: &SheetRow, column: &str) -> Result<Measured> {
    let ends = match column {
        "par_db" => ["ci_low_db".into(), "ci_high_db".into()],
        "probability" => ["ci_low".into(), "ci_high".into()],
        _ => ["low", "high"].map(|end| format!("{column}_ci_{end}")),
    };
    let [low, high] = ends.map(|end: String| row.number(&end).ok().flatten());
    let value = row.number(column)?.unwrap_or(f64::NAN);
    // With few events the interval is lopsided, and its longer side is the one to trust.
    let reach = low
        .zip(high)
        .map_or(0.0, |(low, high)| (high - value).max(value - low));
    Ok(Measured {
        value,
        deviation: reach / INTERVAL,
    })
}
