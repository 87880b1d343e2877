//! The arguments of one call, by their keywords.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use crestfall::{Decibels, Event, Methods, Scenario, toml};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyString};

use crate::attend::{Link, attend};
use crate::failure::{Result, bad_input};
use crate::guest;

/// A `crestfall._request.Request`, whose `options` have none that is `None`.
#[derive(FromPyObject)]
pub struct Request<'py> {
    options: Py<PyDict>,
    watcher: Bound<'py, PyAny>,
}

impl Request<'_> {
    pub fn attend<T: Send + 'static>(
        self,
        work: impl FnOnce(&Options, &Link) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let options = Options(self.options);
        attend(self.watcher.py(), Some(&self.watcher), move |link| {
            work(&options, link)
        })
    }
}

pub struct Options(Py<PyDict>);

impl Options {
    pub fn get<T: Argument>(&self, name: &str) -> PyResult<Option<T>> {
        self.read(name, T::WANTED, T::read)
    }

    pub fn required<T: Argument>(&self, name: &str) -> PyResult<T> {
        let missing = || bad_input(format!("`{name}` is None"), format!("give {}", T::WANTED));
        self.get(name)?.ok_or_else(missing)
    }

    pub fn is_set(&self, name: &str) -> PyResult<bool> {
        Ok(self.get(name)? == Some(true))
    }

    /// One value, or any number of them.
    pub fn all<T: Argument>(&self, name: &str) -> PyResult<Vec<T>> {
        let read = |value: &Bound<PyAny>| match T::read(value) {
            Some(only) => Some(vec![only]),
            None if value.is_instance_of::<PyString>() => None,
            None => (value.try_iter().ok()?)
                .map(|item| T::read(&item.ok()?))
                .collect(),
        };
        let wanted = format!("{}, or a list of such", T::WANTED);
        Ok(self.read(name, &wanted, read)?.unwrap_or_default())
    }

    /// A value as the command line reads it, from its text.
    pub fn parsed<T: FromStr<Err = crestfall::Error>>(&self, name: &str) -> PyResult<Option<T>> {
        self.parsed_by(name, T::from_str)
    }

    pub fn duration(&self, name: &str) -> PyResult<Option<Duration>> {
        self.parsed_by(name, crestfall::parse_duration)
    }

    fn parsed_by<T>(
        &self,
        name: &str,
        parse: fn(&str) -> crestfall::Result<T>,
    ) -> PyResult<Option<T>> {
        let text = self.read(name, "text", |value| Some(value.to_string()))?;
        let parsed = text.map(|text| parse(&text)).transpose();
        parsed.map_err(|error| bad_input(format!("`{name}`: {error}"), error.help()))
    }

    /// Gives `work` an argument that the package has prepared.
    pub fn with<T>(&self, name: &str, work: impl FnOnce(Bound<PyAny>) -> Result<T>) -> Result<T> {
        Python::attach(|py| work(self.0.bind(py).as_any().get_item(name)?))
    }

    fn read<T>(
        &self,
        name: &str,
        wanted: &str,
        read: impl FnOnce(&Bound<PyAny>) -> Option<T>,
    ) -> PyResult<Option<T>> {
        Python::attach(|py| {
            let Some(value) = self.0.bind(py).get_item(name)? else {
                return Ok(None);
            };
            let Some(read) = read(&value) else {
                let shown = py.import("reprlib")?.call_method1("repr", (value,))?;
                let cause = format!("`{name}` cannot be {shown}");
                return Err(bad_input(cause, format!("give {wanted}")));
            };
            Ok(Some(read))
        })
    }

    pub fn methods(&self) -> Result<Methods> {
        self.with("methods", |hosts| guest::methods(&hosts))
    }

    pub fn scenario(&self, link: &Link) -> Result<Scenario> {
        let methods = self.methods()?;
        self.load(link, |path, overrides| {
            Scenario::load_with(path, overrides, &methods)
        })
    }

    /// A file's method need not be known, and the files that it names need not exist yet.
    pub fn unreduced_scenario(&self, link: &Link) -> Result<Scenario> {
        self.load(link, Scenario::load_unreduced)
    }

    fn load(
        &self,
        link: &Link,
        load_file: impl FnOnce(PathBuf, &[&str]) -> crestfall::Result<Scenario>,
    ) -> Result<Scenario> {
        let values = self.get::<toml::Table>("set")?.into_iter().flatten();
        let mut overrides: Vec<String> = self.all("overrides")?;
        overrides.extend(values.map(|(key, value)| format!("{key}={value}")));
        let overrides: Vec<_> = overrides.iter().map(String::as_str).collect();
        let scenario = match self.get("table")? {
            Some(table) => Scenario::from_table("scenario", &table, &overrides, &self.methods()?)?,
            None => load_file(self.required("scenario")?, &overrides)?,
        };
        link.end_if_interrupted();
        // They bear on the numbers.
        (scenario.remarks().into_iter()).for_each(|remark| link.tell(Event::Warning(remark)));
        Ok(scenario)
    }
}

/// A type that a keyword may have.
pub trait Argument: Sized {
    const WANTED: &str;

    fn read(value: &Bound<PyAny>) -> Option<Self>;
}

macro_rules! argument {
    ($kind:ty, $wanted:literal, $read:expr) => {
        impl Argument for $kind {
            const WANTED: &str = $wanted;

            fn read(value: &Bound<PyAny>) -> Option<Self> {
                let read: fn(&Bound<PyAny>) -> Option<Self> = $read;
                read(value)
            }
        }
    };
}

argument!(bool, "True or False", |value| value.extract().ok());
argument!(String, "text", |value| value.extract().ok());
argument!(PathBuf, "a path", |value| value.extract().ok());
argument!(toml::Table, "a dict", |value| pythonize::depythonize(value)
    .ok());
argument!(f64, "a number", number);
argument!(
    std::ops::Range<f64>,
    "two numbers, such as (10, 15)",
    |value| {
        let [from, to]: [f64; 2] = value.extract().ok()?;
        Some(from..to)
    }
);
argument!(Decibels, "a number", |value| number(value).map(Decibels));
argument!(u64, "a whole number from 0", count);
argument!(u32, "a whole number from 0", |value| count(value)?
    .try_into()
    .ok());
argument!(usize, "a whole number from 0", |value| count(value)?
    .try_into()
    .ok());

fn number(value: &Bound<PyAny>) -> Option<f64> {
    (!value.is_instance_of::<PyBool>()).then(|| value.extract().ok())?
}

/// People write counts as 1e7.
fn count(value: &Bound<PyAny>) -> Option<u64> {
    let number = number(value)?;
    let is_whole = (number as u64) as f64 == number;
    value.extract().ok().or(is_whole.then_some(number as u64))
}
