//! The one error type: where, what, and how to fix it.

use std::fmt;
use std::path::Path;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A scenario, an argument or an input file is wrong.
    BadInput,
    /// The input was fine, but the work could not be done.
    Failed,
}

/// A failure. It displays as the place and the cause; [`Error::help`] gives the fix.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    place: Option<String>,
    key: Option<String>,
    cause: String,
    help: String,
}

impl Error {
    pub(crate) fn bad_input(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::BadInput,
            place: None,
            key: None,
            cause: cause.into(),
            help: help.into(),
        }
    }

    pub(crate) fn failed(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Failed,
            ..Self::bad_input(cause, help)
        }
    }

    /// Names the scenario key at fault, so that the scenario can add the line that sets it.
    pub(crate) fn about_key(mut self, key: impl Into<String>) -> Self {
        self.key = Some(key.into());
        self
    }

    pub(crate) fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    /// Names the place, unless a more exact one is known already.
    pub(crate) fn at(mut self, place: impl Into<String>) -> Self {
        self.place.get_or_insert_with(|| place.into());
        self
    }

    /// Adds to the cause what was being worked on.
    pub(crate) fn during(mut self, work: &str) -> Self {
        self.cause += &format!(" ({work})");
        self
    }

    pub(crate) fn in_file(self, path: &Path) -> Self {
        self.at(path.display().to_string())
    }

    pub(crate) fn at_line(self, path: &Path, line: u64) -> Self {
        self.at(format!("{}:{line}", path.display()))
    }

    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What the user can do about it.
    pub fn help(&self) -> &str {
        &self.help
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Some(place) => write!(f, "{place}: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

impl std::error::Error for Error {}
