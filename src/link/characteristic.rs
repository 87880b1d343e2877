//! An amplifier's measured AM/AM and AM/PM curves.

use std::path::Path;

use crate::error::{Error, Result};
use crate::input::table::{Column, KeyedTable, LIMIT_MIB};
use crate::input::{Entry, text};
use crate::signal::{Complex64, Decibels};

const DEGREES: Column = &[
    "?phase_deg",
    "phase_degrees",
    "am_pm_deg",
    "phase_shift_deg",
];
const ANY_PHASE: Column = &["?phase", "phase_rad", "am_pm", "phase_shift"];
const IN_DB: &[Column] = &[
    &["input_db", "in_db", "pin_db", "input_power_db"],
    &["output_db", "out_db", "pout_db", "output_power_db"],
    DEGREES,
    ANY_PHASE,
];
/// Both curves are shifted, so a bench's own levels do as well.
const IN_DBM: &[Column] = &[
    &["input_dbm", "in_dbm", "pin_dbm", "input_power_dbm"],
    &["output_dbm", "out_dbm", "pout_dbm", "output_power_dbm"],
    DEGREES,
    ANY_PHASE,
];

const NOT_RISING: &str = "put the rows in the order of their inputs, and give each input once";

/// Input in dB, output in dB, and phase in degrees.
type Row = [f64; 3];

/// The rows, shifted so that the highest output is 0 dB and the first row has unit gain.
#[derive(Debug)]
pub struct Characteristic(Vec<Row>);

impl Characteristic {
    /// A file's name, or the rows themselves.
    pub fn read(mut entry: Entry) -> Result<Self> {
        let help = "give a CSV file's name, or two or more rows of input_db, output_db and phase_deg, each within ±1000, \
                    such as [[-10, -10, 0], [-3, -3.5, 3], [3, 0, 10]]";
        if let Some(path) = entry.file() {
            let (rows, notes) = read_file(&path)?;
            entry.remark_on_file(&path, &notes);
            entry.respell(rows.into_iter().map(Vec::from).collect::<Vec<_>>());
        }
        let row = |numbers: Vec<f64>| match numbers[..] {
            _ if !numbers.iter().all(|number| number.abs() <= 1000.0) => None,
            [input, output] => Some([input, output, 0.0]),
            _ => numbers.try_into().ok(),
        };
        let rows = entry
            .rows()
            .and_then(|rows| rows.into_iter().map(row).collect());
        let mut rows: Vec<Row> = rows
            .filter(|rows: &Vec<_>| rows.len() > 1)
            .ok_or_else(|| entry.expected("an amplifier's table", help))?;

        if let Some(pair) = rows.windows(2).find(|pair| pair[1][0] <= pair[0][0]) {
            return Err(entry.refuse(&falls(pair[0], pair[1]), NOT_RISING));
        }
        let [first_input, first_output, _] = rows[0];
        let highest = rows.iter().map(|row| row[1]).fold(first_output, f64::max);
        if highest == first_output {
            let help = "give the output's level in the second column, and not the gain";
            return Err(entry.refuse("has outputs that do not rise", help));
        }
        for [input, output, _] in &mut rows {
            *input += first_output - highest - first_input;
            *output -= highest;
        }
        Ok(Self(rows))
    }

    pub fn turns_phase(&self) -> bool {
        self.0.iter().any(|row| row[2] != 0.0)
    }

    /// Straight between the rows. Below them the gain and the phase hold, and above them the output and the phase.
    pub fn gain(&self, Decibels(input): Decibels) -> Complex64 {
        let rows = &self.0;
        let (gain, degrees) = match rows.partition_point(|row| row[0] < input) {
            0 => (0.0, rows[0][2]),
            after if after == rows.len() => (rows[after - 1][1] - input, rows[after - 1][2]),
            after => {
                let (low, high) = (rows[after - 1], rows[after]);
                let share = (input - low[0]) / (high[0] - low[0]);
                let between = |column: usize| low[column] + share * (high[column] - low[column]);
                (between(1) - input, between(2))
            }
        };
        Complex64::from_polar(Decibels(gain).amplitude().0, degrees.to_radians())
    }
}

fn falls(before: Row, after: Row) -> String {
    format!(
        "does not rise: the input {} follows {}",
        after[0], before[0]
    )
}

/// Also gives notes on what was passed over.
fn read_file(path: &Path) -> Result<(Vec<Row>, Vec<String>)> {
    let text = text::read(path, LIMIT_MIB)?;
    let columns = match KeyedTable::fits(&text, IN_DBM) {
        true => IN_DBM,
        false => IN_DB,
    };
    let table = KeyedTable::parse(path, &text, columns)?;
    if table.has(3) && !table.has(2) {
        let cause = "has a column of phases that are not said to be in degrees";
        return Err(Error::bad_input(cause, "give them in degrees, as `phase_deg`").in_file(path));
    }
    let mut rows: Vec<Row> = Vec::new();
    table.for_each_row(|row| {
        let phase = if table.has(2) { row.number(2)? } else { 0.0 };
        let own = [row.number(0)?, row.number(1)?, phase];
        if let Some(&before) = rows.last().filter(|before| own[0] <= before[0]) {
            let cause = format!("`amplifier.table` {}", falls(before, own));
            return Err(Error::bad_input(cause, NOT_RISING));
        }
        rows.push(own);
        Ok(())
    })?;
    Ok((rows, table.notes()))
}
