//! What `validate` found, and its table.

use crate::backend::reference::ReferenceBackend;
use crate::backend::{self, Device};
use crate::report::Heading::{Number, Text, Whole};
use crate::report::{Cell, Heading, Table};
use crate::signal::Decibels;

/// How one backend did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// What it ran on.
    pub device: Device,
    /// The symbols that were compared.
    pub symbols: u64,
    /// The largest difference between one of its peaks and the reference's.
    pub worst_error: Decibels,
    /// The screens whose verdicts f64 bore out: `shortlists`, `patterns` and `clip-filter`.
    pub screens: Vec<&'static str>,
    /// The largest error of a peak after one of those, or of a listed sample against the RMS.
    pub worst_screen_error: Decibels,
    /// Its speed when next to no symbol is above the floor.
    pub symbols_per_second: Option<f64>,
    /// Why it could not finish, if it could not.
    pub fault: Option<String>,
}

impl Check {
    /// The largest error that passes.
    pub const LIMIT: Decibels = backend::TOLERANCE;

    /// Whether it finished, with every peak and screen within [`Self::LIMIT`].
    pub fn passed(&self) -> bool {
        self.fault.is_none()
            && self.worst_error <= Self::LIMIT
            && self.worst_screen_error <= Self::LIMIT
    }

    /// `pass` or `fail`; or `reference` for the backend that the others are held against.
    pub fn verdict(&self) -> &'static str {
        match self.passed() {
            true if self.device == ReferenceBackend::device() => "reference",
            true => "pass",
            false => "fail",
        }
    }
}

/// What [`Validate`](super::Validate) found.
#[derive(Clone, Debug)]
pub struct Validation {
    pub(super) checks: Vec<Check>,
}

#[rustfmt::skip]
pub(super) const COLUMNS: &[Heading] = &[
    Text("backend"), Text("device"), Text("hardware_gpu"), Whole("symbols"), Number("worst_error_db"),
    Number("symbols_per_second"), Text("verdict"), Text("fault"), Text("screens"), Number("worst_screen_error_db"),
];

impl Validation {
    /// One for each adapter and instruction set, and last the reference's own.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// Whether every backend passed.
    pub fn passed(&self) -> bool {
        self.checks.iter().all(Check::passed)
    }

    /// Whether a hardware GPU was among them.
    pub fn has_hardware_gpu(&self) -> bool {
        self.checks.iter().any(|check| check.device.is_hardware_gpu)
    }

    /// What `validate.csv` holds.
    pub fn table(&self) -> Table {
        Table::of(COLUMNS, self.rows())
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Vec<Cell>> {
        self.checks.iter().map(|check| {
            vec![
                Cell::text(check.device.backend),
                Cell::text(&check.device.name),
                Cell::text(check.device.is_hardware_gpu),
                Cell::Whole(check.symbols.into()),
                if check.symbols > 0 {
                    Cell::Estimate(check.worst_error.0)
                } else {
                    Cell::Empty
                },
                check.symbols_per_second.map_or(Cell::Empty, Cell::Estimate),
                Cell::text(check.verdict()),
                check.fault.as_ref().map_or(Cell::Empty, Cell::text),
                Cell::text(check.screens.join(" ")),
                Cell::estimate((!check.screens.is_empty()).then_some(check.worst_screen_error.0)),
            ]
        })
    }
}
