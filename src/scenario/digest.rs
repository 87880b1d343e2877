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
    for path in [
        &["note", "preset", "run.symbols"],
        point.study.reported_only(),
    ]
    .concat()
    {
        match path.split_once('.') {
            Some((name, key)) => table
                .get_mut(name)
                .and_then(|own| own.as_table_mut()?.remove(key)),
            None => table.remove(path),
        };
    }
    for link in links_mut(&mut table) {
        let method = method_of(link).to_owned();
        link.retain(|key, _| !point.registry.names_a_file(&method, key));
    }
    table.insert(
        "reserved".into(),
        point.system.source.signal.reserved_numbers().into(),
    );
    hex_digest(canonical(&table.into()) + &point.system.profile().fingerprints.concat())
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
