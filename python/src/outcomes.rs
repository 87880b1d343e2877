//! What tasks have found, kept on this side until Python asks for a part of it.

use std::sync::Arc;

use crestfall::{Complex64, Curve, Metric, Stop};
use numpy::{IntoPyArray, PyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::attend::attend;
use crate::failure::{Result, WithheldError, bad_input};
use crate::tables::{Table, first_svg, json_of};

/// A level in dB, and the ends of its interval.
type ReadOut = (f64, f64, f64);

fn ask<Own: Send + Sync + 'static, T: Send + 'static>(
    py: Python,
    own: &Arc<Own>,
    question: impl FnOnce(&Own) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let own = own.clone();
    attend(py, None, move |_| question(&own))
}

fn read_out(curve: &Curve, probability: f64, name: String) -> Result<ReadOut> {
    let read = curve.read_out(probability).map_err(|reason| {
        let cause = format!("the level at {probability:e} {name} is withheld: {reason}");
        WithheldError::new_err((
            cause,
            "ask for a higher probability, or give it more to count",
        ))
    })?;
    Ok((read.par.0, read.ci_low.0, read.ci_high.0))
}

#[pyclass(frozen, module = "crestfall._native")]
pub struct Results(pub Arc<crestfall::Results>);

#[pymethods]
impl Results {
    fn table_names(&self) -> Vec<&'static str> {
        self.0.table_names()
    }

    fn table(&self, py: Python, name: String) -> PyResult<Table> {
        ask(py, &self.0, move |own| Ok(Table(own.table(&name)?)))
    }

    fn charts(&self, py: Python) -> PyResult<Vec<String>> {
        ask(py, &self.0, |own| json_of(own.charts()))
    }

    fn svg(&self, py: Python) -> PyResult<String> {
        ask(py, &self.0, |own| first_svg(own.charts()))
    }

    fn read_out(
        &self,
        py: Python,
        stage: String,
        metric: String,
        probability: f64,
        point: usize,
    ) -> PyResult<ReadOut> {
        ask(py, &self.0, move |own| {
            let metric: Metric = metric.parse()?;
            let no_symbols = (
                format!("point {point} has no symbols yet"),
                "run it for longer",
            );
            let found = own
                .point(point)?
                .ok_or(WithheldError::new_err(no_symbols))?;
            let curve = found.curve(&stage, metric).ok_or_else(|| {
                let help = match found.stages().collect::<Vec<_>>().join("`, `") {
                    stages if stages.is_empty() => "only the study `par` has curves".into(),
                    stages => format!("its stages are `{stages}`"),
                };
                bad_input(format!("point {point} has no stage `{stage}`"), help)
            })?;
            read_out(curve, probability, format!("per {metric} of `{stage}`"))
        })
    }

    fn description(&self) -> String {
        self.0.scenario().to_string()
    }

    fn points(&self) -> usize {
        self.0.scenario().points()
    }

    /// All, those from checkpoints, and those made in f64.
    fn symbols(&self) -> (u64, u64, u64) {
        (
            self.0.symbols(),
            self.0.symbols_resumed(),
            self.0.symbols_refined(),
        )
    }

    fn seconds(&self) -> f64 {
        self.0.elapsed().as_secs_f64()
    }

    fn conclusion(&self) -> Option<String> {
        self.0.conclusion()
    }

    fn stopped_by<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize::pythonize::<Stop>(py, &self.0.stopped_by())?)
    }
}

#[pyclass(frozen, module = "crestfall._native")]
pub struct Measurement(pub Arc<crestfall::Measurement>);

#[pymethods]
impl Measurement {
    fn table_names(&self) -> Vec<&'static str> {
        self.0.table_names()
    }

    fn table(&self, py: Python, name: String) -> PyResult<Table> {
        ask(py, &self.0, move |own| Ok(Table(own.table(&name)?)))
    }

    fn charts(&self, py: Python) -> PyResult<Vec<String>> {
        ask(py, &self.0, |own| json_of(own.charts()))
    }

    fn svg(&self, py: Python) -> PyResult<String> {
        ask(py, &self.0, |own| first_svg(own.charts()))
    }

    fn description(&self) -> &str {
        self.0.description()
    }
}

#[pyclass(frozen, module = "crestfall._native")]
pub struct Reduction(pub Arc<crestfall::Reduction>);

#[pymethods]
impl Reduction {
    fn table_names(&self) -> Vec<&'static str> {
        self.0.table_names()
    }

    fn table(&self, py: Python, name: String) -> PyResult<Table> {
        ask(py, &self.0, move |own| Ok(Table(own.table(&name)?)))
    }

    /// The rows and columns of its samples, and whether they are real.
    fn layout(&self) -> (usize, usize, bool) {
        let length = self.0.samples().next().map_or(0, |first| first.len());
        (self.0.symbols().len(), length, self.0.is_real())
    }

    fn tones<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<Complex64>> {
        py.detach(|| self.0.tone_matrix().values).into_pyarray(py)
    }

    /// `into` has a value for each real sample, or two for each complex one.
    fn copy_samples(&self, py: Python, mut into: PyReadwriteArray1<f64>) -> PyResult<()> {
        let (into, parts) = (into.as_slice_mut()?, if self.0.is_real() { 1 } else { 2 });
        py.detach(|| {
            for (own, sample) in into.chunks_mut(parts).zip(self.0.samples().flatten()) {
                own.copy_from_slice(&[sample.re, sample.im][..parts]);
            }
        });
        Ok(())
    }
}
