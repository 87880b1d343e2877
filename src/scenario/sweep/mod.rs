//! `[[case]]` and `[sweep]`: the points of a scenario. The last key changes fastest.

mod axis;

use toml::{Table, Value};

use self::axis::Axis;
use super::assignment::{Assignment, spelling_in};
use crate::error::{Error, Result};
use crate::input::{names, text};
use crate::report::{Cell, Heading};

const MOST_POINTS: usize = 100_000;

#[derive(Default)]
pub struct Sweep {
    pub(super) cases: Vec<Case>,
    axes: Vec<Axis>,
}

pub struct Case {
    pub name: String,
    /// Its place in the file, from 1.
    pub number: usize,
    /// They replace the scenario's own.
    pub tables: Table,
}

/// The cases, or one entry of `[sweep]`.
pub struct Dimension {
    pub name: String,
    /// For each step, its first key's value, and all its values as text.
    pub steps: Vec<(Cell, String)>,
}

impl Dimension {
    /// The steps, if each is a finite number.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        let number = |(cell, _): &(Cell, _)| cell.number().filter(|number| number.is_finite());
        self.steps.iter().map(number).collect()
    }
}

fn refuse(key: &str, cause: &str, help: &str) -> Error {
    Error::bad_input(format!("`{key}` {cause}"), help).about_key(key)
}

impl Sweep {
    /// Takes both out of the top of a scenario.
    pub(super) fn take_from(top: &mut Table) -> Result<Self> {
        let mut sweep = Self::default();
        match top.remove(&spelling_in(top, "case")) {
            Some(Value::Array(cases)) => cases
                .into_iter()
                .try_for_each(|case| sweep.add_case(case))?,
            Some(case) => sweep.add_case(case)?,
            None => {}
        }
        match top.remove(&spelling_in(top, "sweep")) {
            Some(Value::Table(table)) => sweep.add_axes("", table)?,
            Some(_) => {
                return Err(refuse(
                    "sweep",
                    "must be a single table",
                    "write `[sweep]` once, with its keys below",
                ));
            }
            None => {}
        }
        Ok(sweep)
    }

    fn add_case(&mut self, case: Value) -> Result<()> {
        let number = self.cases.len() + 1;
        let key = format!("case.{number}");
        let Value::Table(mut tables) = case else {
            return Err(refuse(
                &key,
                "is not a table",
                "start each case with `[[case]]`",
            ));
        };
        let name = tables
            .remove(&spelling_in(&tables, "name"))
            .map_or(format!("case {number}"), |name| cell(&name).plain());
        if self.cases.iter().any(|case| case.name == name) {
            return Err(refuse(
                &key,
                "has the name of an earlier case",
                "give each case a name of its own",
            ));
        }
        if let Some(fixed) = tables.keys().find(|table| is_fixed(table)) {
            return Err(refuse(
                &key,
                &format!("sets `{fixed}`, which all points share"),
                "move it to the top of the file",
            ));
        }
        self.cases.push(Case {
            name,
            number,
            tables,
        });
        Ok(())
    }

    /// Without quotes, TOML reads a dotted key as tables within each other.
    fn add_axes(&mut self, prefix: &str, table: Table) -> Result<()> {
        for (key, value) in table {
            let name = format!("{prefix}{key}");
            match value {
                Value::Table(inner) if !inner.contains_key("from") => {
                    self.add_axes(&format!("{name}."), inner)?
                }
                value => {
                    let axis = Axis::read(name, value)?;
                    // As with `--set`, the later of two has its way.
                    self.axes
                        .retain(|earlier| !names::same(&earlier.name, &axis.name));
                    if let Some(twice) = axis.keys.iter().find(|key| self.axis_of(key).is_some()) {
                        return Err(refuse(
                            &format!("sweep.{}", axis.name),
                            &format!("sweeps `{twice}` again"),
                            "sweep each key once",
                        ));
                    }
                    self.axes.push(axis);
                }
            }
        }
        Ok(())
    }

    /// Stops sweeping a key that has been given one value.
    pub(super) fn fix(&mut self, path: &str) {
        for axis in &mut self.axes {
            if let Some(place) = axis.keys.iter().position(|key| names::same(key, path)) {
                axis.keys.remove(place);
                axis.steps
                    .iter_mut()
                    .for_each(|step| drop(step.remove(place)));
            }
        }
        self.axes.retain(|axis| !axis.keys.is_empty());
    }

    pub(super) fn check_size(&self) -> Result<()> {
        let points: f64 = self.sizes().map(|size| size as f64).product();
        check_count("sweep", points)
    }

    fn sizes(&self) -> impl DoubleEndedIterator<Item = usize> {
        let cases = Some(self.cases.len()).filter(|&cases| cases > 0);
        cases
            .into_iter()
            .chain(self.axes.iter().map(|axis| axis.steps.len()))
    }

    pub(super) fn len(&self) -> usize {
        self.sizes().product()
    }

    /// The step of each of the [`Self::dimensions`] at a point.
    pub fn steps(&self, mut point: usize) -> Vec<usize> {
        let mut steps = Vec::new();
        for size in self.sizes().rev() {
            steps.insert(0, point % size);
            point /= size;
        }
        steps
    }

    /// A point's step `along` one dimension; and each other dimension with its step, which name its line.
    pub fn place_on_line(&self, point: usize, along: usize) -> (usize, Vec<(usize, usize)>) {
        let mut others: Vec<_> = self.steps(point).into_iter().enumerate().collect();
        (others.remove(along).1, others)
    }

    pub fn dimensions(&self) -> Vec<Dimension> {
        let cases = self
            .cases
            .iter()
            .map(|case| (Cell::text(&case.name), case.name.clone()));
        let cases = (!self.cases.is_empty()).then(|| Dimension {
            name: "case".into(),
            steps: cases.collect(),
        });
        let axes = self.axes.iter().map(|axis| Dimension {
            name: axis.keys[0].clone(),
            steps: axis
                .steps
                .iter()
                .map(|step| (cell(&step[0]), axis.describe(step)))
                .collect(),
        });
        cases.into_iter().chain(axes).collect()
    }

    fn choice(&self, point: usize) -> (Option<&Case>, impl Iterator<Item = (&Axis, &Vec<Value>)>) {
        let mut steps = self.steps(point);
        let case = (!self.cases.is_empty()).then(|| &self.cases[steps.remove(0)]);
        (
            case,
            self.axes
                .iter()
                .zip(steps)
                .map(|(axis, step)| (axis, &axis.steps[step])),
        )
    }

    pub(super) fn changes(&self, point: usize) -> (Option<&Case>, Vec<Assignment>) {
        let (case, axes) = self.choice(point);
        let pairs = axes.flat_map(|(axis, values)| axis.keys.iter().zip(values));
        (
            case,
            pairs
                .map(|(key, value)| Assignment::new(key, value.clone()))
                .collect(),
        )
    }

    /// The columns that name a point, after its number.
    pub fn columns(&self) -> Vec<&str> {
        let keys = self
            .axes
            .iter()
            .flat_map(|axis| &axis.keys)
            .map(String::as_str);
        self.cases
            .first()
            .map(|_| "case")
            .into_iter()
            .chain(keys)
            .collect()
    }

    /// The same columns, each with the type that holds all its values.
    pub fn headings(&self) -> Vec<Heading<'_>> {
        let keys = self.axes.iter().flat_map(|axis| {
            axis.keys.iter().enumerate().map(|(place, key)| {
                let mut values = axis.steps.iter().map(|step| &step[place]);
                if values.clone().all(Value::is_integer) {
                    Heading::Whole(key)
                } else if values.all(|value| value.is_integer() || value.is_float()) {
                    Heading::Number(key)
                } else {
                    Heading::Text(key)
                }
            })
        });
        let case = self.cases.first().map(|_| Heading::Text("case"));
        case.into_iter().chain(keys).collect()
    }

    /// A point's case and swept values, under the names of their columns.
    pub(super) fn values(&self, point: usize) -> Table {
        let (case, axes) = self.choice(point);
        let swept =
            axes.flat_map(|(axis, values)| axis.keys.iter().cloned().zip(values.iter().cloned()));
        let case = case.map(|case| ("case".into(), case.name.as_str().into()));
        case.into_iter().chain(swept).collect()
    }

    pub fn cells(&self, point: usize) -> Vec<Cell> {
        let (case, axes) = self.choice(point);
        let values = axes.flat_map(|(_, values)| values).map(cell);
        case.map(|case| Cell::text(&case.name))
            .into_iter()
            .chain(values)
            .collect()
    }

    /// A point in a few words, which a terminal can safely show.
    pub fn label(&self, point: usize) -> String {
        let (case, axes) = self.choice(point);
        let parts = case
            .map(|case| text::excerpt(&case.name))
            .into_iter()
            .chain(axes.map(|(axis, step)| axis.describe(step)));
        parts.collect::<Vec<_>>().join(", ")
    }

    /// Adds to `error` which point it arose at, if there is a choice.
    pub fn at_point(&self, point: usize, error: Error) -> Error {
        match self.label(point).as_str() {
            "" => error,
            label => error.during(&format!("point {point}: {label}")),
        }
    }

    /// The entry of `[sweep]` that sets `path`, or a table around it.
    pub(super) fn axis_of(&self, path: &str) -> Option<&str> {
        let sets = |key: &String| names::overlap(key, path);
        self.axes
            .iter()
            .find(|axis| axis.keys.iter().any(sets))
            .map(|axis| axis.name.as_str())
    }

    /// The methods that the points differ in.
    pub(super) fn methods(&self) -> Vec<&str> {
        let of_cases = self
            .cases
            .iter()
            .filter_map(|case| case.tables.get(&spelling_in(&case.tables, "reduction")));
        let swept = self.axes.iter().flat_map(|axis| {
            axis.steps
                .iter()
                .flat_map(|step| axis.keys.iter().zip(step))
        });
        let swept = swept
            .filter(|(key, _)| names::overlap(key, "reduction.method"))
            .map(|(_, value)| value);
        of_cases
            .chain(swept)
            .filter_map(|value| value.get("method").unwrap_or(value).as_str())
            .collect()
    }

    /// Writes both back, with ranges as lists.
    pub(super) fn add_to(&self, top: &mut Table) {
        let case = |case: &Case| {
            [("name".into(), case.name.as_str().into())]
                .into_iter()
                .chain(case.tables.clone())
                .collect::<Table>()
        };
        if !self.cases.is_empty() {
            top.insert(
                "case".into(),
                self.cases.iter().map(case).collect::<Vec<_>>().into(),
            );
        }
        let entry = |axis: &Axis| {
            let steps = if axis.keys.len() == 1 {
                axis.steps.concat().into()
            } else {
                axis.steps.clone().into()
            };
            (axis.keys.join(", "), steps)
        };
        if !self.axes.is_empty() {
            top.insert(
                "sweep".into(),
                self.axes.iter().map(entry).collect::<Table>().into(),
            );
        }
    }
}

fn is_fixed(key: &str) -> bool {
    ["study", "sweep", "case"]
        .iter()
        .any(|fixed| names::overlap(fixed, key))
}

fn check_count(key: &str, points: f64) -> Result<()> {
    if points > MOST_POINTS as f64 {
        let count = if points < 1e15 {
            points.to_string()
        } else {
            format!("{points:.2e}")
        };
        return Err(refuse(
            key,
            &format!("makes {count} points, and the limit is {MOST_POINTS}"),
            "sweep fewer values, or split the sweep",
        ));
    }
    Ok(())
}

fn cell(value: &Value) -> Cell {
    match value {
        Value::Integer(integer) => Cell::whole(*integer),
        Value::Float(float) => Cell::Exact(*float),
        Value::String(text) => Cell::text(text),
        other => Cell::text(other),
    }
}
