//! A scenario's TOML with its overrides and its sweep, and where each key came from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::assignment::{self, Assignment, place_of, spelling_in};
use super::files::{anchor_files, anchor_methods_files};
use super::lines::{line_at, line_of};
use super::{BuiltIn, Point, Sweep};
use crate::error::{Error, Result};
use crate::input::{names, text};
use crate::reduce::{Methods, Registry};

const LIMIT_MIB: u64 = 16;

/// All that it takes to make a scenario again.
#[derive(Clone, Serialize, Deserialize)]
pub struct Origin {
    pub name: String,
    #[serde(serialize_with = "as_text")]
    pub path: PathBuf,
    pub text: String,
    pub overrides: Vec<String>,
}

fn as_text<S: serde::Serializer>(
    path: &Path,
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    // In full, so that the files beside it are found from anywhere.
    serializer.serialize_str(
        &std::path::absolute(path)
            .unwrap_or(path.into())
            .to_string_lossy(),
    )
}

pub struct Document {
    pub origin: Origin,
    pub sweep: Sweep,
    /// The scenario without its sweep and its cases.
    table: Table,
    /// The overrides that every point gets, on top of its case.
    assignments: Vec<Assignment>,
    /// The methods that the points differ in.
    compared: Vec<String>,
    registry: Arc<Registry>,
    /// Where the files lie that its text names.
    folder: PathBuf,
    /// The user has seen its text, so a line's number means something.
    has_lines: bool,
    /// If not, every point goes without its `[reduction]`.
    pub has_methods: bool,
}

impl Document {
    /// The file at `path`, or else the built-in scenario of that name.
    pub fn find(path: &Path, methods: &Methods) -> Result<Self> {
        if path.exists() && !path.is_dir() {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            return Self::parse(&name, path, &text::read(path, LIMIT_MIB)?, methods);
        }
        let built_in = BuiltIn::find(&path.to_string_lossy()).map_err(|unknown| {
            let cause = format!(
                "`{}` is neither a file nor a built-in scenario",
                path.display()
            );
            Error::bad_input(cause, unknown.help())
        })?;
        Self::parse(
            built_in.name(),
            Path::new(built_in.name()),
            built_in.text(),
            methods,
        )
    }

    /// It goes through text, which is what records and job scripts keep.
    pub fn of_table(name: &str, table: &Table, methods: &Methods) -> Result<Self> {
        Ok(Self {
            has_lines: false,
            ..Self::parse(name, Path::new(name), &table.to_string(), methods)?
        })
    }

    pub fn parse(name: &str, path: &Path, text: &str, methods: &Methods) -> Result<Self> {
        let mut table: Table = text.parse().map_err(|error: toml::de::Error| {
            let line = line_at(text, error.span().map_or(0, |span| span.start));
            let content = text::excerpt(text.lines().nth(line as usize - 1).unwrap_or_default());
            let help = r#"write each key once, as `key = value`, with names and tone ranges in straight quotes: "33:255""#;
            Error::bad_input(format!("`{content}` is not valid TOML: {}", error.message()), help).at_line(path, line)
        })?;
        // A preset that runs by itself is still a preset, whose keys no study need use.
        if let Some(preset) = BuiltIn::preset_with(text) {
            table.insert("preset".into(), preset.name().into());
        }
        let origin = Origin {
            name: text::excerpt(name),
            path: path.into(),
            text: text.into(),
            overrides: Vec::new(),
        };
        Ok(Self {
            origin,
            sweep: Sweep::default(),
            table,
            assignments: Vec::new(),
            compared: Vec::new(),
            has_lines: true,
            has_methods: true,
            folder: path.parent().unwrap_or(Path::new("")).into(),
            registry: Arc::new(Registry::new(methods)),
        })
    }

    /// Takes in the overrides, and sets the sweep apart.
    pub fn complete(&mut self, overrides: &[&str]) -> Result<()> {
        self.origin.overrides = overrides.iter().map(|&text| text.into()).collect();
        let assignments = overrides
            .iter()
            .map(|text| Assignment::parse(text))
            .collect::<Result<_>>()?;
        self.take_in(assignments)
            .map_err(|error| self.locate(error, None))
    }

    fn take_in(&mut self, assignments: Vec<Assignment>) -> Result<()> {
        let mut picked_case = None;
        let folder = assignments
            .iter()
            .rfind(|assignment| assignment.is("folder"))
            .and_then(|assignment| assignment.value.as_str());
        if let Some(folder) = folder {
            self.folder = folder.into();
        }
        self.table
            .iter_mut()
            .for_each(|(_, value)| anchor_files(value, &self.folder));
        for assignment in assignments {
            match assignment.value.as_str() {
                Some(_) if assignment.is("folder") => {}
                Some(name) if assignment.is("case") => picked_case = Some(name.to_owned()),
                _ if ["sweep", "case"]
                    .iter()
                    .any(|key| names::overlap(key, &assignment.path)) =>
                {
                    assignment.apply(&mut self.table)?
                }
                _ => self.assignments.push(assignment),
            }
        }
        self.sweep = Sweep::take_from(&mut self.table)?;
        self.assignments
            .iter()
            .for_each(|assignment| self.sweep.fix(&assignment.path));
        if let Some(name) = picked_case {
            let known: Vec<_> = self
                .sweep
                .cases
                .iter()
                .map(|case| case.name.as_str())
                .collect();
            let help = if known.is_empty() {
                "this scenario has no cases".into()
            } else {
                names::suggest(&name, &known)
            };
            self.sweep
                .cases
                .retain(|case| names::same(&case.name, &name));
            if self.sweep.cases.is_empty() {
                return Err(Error::bad_input("there is no such case", help).about_key("case"));
            }
        }
        let own = self
            .table
            .get("reduction")
            .and_then(|table| table.get("method")?.as_str());
        let own = own.filter(|_| !self.sweep.cases.is_empty());
        self.compared = self
            .sweep
            .methods()
            .into_iter()
            .chain(own)
            .map(String::from)
            .collect();
        self.compared.sort();
        self.compared.dedup();
        self.sweep.check_size()
    }

    /// The whole scenario, with the overrides written in.
    pub fn whole(&self) -> Table {
        let overridden = |mut table: Table| {
            // They have been applied to each point without fault, but may fit only the cases.
            let _ = assignment::apply(
                &mut table,
                &self.assignments,
                &self.registry,
                &self.compared,
            );
            table
        };
        let mut table = overridden(self.table.clone());
        self.sweep.add_to(&mut table);
        for case in table
            .get_mut("case")
            .and_then(Value::as_array_mut)
            .into_iter()
            .flatten()
            .filter_map(Value::as_table_mut)
        {
            let mut changed = overridden(case.clone());
            changed.retain(|key, _| case.contains_key(key));
            *case = changed;
        }
        table
    }

    pub fn point(&self, number: usize) -> Result<Point> {
        let (case, swept) = self.sweep.changes(number);
        let mut table = self.table.clone();
        for (key, value) in case.iter().flat_map(|case| &case.tables) {
            table.insert(spelling_in(&table, key), value.clone());
        }
        // `[[reduction]]` written once is `[reduction]`.
        for (_, value) in &mut table {
            if let Some([only @ Value::Table(_)]) = value.as_array().map(Vec::as_slice) {
                *value = only.clone();
            }
        }

        // A sweep over the window is one of streams, where the window is 0 too.
        let is_about_windows = swept.iter().any(|set| set.is("signal.window"));
        if is_about_windows && !sets_the_form(&table) {
            Assignment::new("transmitter.form", "stream".into()).apply(&mut table)?;
        }

        let assigned = assignment::apply(
            &mut table,
            &[&self.assignments[..], &swept].concat(),
            &self.registry,
            &self.compared,
        );
        assigned
            .and_then(|()| {
                table.retain(|key, _| self.has_methods || !names::same(key, "reduction"));
                anchor_methods_files(
                    &mut table,
                    &self.folder,
                    &self.registry,
                    &self.origin.overrides,
                );
                Point::check(table, &self.registry)
            })
            .map_err(|error| {
                self.sweep
                    .at_point(number, self.locate(error, Some(number)))
            })
    }

    /// Adds to an error the override or the line that sets its key.
    fn locate(&self, error: Error, point: Option<usize>) -> Error {
        let Some(key) = error.key() else {
            return error.in_file(&self.origin.path);
        };
        let case = point.and_then(|point| self.sweep.changes(point).0);
        let case = case.filter(|case| case.tables.keys().any(|table| names::overlap(table, key)));
        let path = match (self.sweep.axis_of(key), case) {
            (Some(axis), _) => format!("sweep.{axis}"),
            (None, Some(case)) => format!("case.{}.{key}", case.number),
            (None, None) => key.to_owned(),
        };
        let sets_it = |text: &&String| {
            Assignment::parse(text).is_ok_and(|set| {
                [key, &path]
                    .iter()
                    .any(|own| names::overlap(&set.path, own))
            })
        };
        match (
            self.origin.overrides.iter().rfind(sets_it),
            line_of(&self.origin.text, &path).filter(|_| self.has_lines),
        ) {
            (Some(text), _) => error.at(place_of(text)),
            (None, Some(line)) => error.at_line(&self.origin.path, line),
            (None, None) => error.in_file(&self.origin.path),
        }
    }
}

fn sets_the_form(table: &Table) -> bool {
    let transmitter = table
        .get(&spelling_in(table, "transmitter"))
        .and_then(Value::as_table);
    transmitter.is_some_and(|own| own.contains_key(&spelling_in(own, "form")))
}
