//! Curves read back from a run's CSV files.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use crate::error::{Error, Result};
use crate::input::names;
use crate::report::{Folder, Sheet, SheetRow};
use crate::stats::{FEWEST_EFFECTIVE_HITS, Metric, end_of_cut_off_curve};

const MOST_CURVES: usize = 1000;

/// One curve of a results file.
pub struct Trace {
    pub point: usize,
    pub stage: String,
    pub reference: String,
    /// The point's case and swept values.
    pub settings: Vec<String>,
    /// For each of those, its place among all the file's values of that key, and their number.
    pub steps: Vec<(usize, usize)>,
    pub label: String,
    /// Each is x, y, and the two ends of the interval of y.
    pub points: Vec<[f64; 4]>,
}

pub fn ccdf_traces(
    folder: &Path,
    metric: Metric,
    is_wanted: impl Fn(usize, &str) -> bool,
) -> Result<Vec<Trace>> {
    let metric = metric.to_string();
    let tilted = tilted_points(folder)?;
    let (mut doubted, mut last) = (None, 0.0);
    read_traces(&folder.join("ccdf.csv"), "stage", is_wanted, |row| {
        if row.text("metric")? != metric {
            return Ok(None);
        }
        let curve = (row.text("point")?.to_owned(), row.text("stage")?.to_owned());
        if tilted.contains(&curve.0) && row.number("effective_hits")? < Some(FEWEST_EFFECTIVE_HITS)
        {
            doubted = Some(curve.clone());
        }
        let [x, y, low, high] = ["level_db", "probability", "ci_low", "ci_high"]
            .map(|column| row.number(column).map(Option::unwrap_or_default));
        let [x, y, low, high] = [x?, y?, low?, high?];
        let before = std::mem::replace(&mut last, y);
        let point = if y > 0.0 {
            Some([x, y, low, high])
        } else {
            end_of_cut_off_curve(before, x, high)
        };
        Ok(point.filter(|_| doubted != Some(curve)))
    })
}

pub(super) fn is_per_bit(folder: &Path) -> Result<bool> {
    Ok(Sheet::open(&folder.join("error-rate.csv"))?
        .columns()
        .any(|column| names::same(column, "channel.ebn0_db")))
}

/// One for each combination of the swept keys other than the noise.
pub(super) fn ber_traces(
    folder: &Path,
    is_per_bit: bool,
    is_wanted: impl Fn(usize, &str) -> bool,
) -> Result<Vec<Trace>> {
    let points = read_traces(&folder.join("error-rate.csv"), "snr_db", is_wanted, |row| {
        let columns = [
            if is_per_bit { "ebn0_db" } else { "snr_db" },
            "ber",
            "ber_ci_low",
            "ber_ci_high",
        ];
        let [x, y, low, high] =
            columns.map(|column| row.number(column).map(Option::unwrap_or_default));
        Ok(Some([x?, y?, low?, high?]))
    })?;
    let mut traces: Vec<Trace> = Vec::new();
    for mut point in points {
        let is_noise = |setting: &String| {
            ["snr_db =", "ebn0_db ="]
                .iter()
                .any(|key| setting.starts_with(key))
        };
        while let Some(place) = point.settings.iter().position(is_noise) {
            point.settings.remove(place);
            point.steps.remove(place);
        }
        match traces
            .iter_mut()
            .find(|trace| trace.settings == point.settings)
        {
            Some(trace) => trace.points.extend(point.points),
            None => traces.push(point),
        }
    }
    for trace in &mut traces {
        trace.points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    }
    Ok(traces)
}

/// Whether `table` is among its folder's latest results.
pub(super) fn is_present(table: &Path) -> bool {
    table.exists() && Folder::check_is_latest(table).is_ok()
}

/// The points that were run by importance sampling, whose curves end where the weights give out.
fn tilted_points(folder: &Path) -> Result<BTreeSet<String>> {
    let (mut points, costs) = (BTreeSet::new(), folder.join("costs.csv"));
    if is_present(&costs) {
        Sheet::open(&costs)?.for_each_row(|row| {
            if row.number("mean_weight")?.is_some() {
                points.insert(row.text("point")?.into());
            }
            Ok(())
        })?;
    }
    Ok(points)
}

/// `first_column` is the first after those that name the point.
pub(super) fn read_traces<Points: IntoIterator<Item = [f64; 4]>>(
    path: &Path,
    first_column: &str,
    is_wanted: impl Fn(usize, &str) -> bool,
    mut read: impl FnMut(&SheetRow) -> Result<Points>,
) -> Result<Vec<Trace>> {
    Folder::check_is_latest(path)?;
    let sheet = Sheet::open(path)?;
    let keys: Vec<_> = sheet
        .columns()
        .skip(1)
        .take_while(|&column| column != first_column)
        .map(String::from)
        .collect();
    let mut traces: Vec<Trace> = Vec::new();
    let (mut values, mut points) = (vec![HashMap::new(); keys.len()], 0);
    sheet.for_each_row(|row| {
        let point = row.number("point")?.unwrap_or(0.0) as usize;
        points = point.saturating_add(1).max(points);
        for (key, seen) in keys.iter().zip(&mut values) {
            if !seen.contains_key(row.text(key)?) {
                seen.insert(row.text(key)?.to_owned(), seen.len());
            }
        }
        let stage = row.text("stage").unwrap_or_default();
        if !is_wanted(point, stage) {
            return Ok(());
        }
        if traces
            .last()
            .is_none_or(|last| (last.point, last.stage.as_str()) != (point, stage))
        {
            if traces.len() == 2 * MOST_CURVES {
                return Err(Error::bad_input(
                    format!("has over {MOST_CURVES} curves"),
                    "pick some with the setting `point`",
                )
                .in_file(path));
            }
            let part = |key: &String| {
                Ok(key
                    .split_once('.')
                    .map_or(String::new(), |(_, short)| format!("{short} = "))
                    + row.text(key)?)
            };
            let settings = keys.iter().map(part).collect::<Result<_>>()?;
            let step = |(key, seen): (&String, &HashMap<_, _>)| Ok((seen[row.text(key)?], 0));
            let steps = keys.iter().zip(&values).map(step).collect::<Result<_>>()?;
            let reference = row.text("reference").unwrap_or_default().into();
            traces.push(Trace {
                point,
                stage: stage.into(),
                reference,
                settings,
                steps,
                label: String::new(),
                points: Vec::new(),
            });
        }
        let last = traces.len() - 1;
        traces[last].points.extend(read(&row)?);
        Ok(())
    })?;
    // Keys that are swept together fill no grid, and count as one.
    let is_grid = values
        .iter()
        .map(HashMap::len)
        .fold(1, usize::saturating_mul)
        <= points;
    for trace in &mut traces {
        for (place, (step, seen)) in trace.steps.iter_mut().zip(&values).enumerate() {
            *step = match (is_grid, place) {
                (true, _) => (step.0, seen.len()),
                (_, 0) => (trace.point, points),
                _ => (0, 1),
            };
        }
    }
    Ok(traces)
}
