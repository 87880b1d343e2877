//! `report.html`: a whole run on one page.

use std::io;

use super::{PointResults, Results, Stop};
use crate::report::{Cell, Page};
use crate::stats::Metric;

pub const FILE: &str = "report.html";
const MOST_ROWS: usize = 2000;

pub fn page(results: &Results) -> io::Result<String> {
    let (scenario, overview, figures) = (results.scenario(), &results.overview, &results.figures);
    let mut page = Page::new(&scenario.to_string());
    page.paragraph(&state(results));
    scenario
        .note()
        .into_iter()
        .for_each(|note| page.paragraph(note));
    for remark in scenario.remarks().into_iter().take(MOST_ROWS) {
        page.paragraph(&format!("Note: {remark}."));
    }
    if let Some(conclusion) = results.conclusion() {
        page.heading("The trade-off");
        page.paragraph(&conclusion);
        page.figure(&figures.main(overview))?;
    } else {
        for best in results.best_points().iter().take(MOST_ROWS) {
            page.paragraph(&format!("Best: point {}, {}.", best.number, best.label));
        }
    }

    if figures.has_curves() {
        page.heading("Curves");
        page.figure(&figures.main(overview))?;
        page.paragraph("Shading is the 95% interval. A panel with more than six curves leaves that to the table.");
    }
    if let Some(figure) = results.against_mask() {
        page.heading("Spectrum");
        page.paragraph(&figure.title);
        page.figure(&figure)?;
    }
    let against = figures.against_each_dimension(overview);
    if !against.is_empty() {
        page.heading("Against each swept key");
        against.iter().try_for_each(|figure| page.figure(figure))?;
    }
    if scenario.points() == 1 && results.first().stages().next().is_some() {
        page.heading("PAR in dB, with 95% intervals");
        page.table(read_outs(results.first(), scenario.probabilities()));
    }

    page.heading("Read-outs and costs");
    let names = ["point"]
        .into_iter()
        .chain(scenario.sweep().columns())
        .chain(["symbols"])
        .chain(results.headlines());
    let rows = results.summaries().iter().take(MOST_ROWS).map(|point| {
        let cells = [
            vec![Cell::whole(point.number)],
            scenario.sweep().cells(point.number),
            vec![Cell::whole(point.symbols)],
        ]
        .concat();
        let readings = point
            .readings
            .iter()
            .map(|reading| reading.map_or("–".into(), |reading| reading.to_string()));
        cells.iter().map(Cell::plain).chain(readings).collect()
    });
    page.table([names.map(String::from).collect()].into_iter().chain(rows));
    let more = if results.summaries().len() > MOST_ROWS {
        " and every point"
    } else {
        ""
    };
    page.paragraph(&format!(
        "± is the longer side of the 95% interval. A dash is a cost that does not arise, or a read-out that \
         the symbols do not support. The CSV files beside this page have every figure{more}."
    ));

    page.heading("Scenario");
    page.listing(&scenario.resolved().to_string());
    Ok(page.finish())
}

fn state(results: &Results) -> String {
    let started = results.summaries().len();
    let all = results.scenario().points();
    let mut text = match results.stopped_by() {
        Stop::Symbols => "The run has all its symbols.".to_owned(),
        Stop::Until => "The run has the precision that was asked for.".to_owned(),
        Stop::UntilOutOfReach => {
            "The run gave up short of the precision that was asked for.".to_owned()
        }
        _ => format!(
            "The run was stopped early, with symbols in {started} of its {all} points. The same command goes on with it."
        ),
    };
    if let Some(shard) = results.circumstances.shard {
        text += &format!(" It is shard {shard}.");
    }
    if !results.circumstances.missing_shards.is_empty() {
        text = format!(
            "{} of the run's shards are missing.",
            results.circumstances.missing_shards.len()
        );
    }
    text + &format!(
        " {} symbols; crestfall {}.",
        results.symbols(),
        env!("CARGO_PKG_VERSION")
    )
}

fn read_outs(point: &PointResults, asked: &[f64]) -> Vec<Vec<String>> {
    let stages: Vec<_> = point
        .stages()
        .filter(|stage| {
            stage
                .strip_prefix("iteration-")
                .is_none_or(|number| number.len() == 1)
        })
        .collect();
    let mut rows = vec![
        ["probability"]
            .iter()
            .chain(&stages)
            .map(|&name| name.to_owned())
            .collect(),
    ];
    for (metric, &probability) in Metric::BOTH
        .into_iter()
        .flat_map(|metric| point.probabilities().iter().map(move |p| (metric, p)))
    {
        let read: Vec<_> = stages
            .iter()
            .filter_map(|stage| Some(point.curve(stage, metric)?.read_out(probability)))
            .collect();
        if asked.contains(&probability) || read.iter().any(Result::is_ok) {
            let cells = read.iter().map(|read| {
                read.map_or_else(|withheld| withheld.to_string(), |read| read.to_string())
            });
            rows.push(
                [format!("{probability:e} per {metric}")]
                    .into_iter()
                    .chain(cells)
                    .collect(),
            );
        }
    }
    rows
}
