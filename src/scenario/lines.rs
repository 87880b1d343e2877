//! Where a key stands in a scenario's text.

use toml::de::{DeTable, DeValue};

use crate::input::names;

/// The line of a key, or else of the nearest table around it.
pub fn line_of(text: &str, path: &str) -> Option<u64> {
    let top = DeValue::Table(DeTable::parse(text).ok()?.into_inner());
    let (mut value, mut rest, mut start) = (&top, path, None);
    while !rest.is_empty() {
        let (key, after) = rest.split_once('.').unwrap_or((rest, ""));
        if let Some(list) = value.as_array() {
            let number = key.parse::<usize>().ok();
            let Some(item) = list.get(number.map_or(0, |number| number.saturating_sub(1))) else {
                break;
            };
            (value, start) = (item.get_ref(), Some(item.span().start));
            rest = if number.is_some() { after } else { rest };
            continue;
        }
        let mut entries = value.as_table().into_iter().flatten();
        let found = entries.find(|(name, _)| {
            [key, rest]
                .iter()
                .any(|key| names::same(name.get_ref(), key))
        });
        let Some((name, inner)) = found else { break };
        (value, start) = (inner.get_ref(), Some(name.span().start));
        rest = if names::same(name.get_ref(), key) {
            after
        } else {
            ""
        };
    }
    start.map(|start| line_at(text, start))
}

pub fn line_at(text: &str, offset: usize) -> u64 {
    1 + text
        .bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count() as u64
}
