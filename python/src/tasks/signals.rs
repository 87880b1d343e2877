//! `symbols`, `reduce`, `cancel_peaks` and `measure`.

use std::path::PathBuf;

use crestfall::{
    AmplifierModel, CancelPeaks, Cancellation, Complex64, Frequency, Measure, Reduce, Sample,
    Scenario, ToneOrder,
};
use numpy::{Complex32, Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::attend::Link;
use crate::failure::{Result, bad_input};
use crate::outcomes::{Measurement, Reduction};
use crate::request::{Options, Request};
use crate::tables::Table;
use crate::with::With;

/// The values, and how many make a row.
#[pyfunction]
pub fn symbols<'py>(
    py: Python<'py>,
    request: Request,
) -> PyResult<(Bound<'py, PyArray1<Complex64>>, usize)> {
    let matrix = request.attend(|options, link| {
        let (first, count): (u64, u64) = (options.required("first")?, options.required("count")?);
        let too_late = || bad_input("the symbols end past number 2⁶⁴", "lower `first`");
        let indices = first..first.checked_add(count).ok_or_else(too_late)?;
        Ok(crestfall::symbol_matrix(
            &options.unreduced_scenario(link)?,
            indices,
        )?)
    })?;
    Ok((matrix.values.into_pyarray(py), matrix.columns))
}

#[pyfunction]
pub fn write_symbols(request: Request) -> PyResult<String> {
    request.attend(|options, link| {
        let (count, file): (_, PathBuf) = (options.required("count")?, options.required("out")?);
        Ok(crestfall::write_symbols(
            &options.unreduced_scenario(link)?,
            count,
            file,
        )?)
    })
}

#[pyfunction]
pub fn reduce(request: Request) -> PyResult<Reduction> {
    request.attend(|options, link| {
        let scenario = options.scenario(link)?;
        let Some(columns) = options.get("columns")? else {
            let file: PathBuf = options.required("tones")?;
            return reduce_with(Reduce::new(&scenario, file), options, link);
        };
        options.with("tones", |tones| {
            let array: PyReadonlyArray1<Complex64> = tones.extract()?;
            let task =
                Reduce::from_rows(&scenario, array.as_slice().map_err(PyErr::from)?, columns);
            tones.py().detach(|| reduce_with(task, options, link))
        })
    })
}

fn reduce_with<'a>(task: Reduce<'a>, options: &Options, link: &'a Link) -> Result<Reduction> {
    let order = options
        .get::<String>("tone_order")?
        .map(|word| match word.as_str() {
            "bins" => Ok(ToneOrder::Bins),
            "rising" => Ok(ToneOrder::Rising),
            _ => Err(bad_input(
                format!("`tone_order` cannot be `{word}`"),
                "give `bins` or `rising`",
            )),
        });
    let task = task
        .with(Reduce::tone_power, options.parsed("tone_power")?)
        .with(Reduce::select, options.get::<String>("select")?)
        .with(Reduce::symbols_in_rows, options.get("symbols_in_rows")?)
        .with(Reduce::tone_order, order.transpose()?)
        .with(Reduce::out, options.get::<PathBuf>("out")?)
        .on_event(|event| link.tell(event));
    Ok(Reduction(task.execute()?.into()))
}

#[derive(FromPyObject)]
enum Recording<'py> {
    Real32(PyReadonlyArray1<'py, f32>),
    Real64(PyReadonlyArray1<'py, f64>),
    Complex32(PyReadonlyArray1<'py, Complex32>),
    Complex64(PyReadonlyArray1<'py, Complex64>),
    File(PathBuf),
}

/// Gives a `$task` of the type `$kind` the options for reading a recording.
macro_rules! reading {
    ($kind:ident, $task:expr, $options:expr) => {
        $task
            .with($kind::format, $options.get::<String>("format")?)
            .with($kind::select, $options.get::<String>("select")?)
            .with($kind::iq, $options.get("iq")?)
            .with($kind::decimal_commas, $options.get("decimal_commas")?)
            .with($kind::header, $options.get("header")?)
            .with($kind::sample_rate, $options.get("sample_rate")?)
    };
}

type Channels<'py> = Vec<Bound<'py, PyArray1<Complex64>>>;

/// The table, the channels' samples, and whether those are complex.
#[pyfunction]
pub fn cancel_peaks<'py>(
    py: Python<'py>,
    request: Request,
) -> PyResult<(Table, Channels<'py>, bool)> {
    let done = request.attend(|options, link| {
        let scenario = &options.scenario(link)?;
        options.with("samples", |samples| match samples.extract()? {
            Recording::Real32(array) => cancel_in_array(scenario, array, options, link),
            Recording::Real64(array) => cancel_in_array(scenario, array, options, link),
            Recording::Complex32(array) => cancel_in_array(scenario, array, options, link),
            Recording::Complex64(array) => cancel_in_array(scenario, array, options, link),
            Recording::File(file) => (samples.py())
                .detach(|| cancel_with(CancelPeaks::new(scenario, file), options, link)),
        })
    })?;
    let channels = done.samples.into_iter().map(|own| own.into_pyarray(py));
    Ok((Table(done.table), channels.collect(), done.is_complex))
}

fn cancel_in_array<S: Sample + Element>(
    scenario: &Scenario,
    array: PyReadonlyArray1<S>,
    options: &Options,
    link: &Link,
) -> Result<Cancellation> {
    let samples = array.as_slice().map_err(PyErr::from)?;
    (array.py()).detach(|| cancel_with(CancelPeaks::from_samples(scenario, samples), options, link))
}

fn cancel_with<'a>(
    task: CancelPeaks<'a>,
    options: &Options,
    link: &'a Link,
) -> Result<Cancellation> {
    let task = reading!(CancelPeaks, task, options)
        .with(CancelPeaks::out, options.get::<PathBuf>("out")?)
        .on_event(|event| link.tell(event));
    Ok(task.execute()?)
}

#[pyfunction]
pub fn measure(request: Request) -> PyResult<Measurement> {
    request.attend(|options, link| {
        options.with("samples", |samples| match samples.extract()? {
            Recording::Real32(array) => measure_array(array, options, link),
            Recording::Real64(array) => measure_array(array, options, link),
            Recording::Complex32(array) => measure_array(array, options, link),
            Recording::Complex64(array) => measure_array(array, options, link),
            Recording::File(file) => {
                (samples.py()).detach(|| measure_with(Measure::new(file), options, link))
            }
        })
    })
}

fn measure_array<S: Sample + Element>(
    array: PyReadonlyArray1<S>,
    options: &Options,
    link: &Link,
) -> Result<Measurement> {
    let samples = array.as_slice().map_err(PyErr::from)?;
    (array.py()).detach(|| measure_with(Measure::from_samples(samples), options, link))
}

fn measure_with<'a>(
    mut task: Measure<'a>,
    options: &Options,
    link: &'a Link,
) -> Result<Measurement> {
    if let Some(length) = options.get("symbol_length")? {
        task = task.symbols_with_prefixes(length, options.all("prefix")?);
    }
    if let Some(mut model) = options.parsed("amplifier")? {
        if let AmplifierModel::Rapp(smoothness) = &mut model {
            *smoothness = options.get("smoothness")?.unwrap_or(*smoothness);
        }
        task = task.amplifier(model, options.all("backoff_db")?);
    }
    let range = options.get("start")?.unwrap_or(0)..options.get("stop")?.unwrap_or(u64::MAX);
    let frequency = |name| options.parsed::<Frequency>(name);
    let task = reading!(Measure, task, options)
        .range(range)
        .when(options.is_set("envelope")?, Measure::envelope)
        .when(options.is_set("aclr")?, Measure::aclr)
        .with(Measure::interpolate, options.get("interpolate")?)
        .with(Measure::periodic, options.get("periodic")?)
        .with(Measure::gate, options.get("gate")?)
        .with(Measure::gate_length, options.get("gate_length")?)
        .with(Measure::centre, frequency("centre")?)
        .with(Measure::bandwidth, frequency("bandwidth")?)
        .with(Measure::channel_spacing, frequency("channel_spacing")?)
        .with(Measure::threads, options.get("threads")?)
        .with(Measure::out, options.get::<PathBuf>("out")?)
        .on_event(|event| link.tell(event));
    Ok(Measurement(task.execute()?.into()))
}
