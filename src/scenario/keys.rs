//! Which keys each table of a scenario takes.

use std::sync::LazyLock;

use toml::Table;

use super::carriers;
use crate::error::Result;
use crate::input::{Section, names};
use crate::link::{Driver, Filter};
use crate::reduce::Registry;
use crate::run::RunSettings;
use crate::signal;
use crate::study::{Listing, STUDIES};

/// The tables whose keys depend on the study, with `[run]` last.
static OF_STUDIES: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let mut tables = Vec::new();
    for table in STUDIES.iter().flat_map(Listing::tables) {
        if table != "run" && !tables.contains(&table) {
            tables.push(table);
        }
    }
    tables.push("run");
    tables
});

/// The tables of a scenario, after the top of the file, which has no name.
pub static TABLES: LazyLock<Vec<&str>> = LazyLock::new(|| {
    [
        &["", "signal", "carrier", "reserved", "reduction", "filter"],
        &OF_STUDIES[..],
    ]
    .concat()
});

fn keys_for(study: &Listing, table: &str) -> Vec<&'static str> {
    let common = RunSettings::KEYS.iter().filter(|_| table == "run");
    common.copied().chain(study.keys_in(table)).collect()
}

pub fn keys_of<'a>(table: &str, registry: &'a Registry) -> Vec<&'a str> {
    match table {
        "" => [&["study", "preset", "note", "sweep", "case"], &TABLES[1..]].concat(),
        "signal" => signal::settings::SIGNAL_KEYS.into(),
        "carrier" => [carriers::KEYS, signal::settings::SIGNAL_KEYS].concat(),
        "reserved" => signal::reserved::KEYS.into(),
        "reduction" => registry.keys(),
        "filter" => [Filter::KEYS, Driver::KEYS].concat(),
        _ => {
            let mut keys: Vec<_> = STUDIES
                .iter()
                .flat_map(|study| keys_for(study, table))
                .collect();
            keys.sort_unstable();
            keys.dedup();
            keys
        }
    }
}

/// Refuses what `study` would ignore, but for the keys that another study declares harmless.
pub fn allow_for(study: &Listing, top: &mut Section, registry: &Registry) -> Result<()> {
    let is_harmless = |key: &str| {
        STUDIES
            .iter()
            .any(|other| other.harmless_elsewhere.contains(&key))
    };
    for &table in &*OF_STUDIES {
        let mut section = top.section(table)?;
        let (used, all) = (keys_for(study, table), keys_of(table, registry));
        section.allow(&all)?;
        let is_idle = |key: &str| table == "run" && is_harmless(key) && !used.contains(&key);
        for key in all.iter().filter(|key| is_idle(key)) {
            if let Some(entry) = section.optional(key) {
                entry.remark(&format!("has no effect in the study `{}`", study.name));
            }
        }
        section.remove(is_idle);
        section.allow_for(study.name, &used, &all)?;
    }
    if top.has("filter") && keys_for(study, "transmitter").is_empty() {
        return Err(top.refuse(
            "filter",
            &format!("has no effect in the study `{}`", study.name),
            "fold the filters into `channel.taps`",
        ));
    }
    Ok(())
}

/// A good key under the wrong heading needs other help than a misspelt one.
pub fn refuse_misplaced_keys(top: &Table, registry: &Registry) -> Result<()> {
    let belongs = |table: &str, key: &str| {
        keys_of(table, registry)
            .iter()
            .any(|known| names::same(known, key))
    };
    let tables = top.iter().filter_map(|(name, value)| {
        Some((
            *TABLES.iter().find(|known| names::same(known, name))?,
            value.as_table()?,
        ))
    });
    for (name, table) in [("", top)].into_iter().chain(tables) {
        for key in table.keys().filter(|key| !belongs(name, key)) {
            // Of the tables that share these keys, it is seldom these that are meant.
            let is_rare = |home: &str| match key.as_str() {
                "seed" => home == "reserved",
                "cable" | "length_km" => home != "channel",
                _ => false,
            };
            let help = match TABLES
                .iter()
                .find(|home| belongs(home, key) && !is_rare(home))
            {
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
