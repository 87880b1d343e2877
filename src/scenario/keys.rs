//! Which keys each table of a scenario takes.

use toml::Table;

use crate::error::Result;
use crate::input::{Section, names};
use crate::link::{Amplifier, Filter, SubscriberLine, channel};
use crate::reduce::Registry;
use crate::run::RunSettings;
use crate::signal;
use crate::study::bit_rate::BitRate;
use crate::study::distortion::Distortion;
use crate::study::error_rate::ErrorRate;
use crate::study::par::ParSettings;
use crate::study::timing::Timing;

/// The tables of a scenario, after the top of the file, which has no name.
pub const TABLES: [&str; 11] = [
    "",
    "signal",
    "reserved",
    "reduction",
    "filter",
    "transmitter",
    "amplifier",
    "channel",
    "receiver",
    "echo",
    "run",
];
pub const STUDIES: [&str; 6] = [
    "par",
    "distortion",
    "error-rate",
    "bit-rate",
    "timing",
    "interference",
];
/// The tables whose keys depend on the study.
const OF_STUDIES: [&str; 6] = [
    "transmitter",
    "amplifier",
    "channel",
    "receiver",
    "echo",
    "run",
];

fn keys_for(study: &str, table: &str) -> Vec<&'static str> {
    match (study, table) {
        ("par", "transmitter") => vec!["measure_at", "add_at", "form"],
        ("distortion" | "error-rate" | "bit-rate", "transmitter") => vec!["measure_at", "add_at"],
        ("par", "run") => [RunSettings::KEYS, ParSettings::KEYS].concat(),
        ("bit-rate", "run") => [
            RunSettings::KEYS,
            &["retire_after", "cost_symbols", "sampling"],
        ]
        .concat(),
        ("error-rate", "run") => [RunSettings::KEYS, &["errors"]].concat(),
        ("interference", "run") => [RunSettings::KEYS, &["white_samples"]].concat(),
        (_, "run") => RunSettings::KEYS.into(),
        ("distortion", "amplifier") => [Amplifier::KEYS, Distortion::AMPLIFIER_KEYS].concat(),
        ("error-rate", "amplifier") => Amplifier::KEYS.into(),
        ("distortion", "echo") => Distortion::ECHO_KEYS.into(),
        ("error-rate", "channel") => [channel::KEYS, ErrorRate::CHANNEL_KEYS].concat(),
        ("bit-rate", "channel") => SubscriberLine::CHANNEL_KEYS.into(),
        ("timing", "channel") => vec!["taps", "snr_db"],
        ("interference", "channel") => channel::KEYS.into(),
        ("error-rate", "receiver") => vec!["method"],
        ("bit-rate", "receiver") => {
            [SubscriberLine::RECEIVER_KEYS, BitRate::RECEIVER_KEYS].concat()
        }
        ("timing", "receiver") => Timing::RECEIVER_KEYS.into(),
        _ => Vec::new(),
    }
}

pub fn keys_of<'a>(table: &str, registry: &'a Registry) -> Vec<&'a str> {
    match table {
        "" => [&["study", "preset", "note", "sweep", "case"], &TABLES[1..]].concat(),
        "signal" => signal::settings::SIGNAL_KEYS.into(),
        "reserved" => signal::reserved::KEYS.into(),
        "reduction" => registry.keys(),
        "filter" => Filter::KEYS.into(),
        _ => {
            let mut keys = STUDIES.map(|study| keys_for(study, table)).concat();
            keys.sort_unstable();
            keys.dedup();
            keys
        }
    }
}

/// Refuses what `study` would ignore. A PAR study's keys of `[run]` are let through, so that one
/// file can serve it and another.
pub fn allow_for(study: &str, top: &mut Section, registry: &Registry) -> Result<()> {
    for table in OF_STUDIES {
        let mut section = top.section(table)?;
        let used = keys_for(study, table);
        section.allow(&keys_of(table, registry))?;
        if study != "par" && table == "run" {
            section.remove(|key| {
                ["probabilities", "retire_after", "cost_symbols"].contains(&key)
                    && !used.contains(&key)
            });
        }
        section.allow_for(study, &used, &keys_of(table, registry))?;
    }
    if top.has("filter") && keys_for(study, "transmitter").is_empty() {
        return Err(top.refuse(
            "filter",
            &format!("has no effect in the study `{study}`"),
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
            let help = match TABLES
                .iter()
                .find(|home| belongs(home, key) && (**home, key.as_str()) != ("reserved", "seed"))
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
