//! The library's errors as Python's exceptions.

use std::any::Any;
use std::error::Error as _;

use crestfall::ErrorKind;
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(crestfall._errors, Error);
import_exception!(crestfall._errors, InputError);
import_exception!(crestfall._errors, WithheldError);

/// An exception, to which `?` turns the library's errors too.
pub struct Failure(pub PyErr);

pub type Result<T> = std::result::Result<T, Failure>;

pub fn bad_input(cause: impl Into<String>, help: impl Into<String>) -> PyErr {
    InputError::new_err((cause.into(), help.into()))
}

pub fn of_panic(panic: Box<dyn Any + Send>) -> PyErr {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref().copied()).unwrap_or_default();
    Error::new_err((
        format!("crestfall has met a fault of its own: {text}"),
        "please report it, with the scenario",
    ))
}

impl From<crestfall::Error> for Failure {
    fn from(error: crestfall::Error) -> Self {
        if let Some(users_own) = error.source().and_then(|own| own.downcast_ref::<PyErr>()) {
            return Self(Python::attach(|py| users_own.clone_ref(py)));
        }
        let words = (error.to_string(), error.help().to_owned());
        Self(match error.kind() {
            ErrorKind::BadInput => InputError::new_err(words),
            _ => Error::new_err(words),
        })
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}
