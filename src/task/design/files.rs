//! What `design` writes: its table, its figure, and the scenario that checks it.

use textwrap::{Options, WordSplitter, wrap};
use toml::Value;

use super::band::Band;
use super::{Design, DesignRow, Recipe};
use crate::report::Heading::{Number, Whole};
use crate::report::{Axis, Cell, Figure, Heading, Panel, Rows, Series, Style, Table};
use crate::signal::Decibels;

impl Design<'_> {
    pub(super) fn figure(&self, recipe: &Recipe, band: &Band) -> Figure {
        let rows = if self.counts.is_some() {
            &recipe.rows
        } else {
            recipe.telling_rows()
        };
        let line = |label: String, style, level: &dyn Fn(&DesignRow) -> Decibels| {
            Series::new(
                label,
                style,
                rows.iter().map(|row| (row.reserved as f64, level(row).0)),
            )
        };
        let lowest = rows
            .iter()
            .map(|row| row.par.0)
            .fold(recipe.target.0, f64::min);
        let series = vec![
            line("unreduced".into(), Style::Bound(0), &|_| recipe.unreduced),
            line(
                format!("average limit, {} dB", rounded(band.average_limit)),
                Style::Minor(0),
                &|row| row.average_bound,
            ),
            line(
                format!("peak limit, {} dB", self.peak_limit.0),
                Style::Minor(1),
                &|row| row.peak_bound,
            ),
            line("both limits".into(), Style::Main(0), &|row| row.par),
            Series::new(
                "recommended target",
                Style::Marks(1),
                [(recipe.recommended.reserved as f64, recipe.target.0)],
            ),
        ];
        let y = Axis::linear(format!(
            "Lowest PAR at {:.1e} per symbol (dB)",
            recipe.symbol_probability
        ));
        let y = y.over((lowest - 0.5).floor()..(recipe.unreduced.0 + 0.1).ceil());
        Figure::new(
            format!("{}: what reserved tones can reach", self.scenario.name()),
            [Panel {
                x: Axis::linear("Reserved tones"),
                y,
                series,
            }],
        )
    }

    /// It goes on until the level that matters is known, which is the one per sample.
    pub(super) fn checking_scenario(&self, recipe: &Recipe, band: &Band) -> String {
        let average = match rounded(band.absolute(band.average_limit)) {
            f64::INFINITY => String::new(),
            limit => format!("average_limit_db = {limit}   # the run reports the margin to it\n"),
        };
        let signal = self.scenario.first.resolved["signal"].as_table();
        let mut signal = signal.cloned().unwrap_or_default();
        // The check would only say that these have no effect.
        signal.retain(|key, _| !matches!(key, "prefix" | "channel_spacing_khz"));
        let signal: String = signal
            .iter()
            .map(|(key, value)| assignment(key, value))
            .collect();
        format!(
            "# Checks a design: the PAR at {probability:e} per sample should be at the target, and the margin positive\n\n\
             [signal]\n{signal}\n[reserved]\ncount = {}\nplacement = \"searched\"\n{}\n\
             [reduction]\nmethod = \"optimal\"\ntone_limit_db = {}\n{average}target_db = {}\n\n\
             [run]\nuntil = {{ metric = \"sample\", probability = {probability:e}, within_db = 0.1 }}\n",
            recipe.recommended.reserved,
            assignment("allowed", &band.describe().into()),
            rounded(recipe.tone_limit),
            recipe.target.0,
            probability = self.sample_probability,
        )
    }
}

/// A loading has thousands of rows, so lists and sets of tones are wrapped.
fn assignment(key: &str, value: &Value) -> String {
    const WIDTH: usize = 100;
    let line = format!("{key} = {value}");
    let options = Options::new(WIDTH)
        .break_words(false)
        .word_splitter(WordSplitter::NoHyphenation);
    match value {
        _ if line.len() <= WIDTH => line + "\n",
        Value::String(tones) => format!(
            "{key} = \"\"\"\n{}\"\"\"\n",
            wrap(tones, options).join(" \\\n")
        ),
        _ => wrap(&line, options.subsequent_indent("    ")).join("\n") + "\n",
    }
}

fn rounded(level: Decibels) -> f64 {
    (level.0 * 1e6).round() / 1e6
}

#[rustfmt::skip]
const COLUMNS: &[Heading] = &[
    Whole("reserved"), Number("average_bound_db"), Number("peak_bound_db"), Number("par_db"), Number("target_db"),
    Number("tone_limit_db"),
];

impl Recipe {
    /// What `design.csv` holds.
    pub fn table(&self) -> Table {
        Table::of(COLUMNS, rows(self))
    }

    pub(super) fn csv(&self) -> Rows<'_> {
        Rows::new(COLUMNS, rows(self))
    }
}

fn rows(recipe: &Recipe) -> impl Iterator<Item = Vec<Cell>> {
    recipe.rows.iter().map(|row| {
        // The bound is reached, if at all, by aiming right at it.
        let levels = [
            row.average_bound,
            row.peak_bound,
            row.par,
            row.par,
            row.tone_limit,
        ];
        [Cell::whole(row.reserved)]
            .into_iter()
            .chain(levels.map(|level| Cell::Estimate(level.0)))
            .collect()
    })
}
