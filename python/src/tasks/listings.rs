//! `init`, `devices`, and the command line itself.

use std::ffi::OsString;
use std::path::PathBuf;

use crestfall::{BuiltIn, Experiment};
use pyo3::prelude::*;

use crate::attend::{attend, guarded};
use crate::guest;
use crate::request::Request;

/// Each one's name, kind and summary.
#[pyfunction]
pub fn built_ins() -> Vec<[&'static str; 3]> {
    let kinds = [("scenario", BuiltIn::ALL), ("preset", BuiltIn::PRESETS)];
    let rows = |(kind, all): (_, &'static [BuiltIn])| {
        all.iter().map(move |own| [own.name(), kind, own.summary()])
    };
    kinds.into_iter().flat_map(rows).collect()
}

/// Each one's name and source.
#[pyfunction]
pub fn experiments() -> Vec<(&'static str, String)> {
    let all = Experiment::ALL.iter();
    all.map(|own| (own.name(), own.source())).collect()
}

#[pyfunction]
pub fn init(request: Request) -> PyResult<&'static str> {
    request.attend(|options, _| {
        let built_in = BuiltIn::find(&options.required::<String>("name")?)?;
        if let Some(file) = options.get::<PathBuf>("out")? {
            built_in.write_to(file)?;
        }
        Ok(built_in.text())
    })
}

/// Each one's backend, name and details, and whether it is a hardware GPU.
#[pyfunction]
pub fn devices(py: Python) -> PyResult<Vec<(&'static str, String, String, bool)>> {
    attend(py, None, |_| {
        let all = crestfall::devices().into_iter();
        Ok(all
            .map(|own| (own.backend, own.name, own.details, own.is_hardware_gpu))
            .collect())
    })
}

/// Gives the exit status. The command line takes over the process's signals.
#[pyfunction]
pub fn main(arguments: Vec<OsString>, hosts: Bound<PyAny>, restart: Vec<OsString>) -> PyResult<u8> {
    let methods = guest::methods(&hosts)?;
    (hosts.py()).detach(|| guarded(|| Ok(crestfall::cli::main(arguments, &methods, &restart))))
}
