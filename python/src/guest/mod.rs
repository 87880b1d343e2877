//! Methods in Python, as the library's batch methods. `crestfall/_hosting.py` is the other half.

mod batches;

use crestfall::{MethodError, Methods, OwnMethod, Promises, Setup, toml};
use pyo3::prelude::*;

use self::batches::Guest;
use crate::failure::Result;
use crate::frame::Signal;
use crate::with::With;

pyo3::import_exception!(crestfall._keys, BadKey);

/// What a `Host` says of its method.
#[derive(FromPyObject)]
struct Listing {
    name: String,
    keys: Vec<String>,
    fingerprint: String,
    on_reserved_tones: bool,
}

/// What a `Point` says of the method under one set of keys.
#[derive(FromPyObject)]
struct Terms {
    never_raises: bool,
    in_band: bool,
    distorts: bool,
    keeps_data: bool,
    side_numbers: usize,
    side_bits: f64,
    has_receiver: bool,
}

impl Terms {
    fn promises(&self) -> Promises {
        Promises::default()
            .side_information(self.side_numbers, self.side_bits)
            .when(self.never_raises, Promises::never_raises)
            .when(self.in_band, Promises::in_band)
            .when(!self.distorts, Promises::recodes)
            .when(self.keeps_data, Promises::keeps_data)
    }
}

/// The built-in methods, and that of each of the `hosts`.
pub fn methods(hosts: &Bound<PyAny>) -> Result<Methods> {
    let mut methods = Methods::default();
    for host in hosts.try_iter()? {
        methods = methods.with(own_method(host?)?)?;
    }
    Ok(methods)
}

fn own_method(host: Bound<PyAny>) -> PyResult<OwnMethod> {
    let listing: Listing = host.extract()?;
    let defaults: toml::Table = pythonize::depythonize(&host.getattr("defaults")?)?;
    let (host, keys) = (host.unbind(), listing.keys.clone());
    let method = OwnMethod::new(listing.name, move |setup| {
        let values = read_keys(setup, &keys, &defaults)?;
        let signal = Signal::of(setup);
        Python::attach(|py| {
            set_up(host.bind(py), &values, signal).map_err(|error| at_key(py, error, setup))
        })
    });
    let method = method.keys(listing.keys).fingerprint(listing.fingerprint);
    Ok(method.when(listing.on_reserved_tones, OwnMethod::on_reserved_tones))
}

/// The defaults go through `setup`, so that they are in the record and in the digest.
fn read_keys(
    setup: &mut Setup,
    keys: &[String],
    defaults: &toml::Table,
) -> crestfall::Result<toml::Table> {
    let mut values = toml::Table::new();
    for key in keys {
        let value = match defaults.get(key) {
            Some(default) => Some(setup.value(key, default.clone())?),
            None => setup.optional(key)?,
        };
        values.extend(value.map(|value| (key.clone(), value)));
    }
    Ok(values)
}

fn set_up(host: &Bound<PyAny>, values: &toml::Table, signal: Signal) -> PyResult<Guest> {
    let signal = Py::new(host.py(), signal)?;
    let values = pythonize::pythonize(host.py(), values)?;
    let point = host.call_method1("set_up", (values, &signal))?;
    let terms: Terms = point.extract()?;
    Ok(Guest {
        promises: terms.promises(),
        has_receiver: terms.has_receiver,
        point: point.unbind(),
        signal,
    })
}

/// A bad key gets its place in the scenario.
fn at_key(py: Python, error: PyErr, setup: &Setup) -> MethodError {
    let words = error.value(py).getattr("args");
    match words.and_then(|words| words.extract::<[String; 3]>()) {
        Ok([key, cause, help]) if error.is_instance_of::<BadKey>(py) => {
            setup.refuse(&key, &cause, &help).into()
        }
        _ => error.into(),
    }
}
