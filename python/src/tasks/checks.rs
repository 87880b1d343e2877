//! `validate`, `bench` and `reproduce`.

use std::path::PathBuf;

use crestfall::{Bench, Experiment, Reproduce, Timing, Validate, Verdict};
use pyo3::prelude::*;

use crate::request::Request;
use crate::tables::Table;
use crate::with::With;

#[pyfunction]
pub fn validate(request: Request) -> PyResult<Table> {
    request.attend(|options, link| {
        let validation = Validate::new(&options.scenario(link)?)
            .with(Validate::symbols, options.get("symbols")?)
            .with(Validate::time_limit, options.duration("time_limit")?)
            .with(Validate::threads, options.get("threads")?)
            .with(Validate::out, options.get::<PathBuf>("out")?)
            .on_event(|event| link.tell(event))
            .execute()?;
        Ok(Table(validation.table()))
    })
}

#[pyfunction]
pub fn bench(request: Request) -> PyResult<Table> {
    request.attend(|options, link| {
        let timings = Bench::new()
            .with(Bench::backend, options.parsed("backend")?)
            .with(Bench::device, options.all::<String>("device")?)
            .with(Bench::time_limit, options.duration("time_limit")?)
            .with(Bench::threads, options.get("threads")?)
            .with(Bench::out, options.get::<PathBuf>("out")?)
            .on_event(|event| link.tell(event))
            .execute()?;
        Ok(Table(Timing::table(&timings)))
    })
}

#[pyfunction]
pub fn reproduce(request: Request) -> PyResult<Table> {
    request.attend(|options, link| {
        let experiments = match options.all::<String>("names")? {
            names if names.is_empty() => Ok(Experiment::ALL.to_vec()),
            names => names.iter().map(|name| Experiment::find(name)).collect(),
        };
        let verdicts = Reproduce::new(experiments?, options.required::<PathBuf>("out")?)
            .with(Reproduce::full, options.get("full")?)
            .on_event(|event| link.tell(event))
            .execute()?;
        Ok(Table(Verdict::table(&verdicts)))
    })
}
