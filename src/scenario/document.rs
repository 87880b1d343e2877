//! A scenario's TOML with its overrides, and where each key came from.

use std::path::{Path, PathBuf};

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use crate::error::{Error, Result};
use crate::input::{names, text};
use crate::signal::settings::PLACEMENT_KEYS;

const LIMIT_MIB: u64 = 16;

pub struct Document {
    pub name: String,
    pub table: Table,
    path: PathBuf,
    text: String,
    /// Each override's key, folded, and its whole text.
    overrides: Vec<(String, String)>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Self::parse(&name, path, &text::read(path, LIMIT_MIB)?)
    }

    pub fn parse(name: &str, path: &Path, text: &str) -> Result<Self> {
        let mut table: Table = text.parse().map_err(|error: toml::de::Error| {
            let line = line_at(text, error.span().map_or(0, |span| span.start));
            let content = text::excerpt(text.lines().nth(line as usize - 1).unwrap_or_default());
            let help = r#"write each key once, as `key = value`, with names and tone ranges in straight quotes: "33:255""#;
            Error::bad_input(format!("`{content}` is not valid TOML: {}", error.message()), help).at_line(path, line)
        })?;
        // `[[reduction]]` written once is `[reduction]`.
        for (_, value) in &mut table {
            if let Some([only @ Value::Table(_)]) = value.as_array().map(Vec::as_slice) {
                *value = only.clone();
            }
        }
        let name = text::excerpt(name);
        Ok(Self {
            name,
            table,
            path: path.into(),
            text: text.into(),
            overrides: Vec::new(),
        })
    }

    /// Applies `key=value`. A value that is not TOML is taken as text, so it needs no quotes.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let refuse = |cause: &str| {
            Error::bad_input(cause, "write it as in `--set run.symbols=1e7`")
                .at(place_of(assignment))
        };
        let (path, value) = assignment
            .split_once('=')
            .ok_or_else(|| refuse("there is no `=`"))?;
        let value = match value.trim().parse() {
            // TOML would read the tones 10:20 as a time of day.
            Ok(Value::Datetime(_)) | Err(_) => Value::from(value.trim()),
            Ok(value) => value,
        };
        self.displace_rivals_of(path);

        let (mut table, mut keys) = (&mut self.table, path.split('.').map(str::trim));
        let last = keys.next_back().unwrap_or_default();
        for key in keys {
            let inner = table
                .entry(spelling_in(table, key))
                .or_insert(Table::new().into());
            table = inner
                .as_table_mut()
                .ok_or_else(|| refuse(&format!("`{key}` is not a table")))?;
        }
        table.insert(spelling_in(table, last), value);
        self.overrides.push((names::fold(path), assignment.into()));
        Ok(())
    }

    /// Reserved tones are listed or placed. An override of one kind replaces the file's other kind.
    fn displace_rivals_of(&mut self, path: &str) {
        let rivals = match names::fold(path).as_str() {
            "reserved.tones" => PLACEMENT_KEYS,
            "reserved.count" => &["tones"],
            _ => return,
        };
        let is_overridden = |key| {
            self.overrides
                .iter()
                .any(|(set, _)| *set == format!("reserved.{key}"))
        };
        let spelling = spelling_in(&self.table, "reserved");
        if let Some(Value::Table(reserved)) = self.table.get_mut(&spelling) {
            reserved.retain(|key, _| {
                !rivals
                    .iter()
                    .any(|&rival| names::same(rival, key) && !is_overridden(rival))
            });
        }
    }

    /// Adds to an error the override or the line that sets its key.
    pub fn locate(&self, error: Error) -> Error {
        let key = names::fold(error.key().unwrap_or_default());
        let is_within =
            |inner: &str, outer: &str| format!("{inner}.").starts_with(&format!("{outer}."));
        let by_override = self
            .overrides
            .iter()
            .rfind(|(set, _)| is_within(&key, set) || is_within(set, &key));
        match (by_override, self.line_of(&key)) {
            (Some((_, assignment)), _) => error.at(place_of(assignment)),
            (None, Some(line)) => error.at_line(&self.path, line),
            (None, None) => error.in_file(&self.path),
        }
    }

    /// The line of a key, or else of the nearest table around it.
    fn line_of(&self, path: &str) -> Option<u64> {
        let top = DeValue::Table(DeTable::parse(&self.text).ok()?.into_inner());
        let (mut value, mut line) = (&top, None);
        for key in path.split('.') {
            let first_of_list = value
                .as_array()
                .and_then(|list| Some(list.first()?.get_ref()));
            let mut entries = first_of_list
                .unwrap_or(value)
                .as_table()
                .into_iter()
                .flatten();
            let Some((name, inner)) = entries.find(|(name, _)| names::same(name.get_ref(), key))
            else {
                break;
            };
            (value, line) = (
                inner.get_ref(),
                Some(line_at(&self.text, name.span().start)),
            );
        }
        line
    }
}

fn place_of(assignment: &str) -> String {
    format!("--set {}", text::excerpt(assignment))
}

/// The way that `table` spells `key`, if it has it.
fn spelling_in(table: &Table, key: &str) -> String {
    table
        .keys()
        .find(|known| names::same(known, key))
        .map_or(key, String::as_str)
        .to_owned()
}

fn line_at(text: &str, offset: usize) -> u64 {
    1 + text
        .bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count() as u64
}
