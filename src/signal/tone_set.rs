//! Sets of tones as users write them: `"33:255"`, `"-26..-1, 1-26"`, `"2:4:30"` or `[33, 34]`.

use std::collections::HashSet;

use toml::Value;

use super::{Format, Kind, LARGEST_FFT, Signal};
use crate::error::{Error, Result};
use crate::input::{Entry, number, text};

const EXAMPLE: &str = r#"write tones and ranges in quotes, such as "33:255" or "-26:-1, 1:26""#;

/// The tones `first`, `first + step`, … up to `last`.
#[derive(Clone, Copy)]
struct Span {
    first: i64,
    step: usize,
    last: i64,
}

/// Reads the signed numbers of the tones, in the order given.
pub fn read(entry: &mut Entry, format: Format) -> Result<Vec<i32>> {
    let spans = spans(entry.value()).map_err(|part| {
        let part = text::excerpt(&part);
        entry.refuse(
            &format!("has `{part}`, which is not a tone or a range"),
            EXAMPLE,
        )
    })?;
    let mut tones = Vec::new();
    let mut seen = HashSet::new();
    for Span { first, step, last } in spans {
        if first > last {
            let cause = format!("has the range {first}:{last}, which runs backwards");
            return Err(entry.refuse(&cause, format!("write it as {last}:{first}")));
        }
        // The ends come first, so that the message names a number that the user wrote.
        let tone = |given| {
            format
                .tone(given)
                .ok_or_else(|| outside(entry, format, given))
        };
        tone(first)?;
        tone(last)?;
        for given in (first..=last).step_by(step) {
            let tone = tone(given)?;
            if !seen.insert(tone) {
                return Err(twice(entry, format, given, tone));
            }
            tones.push(tone);
        }
    }
    entry.respell(describe(&tones));
    Ok(tones)
}

/// The numbers as they are written, unless `value` is no set of tones that any FFT could have.
pub fn listed(value: &Value) -> Option<impl Iterator<Item = i64> + use<>> {
    let is_sound =
        |span: &Span| (0..=LARGEST_FFT as i64).contains(&span.last.saturating_sub(span.first));
    let spans = spans(value)
        .ok()
        .filter(|spans| spans.iter().all(is_sound))?;
    Some(
        spans
            .into_iter()
            .flat_map(|span| (span.first..=span.last).step_by(span.step)),
    )
}

/// As [`read`], for tones that must be among those of `signal`.
pub fn read_among_used(entry: &mut Entry, signal: &Signal) -> Result<Vec<i32>> {
    let tones = read(entry, signal.format)?;
    match tones.iter().find(|&&tone| signal.position(tone).is_none()) {
        None => Ok(tones),
        Some(tone) => Err(entry.refuse(
            &format!("lists tone {tone}, which is not among `signal.tones`"),
            format!("remove tone {tone}, or add it to `signal.tones`, which includes reserved tones and pilots"),
        )),
    }
}

/// Writes tones as a scenario does, with runs as ranges.
pub fn describe(tones: &[i32]) -> String {
    let runs = tones.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}:{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(", ")
}

fn outside(entry: &Entry, format: Format, given: i64) -> Error {
    let (size, half) = (format.fft_size, format.fft_size / 2);
    let band = match format.kind {
        Kind::Real => format!("a real signal with `fft_size = {size}` has only tones 1"),
        Kind::Complex => {
            format!("a complex signal with `fft_size = {size}` has only tones -{half}")
        }
    };
    let other_fix = match format.kind {
        Kind::Real if given < 1 => r#"set `signal.kind = "complex"`"#,
        _ => "raise `signal.fft_size`",
    };
    entry.refuse(
        &format!("lists tone {given}, but {band} to {}", half - 1),
        format!("remove tone {given}, or {other_fix}"),
    )
}

fn twice(entry: &Entry, format: Format, given: i64, tone: i32) -> Error {
    let help = if given == i64::from(tone) {
        "list each tone once".to_owned()
    } else {
        format!(
            "with `fft_size = {}`, {given} is tone {tone}: list it once",
            format.fft_size
        )
    };
    entry.refuse(&format!("lists tone {given} twice"), help)
}

/// The error is the part that could not be read.
fn spans(value: &Value) -> std::result::Result<Vec<Span>, String> {
    let single = |tone| {
        vec![Span {
            first: tone,
            step: 1,
            last: tone,
        }]
    };
    match value {
        Value::Integer(tone) => Ok(single(*tone)),
        Value::Float(tone) => number::whole(*tone)
            .map(single)
            .ok_or_else(|| tone.to_string()),
        Value::String(text) => {
            let items = items(text);
            items
                .split(' ')
                .filter(|item| !item.is_empty())
                .map(|item| span(item).ok_or_else(|| item.to_owned()))
                .collect()
        }
        Value::Array(values) => {
            let spans: std::result::Result<Vec<_>, _> = values.iter().map(spans).collect();
            Ok(spans?.concat())
        }
        other => Err(other.to_string()),
    }
}

/// Rewrites a list so that spaces part its items, and none stands inside a range.
fn items(text: &str) -> String {
    let text = text
        .replace(['\u{2212}', '\u{2013}'], "-")
        .replace("..", ":");
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let text = text
        .replace(" :", ":")
        .replace(": ", ":")
        .replace(" - ", ":");
    text.replace([',', ';'], " ")
}

fn span(item: &str) -> Option<Span> {
    // A dash after a digit marks a range; any other is a sign.
    let follows_digit = |&at: &usize| item[..at].ends_with(|c: char| c.is_ascii_digit());
    let parts: Vec<_> = match item
        .match_indices('-')
        .map(|(at, _)| at)
        .find(follows_digit)
    {
        Some(dash) => vec![&item[..dash], &item[dash + 1..]],
        None => item.split(':').collect(),
    };
    let numbers: Option<Vec<i64>> = parts.iter().map(|part| part.parse().ok()).collect();
    match numbers?[..] {
        [tone] => Some(Span {
            first: tone,
            step: 1,
            last: tone,
        }),
        [first, last] => Some(Span {
            first,
            step: 1,
            last,
        }),
        [first, step, last] if step > 0 => Some(Span {
            first,
            step: step as usize,
            last,
        }),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::input::Section;
    use crate::testing::{self, format};

    fn tones(value: &str) -> std::result::Result<Vec<i32>, String> {
        let mut table = format!("tones = {value}").parse().unwrap();
        let mut section = Section::new("signal", &mut table);
        read(
            &mut section.optional("tones").unwrap(),
            format(Kind::Complex, 16, 1),
        )
        .map_err(|error| error.to_string())
    }

    #[test]
    fn every_spelling_of_a_set_gives_the_same_tones() {
        for value in [
            r#""-3:-1, 1:2""#,
            r#""-3--1; 1-2""#,
            r#"" -3 .. -1  1 - 2 ""#,
            r#""−3:−1, 1–2,""#,
            r#""13:15, 1:1:2""#,
            r#"[-3, -2.0, "-1", "1:2"]"#,
        ] {
            assert_eq!(tones(value), Ok(vec![-3, -2, -1, 1, 2]), "{value}");
        }
        assert_eq!(tones(r#""-6:4:7""#), Ok(vec![-6, -2, 2, 6]));
    }

    #[test]
    fn faults_are_named() {
        for (value, cause) in [
            (r#""1:99999999999""#, "lists tone 99999999999, but"),
            (r#""-8:8""#, "lists tone 8 twice"),
            (r#""5:1""#, "runs backwards"),
            (r#""1:0:5""#, "has `1:0:5`"),
            (r#""1 to 5""#, "has `to`"),
            ("[1.5]", "has `1.5`"),
        ] {
            let error = tones(value).unwrap_err();
            assert!(error.contains(cause), "{error}");
        }
    }

    proptest! {
        #![proptest_config(testing::seeded(128))]

        #[test]
        fn a_described_set_reads_back(
            set in proptest::sample::subsequence((-8..8).collect::<Vec<_>>(), 0..16).prop_shuffle(),
        ) {
            prop_assert_eq!(tones(&format!("\"{}\"", describe(&set))), Ok(set));
        }
    }
}
