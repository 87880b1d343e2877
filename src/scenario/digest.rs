//! The name of a point's checkpoints: a digest of all that decides its numbers but its length.
//!
//! Stored runs are found by it, so it must not change between releases. A key that is added later
//! must therefore stay out of it while it has its default.

use toml::{Table, Value};

use super::assignment::{links_mut, method_of};
use crate::reduce::Registry;
use crate::report::hex_digest;
use crate::study::AnyStudy;
use crate::study::par::Retire;

const NEVER_IN_A_TALLY: &[&str] = &[
    "note",
    "preset",
    "run.symbols",
    "signal.channel_spacing_khz",
];

pub fn of(resolved: &Table, study: &dyn AnyStudy, registry: &Registry) -> String {
    let (mut table, system) = (resolved.clone(), study.system());
    study.as_released(&mut table);
    for path in [NEVER_IN_A_TALLY, study.reported_only()].concat() {
        match path.split_once('.') {
            Some((name, key)) => table
                .get_mut(name)
                .and_then(|own| own.as_table_mut()?.remove(key)),
            None => table.remove(path),
        };
    }
    if let Some(Value::Table(run)) = table.get_mut("run") {
        run.retain(|key, value| key != "retire" || value.as_str() != Some(Retire::AS_RELEASED));
    }
    if let Some(Value::Table(signal)) = table.get_mut("signal") {
        signal.retain(|key, value| key != "window" || value.as_integer() != Some(0));
    }
    // A file may move. Its method has put a digest of its contents in a key, or in its fingerprint.
    for link in links_mut(&mut table) {
        let method = method_of(link).to_owned();
        link.retain(|key, value| {
            let is_as_released =
                method == "clip-filter" && key == "level" && value.as_str() == Some("fixed");
            !is_as_released && !registry.names_a_file(&method, key)
        });
    }
    table.insert(
        "reserved".into(),
        system.source.signal.reserved_numbers().into(),
    );
    hex_digest(canonical(&table.into()) + &system.profile().fingerprints.concat())
}

/// The same text whatever the order of the keys, and for 3, 3.0 and "3".
fn canonical(value: &Value) -> String {
    let number = |number: f64| (number + 0.0).to_string();
    match value {
        Value::Table(table) => {
            let mut entries: Vec<_> = table
                .iter()
                .map(|(key, value)| format!("{key}={}", canonical(value)))
                .collect();
            entries.sort();
            format!("{{{}}}", entries.join(","))
        }
        Value::Array(items) => format!(
            "[{}]",
            items.iter().map(canonical).collect::<Vec<_>>().join(",")
        ),
        Value::Float(float) => number(*float),
        Value::String(text) => text
            .parse()
            .map_or_else(|_| format!("<{}>{text}", text.len()), number),
        other => other.to_string(),
    }
}
