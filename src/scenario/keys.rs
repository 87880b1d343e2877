//! Which keys each table of a scenario takes.

use toml::Table;

use crate::error::Result;
use crate::input::{Section, names};
use crate::reduce::registry;
use crate::run::RunSettings;
use crate::signal;
use crate::study::par::ParSettings;

/// The tables of a scenario, after the top of the file, which has no name.
pub const TABLES: [&str; 5] = ["", "signal", "reserved", "reduction", "run"];

pub fn keys_of(table: &str) -> Vec<&'static str> {
    match table {
        "signal" => signal::settings::SIGNAL_KEYS.into(),
        "reserved" => signal::settings::RESERVED_KEYS.into(),
        "reduction" => registry::keys(),
        "run" => [RunSettings::KEYS, ParSettings::KEYS].concat(),
        _ => [&["study", "sweep", "case"], &TABLES[1..]].concat(),
    }
}

/// A good key under the wrong heading needs other help than a misspelt one.
pub fn refuse_misplaced_keys(top: &Table) -> Result<()> {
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
