//! The `[reserved]` table of a scenario.

use toml::Value;

use super::placement::Placement;
use super::{Budget, LARGEST_FFT, LARGEST_SEED, Signal, dvb_t2, kernel_search, tone_set};
use crate::error::Result;
use crate::input::{Entry, Section, names};

pub const KEYS: &[&str] = &[
    "tones",
    "count",
    "placement",
    "seed",
    "allowed",
    "rate_loss",
];
/// The keys that stand in for a list of tones.
const PLACEMENT_KEYS: &[&str] = &["count", "placement", "seed", "allowed", "rate_loss"];
const FEWER_OR_WIDER: &str = "reserve fewer tones, or widen `signal.tones`";

/// The keys of the table that giving `key` this `value` would contradict.
pub fn rivals_of(key: &str, value: &Value) -> &'static [&'static str] {
    let placement = value
        .as_str()
        .and_then(|name| names::choose(name, "a placement", Placement::NAMES).ok());
    match names::fold(key).as_str() {
        "tones" => PLACEMENT_KEYS,
        "count" => &["tones"],
        "placement" if placement.is_some_and(Placement::has_own_count) => &["tones", "count"],
        _ => &[],
    }
}

/// Reserves the tones that the table asks for.
pub fn apply(section: &mut Section, signal: &mut Signal) -> Result<()> {
    section.allow(KEYS)?;
    let placement_key = PLACEMENT_KEYS.iter().find(|key| section.has(key));
    let (key, reserved) = match (section.optional("tones"), placement_key) {
        (None, None) => return Ok(()),
        (None, Some(_)) => ("count", place(section, signal)?),
        (Some(entry), None) => ("tones", read_free(entry, signal)?),
        (Some(_), Some(key)) => {
            let help = "either list the tones, or give their `count` and `placement`";
            return Err(section.refuse(key, "cannot go with `reserved.tones`", help));
        }
    };
    signal.reserve(&reserved);
    if signal.data_tones() == 0 {
        return Err(section.refuse(key, "leaves no data tones", FEWER_OR_WIDER));
    }
    Ok(())
}

fn read_free(mut entry: Entry, signal: &Signal) -> Result<Vec<i32>> {
    let tones = tone_set::read_among_used(&mut entry, signal)?;
    match tones.iter().find(|&&tone| signal.is_pilot(tone)) {
        Some(tone) => Err(entry.refuse(
            &format!("lists tone {tone}, which is a pilot"),
            "remove it here, or from `signal.pilots`",
        )),
        None => Ok(tones),
    }
}

/// The tones that a placement may choose from, as they are listed. A range may span pilots.
pub fn allowed(section: &mut Section, signal: &Signal) -> Result<Vec<i32>> {
    let mut allowed = match section.optional("allowed") {
        Some(mut entry) => tone_set::read_among_used(&mut entry, signal)?,
        None => signal.tones.iter().map(|tone| tone.number).collect(),
    };
    allowed.retain(|&tone| !signal.is_pilot(tone));
    Ok(allowed)
}

/// The share of the bits that a search may give up.
pub fn rate_loss(section: &mut Section) -> Result<Option<f64>> {
    section.optional_number("rate_loss", 0.0..=1.0)
}

fn place(section: &mut Section, signal: &Signal) -> Result<Vec<i32>> {
    let rate_loss = rate_loss(section)?;
    let placement = section
        .or(
            "placement",
            if rate_loss.is_some() {
                "searched"
            } else {
                "top"
            },
        )
        .choice("a placement", Placement::NAMES)?;
    if let Placement::DvbT2 { is_p2 } = placement {
        let unknown = || {
            section.refuse(
                "placement",
                "is known for complex signals of 1K, 2K, 4K, 8K, 16K and 32K",
                "list the tones, or use `searched`",
            )
        };
        let count = dvb_t2::reserved(signal.format, is_p2)
            .ok_or_else(unknown)?
            .len();
        section.or("count", count as i64);
    }
    let count = section.required("count", "12")?.whole(0..=LARGEST_FFT)? as usize;
    if count >= signal.tones.len() {
        let cause = format!(
            "is {count}, which leaves no data tones of the {} used",
            signal.tones.len()
        );
        return Err(section.refuse("count", &cause, FEWER_OR_WIDER));
    }
    if !matches!(
        placement,
        Placement::Random | Placement::Even | Placement::Searched
    ) {
        section.pass_over(&["seed"], "on a placement that draws nothing at random");
    }
    let seed = section.or("seed", 1).whole(0..=LARGEST_SEED)?;
    let mut allowed = allowed(section, signal)?;
    placement.sort(&mut allowed, signal);
    if placement != Placement::Searched {
        section.pass_over(&["rate_loss"], "but on the placement `searched`");
    } else if let Some(rate_loss) = rate_loss.filter(|_| (1..=allowed.len()).contains(&count)) {
        let budget = Budget::new(signal, &allowed, rate_loss);
        return match budget.shortfall(count) {
            Some((cause, help)) => Err(section.refuse("rate_loss", &cause, help)),
            None => Ok(
                kernel_search::search(signal.format, &allowed, count, seed, Some(&budget)).tones,
            ),
        };
    }
    placement
        .place(signal.format, &allowed, count, seed)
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
