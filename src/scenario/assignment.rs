//! Giving a key a value, as `--set` and sweeps do.

use toml::{Table, Value};

use crate::error::{Error, Result};
use crate::input::{names, text};
use crate::reduce::registry;
use crate::signal::reserved::PLACEMENT_KEYS;

#[derive(Clone, Debug)]
pub struct Assignment {
    /// Such as `reduction.2.iterations`.
    pub path: String,
    pub value: Value,
}

const EXAMPLE: &str = "write it as in `--set run.symbols=1e7`";

impl Assignment {
    pub fn new(path: &str, value: Value) -> Self {
        Self {
            path: path.trim().replace(['"', '\''], ""),
            value,
        }
    }

    /// Reads `key=value`. A value that is not TOML is taken as text, so it needs no quotes.
    pub fn parse(text: &str) -> Result<Self> {
        let parts = text.split_once('=');
        let (path, value) =
            parts.ok_or_else(|| Error::bad_input("there is no `=`", EXAMPLE).at(place_of(text)))?;
        let value = match value.trim().parse() {
            // TOML would read the tones 10:20 as a time of day.
            Ok(Value::Datetime(_)) | Err(_) => Value::from(value.trim()),
            Ok(value) => value,
        };
        Ok(Self::new(path, value))
    }

    pub fn is(&self, path: &str) -> bool {
        names::same(&self.path, path)
    }

    /// The keys of the tables around it, and its own.
    fn keys(&self) -> (Vec<&str>, &str) {
        // The keys of a sweep are paths themselves.
        let is_sweep = names::fold(&self.path).starts_with("sweep.");
        let mut keys: Vec<_> = self
            .path
            .splitn(if is_sweep { 2 } else { usize::MAX }, '.')
            .map(str::trim)
            .collect();
        let last = keys.pop().unwrap_or_default();
        (keys, last)
    }

    fn table_in<'a>(&self, top: &'a mut Table) -> Result<&'a mut Table> {
        let refuse = |cause: String, help| Error::bad_input(cause, help).about_key(&self.path);
        let mut table = top;
        let mut keys = self.keys().0.into_iter().peekable();
        while let Some(key) = keys.next() {
            let number = keys
                .next_if(|next| next.parse::<usize>().is_ok())
                .and_then(|next| next.parse().ok());
            let value = table
                .entry(spelling_in(table, key))
                .or_insert(Table::new().into());
            let inner = match (value, number) {
                (Value::Array(list), Some(number @ 1_usize..)) => list.get_mut(number - 1),
                (Value::Array(_), None) => {
                    let help = format!("say which, as in `{key}.2.{}`", self.keys().1);
                    return Err(refuse(format!("there are several of `{key}`"), help));
                }
                (value, None | Some(1)) => Some(value),
                _ => None,
            };
            let missing = || {
                refuse(
                    format!("`{}` names no key of a table", self.path),
                    EXAMPLE.into(),
                )
            };
            table = inner.and_then(Value::as_table_mut).ok_or_else(missing)?;
        }
        Ok(table)
    }

    pub fn apply(&self, top: &mut Table) -> Result<()> {
        let (table, key) = (self.table_in(top)?, self.keys().1);
        table.insert(spelling_in(table, key), self.value.clone());
        Ok(())
    }

    /// Removes what would contradict it: listed tones and placed ones, or another method's keys.
    fn make_room(&self, top: &mut Table) -> Result<()> {
        let method = self
            .value
            .as_str()
            .filter(|_| self.is_about_method() && names::same(self.keys().1, "method"));
        let is_rival = |key: &str| match method {
            Some(method) => registry::is_foreign(key, method),
            None if self.is("reserved.tones") => {
                PLACEMENT_KEYS.iter().any(|rival| names::same(rival, key))
            }
            None => {
                (self.is("reserved.count") || self.is_standard_placement())
                    && (names::same(key, "tones")
                        || names::same(key, "count") && !self.is("reserved.count"))
            }
        };
        self.table_in(top)?.retain(|key, _| !is_rival(key));
        Ok(())
    }

    /// Such a set has a count of its own.
    fn is_standard_placement(&self) -> bool {
        self.is("reserved.placement")
            && self
                .value
                .as_str()
                .is_some_and(|name| names::fold(name).starts_with("dvbt2"))
    }

    fn is_about_method(&self) -> bool {
        self.keys()
            .0
            .first()
            .is_some_and(|table| names::same(table, "reduction"))
    }
}

/// Applies all of `assignments`. Where several `methods` are compared, a key that only some of them
/// take goes to those alone.
pub fn apply(top: &mut Table, assignments: &[Assignment], methods: &[&str]) -> Result<()> {
    for assignment in assignments {
        assignment.make_room(top)?;
    }
    for assignment in assignments {
        assignment.apply(top)?;
    }
    for assignment in assignments
        .iter()
        .filter(|assignment| assignment.is_about_method())
    {
        let (table, key) = (assignment.table_in(top)?, assignment.keys().1);
        let own = table
            .get(&spelling_in(table, "method"))
            .and_then(Value::as_str);
        if !own.is_some_and(|own| registry::takes(own, key))
            && methods.iter().any(|method| registry::takes(method, key))
        {
            table.remove(&spelling_in(table, key));
        }
    }
    Ok(())
}

pub fn place_of(assignment: &str) -> String {
    format!("--set {}", text::excerpt(assignment))
}

/// The way that `table` spells `key`, if it has it.
pub fn spelling_in(table: &Table, key: &str) -> String {
    table
        .keys()
        .find(|known| names::same(known, key))
        .map_or(key, String::as_str)
        .to_owned()
}
