//! One table of a scenario, read key by key with checks.
//!
//! Reading also tidies the table: defaults are filled in, and names and counts take their usual
//! spelling. What is left afterwards is the resolved scenario that `run.json` records.

use std::ops::RangeInclusive;

use toml::{Table, Value};

use super::remarks::Remarks;
use super::{Breakpoints, names, number};
use crate::error::{Error, Result};

/// A table of settings, such as `[signal]`.
pub struct Section<'a> {
    /// Empty at the top of the file.
    name: String,
    table: &'a mut Table,
    remarks: Remarks,
}

impl<'a> Section<'a> {
    pub fn new(name: &str, table: &'a mut Table) -> Self {
        Self {
            name: name.into(),
            table,
            remarks: Remarks::default(),
        }
    }

    /// Tells the user something that continues "`section.key` …".
    pub fn remark(&self, key: &str, remark: &str) {
        self.remarks.add(format!("`{}` {remark}", self.path(key)));
    }

    /// Says of each of the `keys` that the user has given that it "has no effect …" for this `reason`.
    pub fn pass_over(&self, keys: &[&str], reason: &str) {
        for key in keys.iter().filter(|key| self.is_given(key)) {
            self.remark(key, &format!("has no effect {reason}"));
        }
    }

    /// Whether the user has set it, and not a default or a preset.
    pub fn is_given(&self, key: &str) -> bool {
        self.has(key) && !self.remarks.was_filled_in(&self.path(key))
    }

    /// Gives `key` a preset's `value`, unless it has another.
    pub fn preset(&mut self, key: &str, value: &Value) {
        if self.table.entry(key).or_insert(value.clone()) == value {
            self.remarks.fill_in(&self.path(key));
        }
    }

    /// All that has been remarked on, anywhere in the scenario.
    pub fn remarks(&self) -> Vec<String> {
        self.remarks.all()
    }

    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    pub fn remove(&mut self, is_unwanted: impl Fn(&str) -> bool) {
        self.table.retain(|key, _| !is_unwanted(key));
    }

    pub fn has(&self, key: &str) -> bool {
        self.table.contains_key(key)
    }

    fn path(&self, key: &str) -> String {
        match self.name.as_str() {
            "" => key.to_owned(),
            name => format!("{name}.{key}"),
        }
    }

    /// An error whose cause continues "`section.key` …".
    pub fn refuse(&self, key: &str, cause: &str, help: impl Into<String>) -> Error {
        refuse(&self.path(key), cause, help)
    }

    /// Refuses the keys that this `study` would ignore.
    pub fn allow_for(&mut self, study: &str, used: &[&str], all: &[&str]) -> Result<()> {
        self.allow(all)?;
        match all.iter().find(|key| self.has(key) && !used.contains(key)) {
            Some(key) => Err(self.refuse(
                key,
                &format!("has no effect in the study `{study}`"),
                "remove it, or change `study`",
            )),
            None => Ok(()),
        }
    }

    /// Refuses any key but the `known` ones, and gives those their usual spelling.
    pub fn allow(&mut self, known: &[&str]) -> Result<()> {
        for (given, value) in std::mem::take(self.table) {
            let Some(&key) = known.iter().find(|key| names::same(key, &given)) else {
                let help = names::suggest(&given, known);
                return Err(self.refuse(&given, "is not a known key", help));
            };
            if self.table.insert(key.to_owned(), value).is_some() {
                return Err(self.refuse(key, "is given twice", "remove one of the two"));
            }
        }
        Ok(())
    }

    pub fn optional(&mut self, key: &str) -> Option<Entry<'_>> {
        let path = self.path(key);
        let remarks = self.remarks.clone();
        self.table.get_mut(key).map(|value| Entry {
            path,
            value,
            remarks,
        })
    }

    pub fn optional_number(
        &mut self,
        key: &str,
        range: RangeInclusive<f64>,
    ) -> Result<Option<f64>> {
        self.optional(key)
            .map(|entry| entry.number_in(range))
            .transpose()
    }

    pub fn required(&mut self, key: &str, example: &str) -> Result<Entry<'_>> {
        let help = format!(
            "add a line such as `{key} = {example}` under [{}]",
            self.name
        );
        let missing = self.refuse(key, "is missing", help);
        self.optional(key).ok_or(missing)
    }

    pub fn or(&mut self, key: &str, default: impl Into<Value>) -> Entry<'_> {
        let path = self.path(key);
        if !self.has(key) {
            self.remarks.fill_in(&path);
        }
        let value = self.table.entry(key).or_insert(default.into());
        let remarks = self.remarks.clone();
        Entry {
            path,
            value,
            remarks,
        }
    }

    /// The table under `key`, or each of a list of at most `most` tables.
    pub fn sections(&mut self, key: &'static str, most: usize) -> Result<Vec<Section<'_>>> {
        if !self.table.get(key).is_some_and(Value::is_array) {
            return Ok(vec![self.section(key)?]);
        }
        let Entry {
            path,
            value,
            remarks,
        } = self.or(key, Table::new());
        let items = value.as_array_mut().into_iter().flatten().zip(1..);
        let sections = items.map(|(item, number)| {
            Some(Section {
                name: format!("{path}.{number}"),
                table: item.as_table_mut()?,
                remarks: remarks.clone(),
            })
        });
        let sections = sections
            .collect::<Option<Vec<_>>>()
            .filter(|sections| sections.len() <= most);
        sections.ok_or_else(|| {
            refuse(
                &path,
                &format!("is not a list of up to {most} tables"),
                format!("start each with `[[{path}]]`"),
            )
        })
    }

    /// The table under `key`, which is empty if it was left out.
    pub fn section(&mut self, key: &'static str) -> Result<Section<'_>> {
        let Entry {
            path,
            value,
            remarks,
        } = self.or(key, Table::new());
        match value {
            Value::Table(table) => Ok(Section {
                name: path,
                table,
                remarks,
            }),
            _ => Err(refuse(
                &path,
                "must be a single table",
                format!("write `[{path}]` once, with its keys on the lines below"),
            )),
        }
    }
}

fn refuse(path: &str, cause: &str, help: impl Into<String>) -> Error {
    Error::bad_input(format!("`{}` {cause}", super::text::excerpt(path)), help).about_key(path)
}

/// The value of one key.
pub struct Entry<'a> {
    path: String,
    value: &'a mut Value,
    remarks: Remarks,
}

impl Entry<'_> {
    pub fn value(&self) -> &Value {
        self.value
    }

    /// Tells the user something that continues "`section.key` …".
    pub fn remark(&self, remark: &str) {
        self.remarks.add(format!("`{}` {remark}", self.path));
    }

    /// Records the usual spelling of the value.
    pub fn respell(&mut self, value: impl Into<Value>) {
        *self.value = value.into();
    }

    /// An error whose cause continues "`section.key` …".
    pub fn refuse(&self, cause: &str, help: impl Into<String>) -> Error {
        refuse(&self.path, cause, help)
    }

    /// An error that shows the value and says what it should have been.
    pub fn expected(&self, wanted: &str, help: impl Into<String>) -> Error {
        self.refuse(
            &format!("is {}, which is not {wanted}", show(self.value)),
            help,
        )
    }

    pub fn whole(&mut self, range: RangeInclusive<u64>) -> Result<u64> {
        let given = match &*self.value {
            Value::Integer(integer) => Some(*integer),
            Value::Float(float) => number::whole(*float),
            Value::String(text) => number::count(text),
            _ => None,
        };
        match given.and_then(|given| u64::try_from(given).ok()) {
            Some(whole) if range.contains(&whole) => {
                self.respell(whole as i64);
                Ok(whole)
            }
            _ => {
                let (least, most) = (range.start(), show_number(*range.end() as f64));
                let help = format!("use a whole number from {least} to {most}");
                Err(self.expected("allowed", help))
            }
        }
    }

    pub fn flag(&self) -> Result<bool> {
        let given = self.value.as_bool();
        given.ok_or_else(|| {
            self.expected("`true` or `false`", "write one of the two, without quotes")
        })
    }

    /// A number that `is_allowed` accepts; `allowed` describes those, as in "a level from 0 to 60".
    pub fn number(&self, allowed: &str, is_allowed: impl Fn(f64) -> bool) -> Result<f64> {
        as_number(self.value)
            .filter(|&number| is_allowed(number))
            .ok_or_else(|| self.expected("allowed", format!("use {allowed}")))
    }

    pub fn number_in(&self, range: RangeInclusive<f64>) -> Result<f64> {
        let allowed = format!(
            "a number from {} to {}",
            show_number(*range.start()),
            show_number(*range.end())
        );
        self.number(&allowed, |number| range.contains(&number))
    }

    /// A list of such numbers, or one on its own.
    pub fn numbers(&self, allowed: &str, is_allowed: impl Fn(f64) -> bool) -> Result<Vec<f64>> {
        let Value::Array(items) = &*self.value else {
            return Ok(vec![self.number(allowed, is_allowed)?]);
        };
        let read = |item| {
            as_number(item)
                .filter(|&number| is_allowed(number))
                .ok_or_else(|| {
                    let cause = format!("lists {}, which is not allowed", show(item));
                    self.refuse(&cause, format!("use {allowed}"))
                })
        };
        items.iter().map(read).collect()
    }

    /// A list of lists of numbers, if it is that.
    pub fn rows(&self) -> Option<Vec<Vec<f64>>> {
        let row = |item: &Value| item.as_array()?.iter().map(as_number).collect();
        self.value.as_array()?.iter().map(row).collect()
    }

    /// Breakpoints `[[x, y], …]` with x rising, or one y for all x; each y as `is_allowed` accepts.
    pub fn breakpoints(
        &self,
        allowed: &str,
        is_allowed: impl Fn(f64) -> bool,
    ) -> Result<Breakpoints> {
        let pair = |item: &Value| match item.as_array()?.as_slice() {
            [x, y] => as_number(x).zip(as_number(y)),
            _ => None,
        };
        let points = match &*self.value {
            Value::Array(items) => items.iter().map(pair).collect(),
            single => as_number(single).map(|y| vec![(0.0, y)]),
        };
        let points = points.filter(|points: &Vec<_>| points.iter().all(|&(_, y)| is_allowed(y)));
        points
            .and_then(Breakpoints::new)
            .ok_or_else(|| self.expected("allowed", format!("use {allowed}")))
    }

    /// The choice that the value names; `what` is its kind, as in "a method".
    pub fn choice<T: Copy>(&mut self, what: &str, choices: &[(&str, T)]) -> Result<T> {
        let given = self.value.as_str().unwrap_or_default();
        match choices.iter().find(|(name, _)| names::same(name, given)) {
            Some(&(name, choice)) => {
                self.respell(name);
                Ok(choice)
            }
            None => {
                let known: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
                Err(self.expected(what, names::suggest(given, &known)))
            }
        }
    }
}

fn as_number(value: &Value) -> Option<f64> {
    match value {
        Value::Integer(integer) => Some(*integer as f64),
        Value::Float(float) => Some(*float),
        Value::String(text) => number::real(text),
        _ => None,
    }
}

/// A value as a message quotes it.
fn show(value: &Value) -> String {
    match value {
        Value::Float(float) => show_number(*float),
        Value::Table(_) => "a table".into(),
        Value::Array(_) => "a list".into(),
        other => super::text::excerpt(&other.to_string()),
    }
}

fn show_number(number: f64) -> String {
    if number == 0.0 || (1e-4..1e7).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}
