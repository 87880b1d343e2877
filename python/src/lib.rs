//! The native part of the Python package: values across the border, and nothing else.
//!
//! `python/crestfall` has the signatures that users see, and `_native.pyi` there the types of this module.

mod attend;
mod failure;
mod frame;
mod guest;
mod outcomes;
mod request;
mod tables;
mod tasks;
mod with;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::frame::Signal;
    #[pymodule_export]
    use crate::outcomes::{Measurement, Reduction, Results};
    #[pymodule_export]
    use crate::tasks::{
        checks::{bench, reproduce, validate},
        choosing::{design, rank, tones},
        listings::{built_ins, devices, experiments, init, main},
        running::{estimate, merge, plot, run, slurm},
        signals::{cancel_peaks, measure, reduce, symbols, write_symbols},
    };

    #[pymodule_init]
    fn add_version(module: &Bound<PyModule>) -> PyResult<()> {
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
