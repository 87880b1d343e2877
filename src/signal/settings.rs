//! The `[signal]` and `[reserved]` tables of a scenario.

use super::placement::Placement;
use super::{Constellation, Format, Kind, Signal, Units, tone_set};
use crate::error::Result;
use crate::input::{Entry, Section, names};

pub const SIGNAL_KEYS: &[&str] = &[
    "kind",
    "fft_size",
    "tones",
    "constellation",
    "oversampling",
    "prefix",
    "tone_spacing_khz",
    "psd_dbm_hz",
];
pub const RESERVED_KEYS: &[&str] = &["tones", "count", "placement", "seed", "allowed"];
/// The keys of `[reserved]` that stand in for a list of tones.
pub const PLACEMENT_KEYS: &[&str] = &["count", "placement", "seed", "allowed"];

const LARGEST_FFT: u64 = 32768;
pub const LARGEST_SEED: u64 = i64::MAX as u64;

/// Reads the signal from the top of a scenario: before its tones are reserved, and after.
pub fn read(scenario: &mut Section) -> Result<(Signal, Signal)> {
    let mut section = scenario.section("signal")?;
    section.allow(SIGNAL_KEYS)?;
    let format = read_format(&mut section)?;
    let constellation = read_constellation(section.required("constellation", r#""16-qam""#)?)?;
    let mut entry = section.required("tones", r#""33:255""#)?;
    let mut used = tone_set::read(&mut entry, format)?;
    if used.is_empty() {
        return Err(entry.refuse("lists no tones", "list the tones that the signal uses"));
    }
    used.sort_unstable();

    let prefix = section.or("prefix", 0).whole(0..=format.fft_size as u64)? as usize;
    let units = Units {
        tone_spacing_khz: section.optional_number("tone_spacing_khz", 1e-6..=1e6)?,
        psd_dbm_hz: section.optional_number("psd_dbm_hz", -300.0..=100.0)?,
        mask: None,
    };
    let reserved = read_reserved(&mut scenario.section("reserved")?, format, &used)?;
    let unreserved = Signal {
        prefix,
        units,
        ..Signal::uniform(format, constellation, &used, &[])
    };
    let mut signal = unreserved.clone();
    signal.reserve(&reserved);
    Ok((unreserved, signal))
}

fn read_format(section: &mut Section) -> Result<Format> {
    let kinds = [("real", Kind::Real), ("complex", Kind::Complex)];
    let kind = section
        .required("kind", r#""real""#)?
        .choice("a kind of signal", &kinds)?;
    let mut entry = section.required("fft_size", "512")?;
    let fft_size = entry.whole(8..=LARGEST_FFT)? as usize;
    if fft_size % 2 == 1 {
        return Err(entry.expected(
            "even",
            format!("use an even size, such as {}", fft_size + 1),
        ));
    }
    let oversampling = section.or("oversampling", 4).whole(1..=16)? as usize;
    Ok(Format {
        kind,
        fft_size,
        oversampling,
    })
}

fn read_constellation(mut entry: Entry) -> Result<Constellation> {
    let given = entry.value().as_str().unwrap_or_default();
    let Some(constellation) = Constellation::from_name(given) else {
        let known: Vec<_> = Constellation::all()
            .map(|known| known.to_string())
            .collect();
        let known: Vec<_> = known.iter().map(String::as_str).collect();
        let guess = names::nearest(given, &known).map(|name| format!("did you mean `{name}`? "));
        let all = "The choices are bpsk, qpsk, 8-psk, 4-qam, 8-qam … 32768-qam and gaussian";
        return Err(entry.expected("a constellation", guess.unwrap_or_default() + all));
    };
    entry.respell(constellation.to_string());
    Ok(constellation)
}

fn read_reserved(section: &mut Section, format: Format, used: &[i32]) -> Result<Vec<i32>> {
    section.allow(RESERVED_KEYS)?;
    let placement_key = PLACEMENT_KEYS.iter().find(|key| section.has(key));
    let (key, reserved) = match (section.optional("tones"), placement_key) {
        (None, None) => return Ok(Vec::new()),
        (None, Some(_)) => ("count", place(section, format, used)?),
        (Some(entry), None) => ("tones", read_among_used(entry, format, used)?),
        (Some(_), Some(key)) => {
            let help = "either list the tones, or give their `count` and `placement`";
            return Err(section.refuse(key, "cannot go with `reserved.tones`", help));
        }
    };
    if reserved.len() == used.len() {
        return Err(section.refuse(key, "leaves no data tones", FEWER_OR_WIDER));
    }
    Ok(reserved)
}

const FEWER_OR_WIDER: &str = "reserve fewer tones, or widen `signal.tones`";

fn read_among_used(mut entry: Entry, format: Format, used: &[i32]) -> Result<Vec<i32>> {
    let tones = tone_set::read(&mut entry, format)?;
    match tones.iter().find(|tone| used.binary_search(tone).is_err()) {
        None => Ok(tones),
        Some(tone) => Err(entry.refuse(
            &format!("lists tone {tone}, which is not among `signal.tones`"),
            format!(
                "remove tone {tone}, or add it to `signal.tones`, which includes the reserved tones"
            ),
        )),
    }
}

fn place(section: &mut Section, format: Format, used: &[i32]) -> Result<Vec<i32>> {
    let count = section.required("count", "12")?.whole(0..=LARGEST_FFT)? as usize;
    if count >= used.len() {
        let cause = format!(
            "is {count}, which leaves no data tones of the {} used",
            used.len()
        );
        return Err(section.refuse("count", &cause, FEWER_OR_WIDER));
    }
    let placement = section
        .or("placement", "top")
        .choice("a placement", Placement::NAMES)?;
    let seed = section.or("seed", 1).whole(0..=LARGEST_SEED)?;
    let mut allowed = match section.optional("allowed") {
        Some(entry) => read_among_used(entry, format, used)?,
        None => used.to_vec(),
    };
    if placement != Placement::First {
        allowed.sort_unstable();
    }
    placement
        .place(format, &allowed, count, seed)
        .ok_or_else(|| {
            let cause = format!(
                "is {count}, but this placement finds no such set among the {} allowed tones",
                allowed.len()
            );
            section.refuse(
                "count",
                &cause,
                "reserve fewer tones, or choose another `placement`",
            )
        })
}
