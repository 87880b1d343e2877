//! The name of a point's checkpoints: a digest of all that decides its numbers but its length.
//!
//! Stored runs are found by it, so it must not change between releases. A key that is added later
//! must therefore stay out of it while it has its default.

use toml::Value;

use super::Point;
use super::assignment::{links_mut, method_of};
use crate::report::hex_digest;

pub fn of(point: &Point) -> String {
    let mut table = point.resolved.clone();
    if let Some(Value::Table(run)) = table.get_mut("run") {
        run.retain(|key, _| !matches!(key, "symbols" | "probabilities"));
    }
    // The peaks behind a bit rate are the same on every line.
    let is_of_line = |key: &str| {
        matches!(key, "channel" | "receiver")
            && point.resolved["study"].as_str() == Some("bit-rate")
    };
    let is_simulated = table
        .get("receiver")
        .is_none_or(|receiver| receiver.get("par_gain_db").is_none());
    table.retain(|key, _| !(matches!(key, "note" | "preset") || (is_of_line(key) && is_simulated)));
    for link in links_mut(&mut table) {
        let method = method_of(link).to_owned();
        link.retain(|key, _| !point.registry.names_a_file(&method, key));
    }
    table.insert(
        "reserved".into(),
        point.system.source.signal.reserved_numbers().into(),
    );
    hex_digest(canonical(&table.into()))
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
