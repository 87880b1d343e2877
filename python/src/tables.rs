//! Tables and figures on their way out.

use crestfall::{Chart, Column};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::failure::Result;

/// It becomes a list with each column's name, type and cells.
pub struct Table(pub crestfall::Table);

impl<'py> IntoPyObject<'py> for Table {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let column = |(name, column): (&str, &Column)| match column {
            Column::Whole(cells) => (name, "whole", cells).into_bound_py_any(py),
            Column::Number(cells) => (name, "number", cells).into_bound_py_any(py),
            Column::Text(cells) => (name, "text", cells).into_bound_py_any(py),
            _ => unreachable!("the package is built with its own version of the library"),
        };
        let columns: PyResult<Vec<_>> = self.0.columns().map(column).collect();
        columns?.into_bound_py_any(py)
    }
}

pub fn json_of(charts: Vec<Chart>) -> Result<Vec<String>> {
    Ok(charts.iter().map(Chart::json).collect())
}

pub fn first_svg(charts: Vec<Chart>) -> Result<String> {
    Ok(charts[0].svg()?)
}
