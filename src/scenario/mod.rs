//! From TOML, overrides and sweeps to settings that have been checked once, before any work.

mod assignment;
mod built_in;
mod carriers;
mod digest;
mod document;
mod files;
mod keys;
mod lines;
mod point;
mod sweep;
mod transmitter;

use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use toml::Table;

pub use self::built_in::BuiltIn;
use self::document::Document;
pub use self::document::Origin;
pub use self::files::anchor_override;
pub use self::point::Point;
pub use self::sweep::Dimension;
pub use self::sweep::Sweep;
use crate::error::{Error, Result};
use crate::reduce::Methods;
use crate::report::hex_digest;
use crate::signal::Source;

/// A sweep keeps so many checked points, with about so many tones in all, so that a large one takes little memory.
const KEPT_POINTS: usize = 256;
const KEPT_TONES: usize = 1 << 18;

/// A signal, a method and the size of a run, or a sweep of many such *points*, all checked.
#[derive(Clone)]
pub struct Scenario {
    document: Arc<Document>,
    pub(crate) first: Point,
    /// The points after the first, as far as they are kept. Later ones are checked again when they are needed.
    later: Arc<[Point]>,
    pub(crate) outlines: Arc<[Outline]>,
}

/// What a run must know of a point before it gets there.
pub struct Outline {
    pub digest: String,
    pub symbols: u64,
    /// About where the study will stop by itself, if it can.
    pub expected: Option<u64>,
    /// Those of one symbol.
    pub samples: usize,
    /// Its method holds a file of symbols, which may take much of the memory.
    pub holds_symbols: bool,
    /// The fingerprint of its source.
    pub source: u64,
    pub remarks: Vec<String>,
}

impl Scenario {
    /// Reads a scenario file, or else the [`BuiltIn`] scenario of that name.
    ///
    /// Each of `overrides` is `key=value`, as `--set` takes it: `"run.symbols=1e7"`.
    pub fn load(file_or_name: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        Self::load_with(file_or_name, overrides, &Methods::default())
    }

    /// As [`load`](Self::load), for a scenario that may name any of `methods`.
    pub fn load_with(
        file_or_name: impl AsRef<Path>,
        overrides: &[&str],
        methods: &Methods,
    ) -> Result<Self> {
        Self::from_document(Document::find(file_or_name.as_ref(), methods)?, overrides)
    }

    /// Reads a scenario from the `text` of a file. Messages and figures call it `name`.
    pub fn from_toml(name: &str, text: &str, overrides: &[&str]) -> Result<Self> {
        Self::from_document(
            Document::parse(name, Path::new(name), text, &Methods::default())?,
            overrides,
        )
    }

    /// A scenario from a `table` that is shaped like the file, which may name any of `methods`.
    pub fn from_table(
        name: &str,
        table: &Table,
        overrides: &[&str],
        methods: &Methods,
    ) -> Result<Self> {
        Self::from_document(Document::of_table(name, table, methods)?, overrides)
    }

    /// For `symbols`, and no part of the API: a scenario without its method, whose files need not exist yet.
    #[doc(hidden)]
    pub fn load_unreduced(file_or_name: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        let mut document = Document::find(file_or_name.as_ref(), &Methods::default())?;
        document.has_methods = false;
        Self::from_document(document, overrides)
    }

    /// The built-in name, or the file's name without its extension.
    pub fn name(&self) -> &str {
        &self.document.origin.name
    }

    /// Its `note`, which its results show: what is a stand-in, for one.
    pub fn note(&self) -> Option<&str> {
        self.first.resolved.get("note")?.as_str()
    }

    /// What it says that has no effect, is passed over or could be read another way: each once, over all points.
    pub fn remarks(&self) -> Vec<&str> {
        let mut seen = HashSet::new();
        let all = self.outlines.iter().flat_map(|outline| &outline.remarks);
        all.map(String::as_str)
            .filter(|&remark| seen.insert(remark))
            .collect()
    }

    /// The number of points: 1, unless it has a sweep or cases.
    pub fn points(&self) -> usize {
        self.outlines.len()
    }

    /// What sets a point apart: its `case` and each swept key, as the tables' columns name them. `None` past the last point.
    pub fn swept_values(&self, point: usize) -> Option<Table> {
        (point < self.points()).then(|| self.sweep().values(point))
    }

    /// The probabilities that its first point asks for, by `run.probabilities` and `run.until`.
    pub fn probabilities(&self) -> &[f64] {
        self.first
            .par()
            .map_or(&[], |par| &par.settings.probabilities)
    }

    /// The built-in scenario, even if a file has its name.
    pub(crate) fn load_built_in(name: &str, overrides: &[&str]) -> Result<Self> {
        Self::from_toml(name, BuiltIn::find(name)?.text(), overrides)
    }

    pub(crate) fn from_origin(origin: &Origin, methods: &Methods) -> Result<Self> {
        let overrides: Vec<_> = origin.overrides.iter().map(String::as_str).collect();
        Self::from_document(
            Document::parse(&origin.name, &origin.path, &origin.text, methods)?,
            &overrides,
        )
    }

    /// The scenario of a stored run, unless it no longer has the `fingerprint` that was run.
    pub(crate) fn as_stored(
        origin: &Origin,
        fingerprint: &str,
        methods: &Methods,
    ) -> Result<Option<Self>> {
        let is_same = |scenario: &Self| scenario.fingerprint() == fingerprint;
        let scenario = Self::from_origin(origin, methods)?;
        if is_same(&scenario) {
            return Ok(Some(scenario));
        }
        // Release 0.1.0 had no key for the receiver's gain, and left a common gain in.
        let mut released = origin.clone();
        released.overrides.push("receiver.gain=nominal".into());
        Ok(Self::from_origin(&released, methods).ok().filter(is_same))
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.document.origin
    }

    /// Its own file, and the tables that it names.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let mut files = files::named_in(&self.document.whole().into());
        files.push(self.origin().path.clone());
        files
    }

    pub(crate) fn sweep(&self) -> &Sweep {
        &self.document.sweep
    }

    /// One point with every default filled in, or a sweep as it was given.
    pub(crate) fn resolved(&self) -> Table {
        if self.sweep().columns().is_empty() {
            self.first.resolved.clone()
        } else {
            self.document.whole()
        }
    }

    /// The same for two scenarios exactly if they ask for the same numbers.
    pub(crate) fn fingerprint(&self) -> String {
        let outlines = self
            .outlines
            .iter()
            .map(|outline| format!("{} {}\n", outline.digest, outline.symbols));
        hex_digest(outlines.collect::<String>())
    }

    pub(crate) fn point(&self, number: usize) -> Result<Point> {
        if let Some(kept) = [&self.first].into_iter().chain(&*self.later).nth(number) {
            return Ok(kept.clone());
        }
        let point = self.document.point(number)?;
        if point.outline().digest != self.outlines[number].digest {
            let cause = format!(
                "a file that point {number} names has changed since the scenario was loaded"
            );
            let error = Error::bad_input(cause, "restore the file, or start the run again");
            return Err(error.in_file(&self.origin().path));
        }
        Ok(point)
    }

    /// The one point, for a command that cannot sweep.
    pub(crate) fn only_point(&self) -> Result<&Point> {
        if self.points() > 1 {
            let cause = format!("has {} points, and this command takes one", self.points());
            let help = "fix each swept key with the override `key=value`, and pick a case with the override `case=NAME`";
            return Err(Error::bad_input(cause, help).in_file(&self.origin().path));
        }
        Ok(&self.first)
    }

    /// For a command that needs only the symbols, which all points must share.
    pub(crate) fn common_source(&self) -> Result<Arc<Source>> {
        let own = &self.first.system.source;
        self.first.refuse_carriers()?;
        for number in 1..self.points() {
            let other = self.point(number)?.system.source;
            if !own.has_symbols_of(&other) {
                self.only_point()?;
            }
        }
        Ok(own.clone())
    }

    fn from_document(mut document: Document, overrides: &[&str]) -> Result<Self> {
        document.complete(overrides)?;
        let first = document.point(0)?;
        let kept = (KEPT_TONES / first.system.source.signal.tones.len()).min(KEPT_POINTS);
        let checked = (1..document.sweep.len()).into_par_iter().map(|number| {
            let point = document.point(number)?;
            Ok((point.outline(), (number < kept).then(|| Box::new(point))))
        });
        let (mut outlines, mut later) = (vec![first.outline()], Vec::new());
        // Collected whole, so that the error is that of the first bad point.
        for point in checked.collect::<Vec<Result<_>>>() {
            let (outline, point) = point?;
            outlines.push(outline);
            later.extend(point.map(|point| *point));
        }
        Ok(Self {
            document: Arc::new(document),
            first,
            later: later.into(),
            outlines: outlines.into(),
        })
    }
}

/// The system, or the sweep, in one line.
impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.points() {
            1 => write!(f, "{}: {}", self.name(), self.first),
            points => write!(
                f,
                "{}: {points} points, by {}",
                self.name(),
                self.sweep().columns().join(", ")
            ),
        }
    }
}

impl fmt::Debug for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scenario")
            .field(&self.name())
            .field(&self.resolved())
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::keys::{TABLES, keys_of};
    use super::*;
    use crate::ErrorKind;

    fn all_keys() -> Vec<String> {
        let registry = crate::reduce::Registry::new(&Methods::default());
        let keys = |table| {
            keys_of(table, &registry)
                .into_iter()
                .map(move |key| format!("{table}.{key}"))
        };
        TABLES[1..].iter().copied().flat_map(keys).collect()
    }

    #[test]
    fn the_manual_lists_every_key() {
        let manual = include_str!("../../docs/scenarios.md");
        for key in all_keys() {
            let is_listed = |key: &str| manual.contains(&format!("| `{key}` |"));
            assert!(
                is_listed(&key) || is_listed(&key.replace("carrier.", "signal.")),
                "{key}"
            );
        }
    }

    #[test]
    fn a_resolved_scenario_resolves_to_itself() {
        for built_in in BuiltIn::ALL {
            let first = Scenario::load(built_in.name(), &[]).unwrap();
            let second = Scenario::from_toml("again", &first.resolved().to_string(), &[]).unwrap();
            assert_eq!(
                (first.resolved(), first.fingerprint()),
                (second.resolved(), second.fingerprint())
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
