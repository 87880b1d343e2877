//! From TOML and overrides to settings that have been checked once, before any work.

mod built_in;
mod document;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use toml::Table;

pub use self::built_in::BuiltIn;
use self::document::Document;
use crate::error::{Error, Result};
use crate::input::{Section, names};
use crate::reduce::registry;
use crate::run::RunSettings;
use crate::signal::{self, Kind, Load, Source};
use crate::study::par::{ParSettings, System};

/// A signal, a method and the size of a run, all checked.
#[derive(Clone)]
pub struct Scenario {
    name: String,
    /// Every setting in its usual spelling, defaults included.
    pub(crate) resolved: Table,
    pub(crate) system: System,
    pub(crate) run: RunSettings,
    pub(crate) par: ParSettings,
    method_name: Option<&'static str>,
}

impl Scenario {
    /// Reads a scenario file, or else the [`BuiltIn`] scenario of that name.
    ///
    /// Each of `overrides` is `key=value`, as `--set` takes it: `"run.symbols=1e7"`.
    pub fn load(file_or_name: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        let path = file_or_name.as_ref();
        let is_readable = path.exists() && !path.is_dir();
        let document = if is_readable {
            Document::read(path)?
        } else {
            let built_in = BuiltIn::find(&path.to_string_lossy()).map_err(|unknown| {
                let cause = format!(
                    "`{}` is neither a file nor a built-in scenario",
                    path.display()
                );
                Error::bad_input(cause, unknown.help())
            })?;
            Document::parse(built_in.name(), Path::new(built_in.name()), built_in.text())?
        };
        Self::from_document(document, overrides)
    }

    /// Reads a scenario from the `text` of a file. Messages and figures call it `name`.
    pub fn from_toml(name: &str, text: &str, overrides: &[&str]) -> Result<Self> {
        Self::from_document(Document::parse(name, Path::new(name), text)?, overrides)
    }

    /// The built-in name, or the file's name without its extension.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many symbols a run has.
    pub fn symbols(&self) -> u64 {
        self.run.symbols
    }

    /// The probabilities that the scenario asks for, besides every power of ten.
    pub fn probabilities(&self) -> &[f64] {
        &self.par.probabilities
    }

    fn from_document(mut document: Document, overrides: &[&str]) -> Result<Self> {
        for assignment in overrides {
            document.set(assignment)?;
        }
        Self::check(&document.name, document.table.clone()).map_err(|error| document.locate(error))
    }

    fn check(name: &str, mut table: Table) -> Result<Self> {
        refuse_misplaced_keys(&table)?;
        let mut top = Section::new("", &mut table);
        top.allow(&keys_of(""))?;
        top.or("study", "par").choice("a study", &[("par", ())])?;

        let signal = signal::settings::read(&mut top)?;
        let mut section = top.section("run")?;
        section.allow(&keys_of("run"))?;
        let (run, par) = (
            RunSettings::read(&mut section)?,
            ParSettings::read(&mut section)?,
        );
        let source = Arc::new(Source::new(signal, run.seed));
        let (method_name, method) =
            registry::read(&mut top.section("reduction")?, &source)?.unzip();

        let system = System { source, method };
        Ok(Self {
            name: name.into(),
            resolved: table,
            system,
            run,
            par,
            method_name,
        })
    }
}

/// The tables of a scenario, after the top of the file, which has no name.
const TABLES: [&str; 5] = ["", "signal", "reserved", "reduction", "run"];

fn keys_of(table: &str) -> Vec<&'static str> {
    match table {
        "signal" => signal::settings::SIGNAL_KEYS.into(),
        "reserved" => signal::settings::RESERVED_KEYS.into(),
        "reduction" => registry::keys(),
        "run" => [RunSettings::KEYS, ParSettings::KEYS].concat(),
        _ => [&["study"], &TABLES[1..]].concat(),
    }
}

/// A good key under the wrong heading needs other help than a misspelt one.
fn refuse_misplaced_keys(top: &Table) -> Result<()> {
    let belongs =
        |table: &str, key: &str| keys_of(table).iter().any(|known| names::same(known, key));
    let tables = top.iter().filter_map(|(name, value)| {
        Some((
            *TABLES.iter().find(|known| names::same(known, name))?,
            value.as_table()?,
        ))
    });
    for (name, table) in [("", top)].into_iter().chain(tables) {
        for key in table.keys().filter(|key| !belongs(name, key)) {
            let help = match TABLES.iter().rfind(|home| belongs(home, key)) {
                None => continue,
                Some(&"") => "move it to the top of the file".to_owned(),
                Some(home) => format!("it belongs under [{home}], as `{home}.{key}`"),
            };
            return Err(Section::new(name, &mut Table::new()).refuse(
                key,
                "is in the wrong table",
                help,
            ));
        }
    }
    Ok(())
}

/// The system in one line.
impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let signal = &self.system.source.signal;
        let kind = match signal.format.kind {
            Kind::Real => "real",
            Kind::Complex => "complex",
        };
        let (size, factor) = (signal.format.fft_size, signal.format.oversampling);
        write!(
            f,
            "{}: {kind}, N = {size}, L = {factor}, {} data tones",
            self.name,
            signal.data_tones()
        )?;
        if let Some(Load::Data { constellation, .. }) = signal
            .tones
            .iter()
            .find(|tone| tone.carries_data())
            .map(|tone| tone.load)
        {
            write!(f, " of {constellation}")?;
        }
        if !signal.reserved.is_empty() {
            write!(f, ", {} reserved", signal.reserved.len())?;
        }
        self.method_name
            .map_or(Ok(()), |method| write!(f, ", {method}"))
    }
}

impl fmt::Debug for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scenario")
            .field(&self.name)
            .field(&self.resolved)
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;
    use crate::ErrorKind;

    fn all_keys() -> Vec<String> {
        let keys = |table| {
            keys_of(table)
                .into_iter()
                .map(move |key| format!("{table}.{key}"))
        };
        TABLES[1..].iter().copied().flat_map(keys).collect()
    }

    #[test]
    fn the_manual_lists_every_key() {
        let manual = include_str!("../../docs/scenarios.md");
        for key in all_keys() {
            assert!(manual.contains(&format!("| `{key}` |")), "{key}");
        }
    }

    #[test]
    fn a_resolved_scenario_resolves_to_itself() {
        for built_in in BuiltIn::ALL {
            let first = Scenario::load(built_in.name(), &[]).unwrap();
            let second = Scenario::from_toml("again", &first.resolved.to_string(), &[]).unwrap();
            assert_eq!(first.resolved, second.resolved);
            assert_eq!(
                first.system.source.signal.tones,
                second.system.source.signal.tones
            );
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(600))]

        #[test]
        fn any_value_of_any_key_is_taken_or_refused_by_name(
            key in select(all_keys()),
            value in select(vec![
                "0", "1", "-1", "3", "7.5", "255", "1e18", "-1e300", "nan", "inf", "-inf", "true", "", "x", "é",
                "[]", "[[]]", "[nan]", "[1, 2]", "{}", "1:2", "10:20", "2020-01-01", "9223372036854775807",
            ]),
        ) {
            if let Err(error) = Scenario::load("adsl", &[&format!("{key}={value}")]) {
                prop_assert_eq!(error.kind(), ErrorKind::BadInput);
                prop_assert!(error.key().is_some() && !error.help().is_empty(), "{error}");
            }
        }
    }
}
