//! `[[carrier]]`: signals that are sent side by side, at one sample rate.

use std::sync::Arc;

use super::built_in::read_preset;
use crate::error::Result;
use crate::input::Section;
use crate::link::Carrier;
use crate::signal::random::Generator;
use crate::signal::settings::{self, SIGNAL_KEYS};
use crate::signal::{Decibels, Kind, Signal, Source};

pub const KEYS: &[&str] = &["preset", "offset_khz", "power_db"];
/// The keys of `[signal]` that stay there, and hold for all carriers.
const SHARED: &[&str] = &["window", "oversampling"];
const MOST: usize = 32;
/// Of one symbol, at the stream's rate.
const MOST_SAMPLES: f64 = (1 << 21) as f64;

struct Given {
    signal: Signal,
    rate_khz: f64,
    offset_khz: f64,
    power: f64,
}

pub fn read(top: &mut Section, seed: u64) -> Result<Vec<Carrier>> {
    refuse_strays(top)?;
    let oversampling = top.section("signal")?.or("oversampling", 4).whole(1..=16)?;
    let mut given = Vec::new();
    for (number, mut section) in top.sections("carrier", MOST)?.into_iter().enumerate() {
        given.push((read_one(&mut section)?, section.has("window")));
        if number > 0 {
            section.pass_over(&["mask", "psd_dbm_hz"], "after the first carrier");
        }
    }
    let mut shared = top.section("signal")?;
    for (own, _) in given.iter_mut().filter(|(_, has_window)| !has_window) {
        own.signal.window = settings::read_window(&mut shared.or("window", 0), own.signal.prefix)?;
    }
    let mut given: Vec<_> = given.into_iter().map(|(own, _)| own).collect();
    match &mut given[..] {
        [] => {
            return Err(top.refuse(
                "carrier",
                "lists no carriers",
                "add one under [[carrier]], or remove it",
            ));
        }
        [only] => only.signal = settings::reserve(top, only.signal.clone(), 0)?.1,
        _ if top.section("reserved")?.is_empty() => {}
        _ => {
            return Err(top.refuse(
                "reserved",
                "is for one carrier, and there are several",
                "remove it",
            ));
        }
    }

    let fastest = given.iter().map(|own| own.rate_khz).fold(0.0, f64::max);
    let (rate_khz, power) = (
        oversampling as f64 * fastest,
        given.iter().map(|own| own.power).sum::<f64>(),
    );
    let mut carriers = Vec::new();
    for (mut own, section) in given.into_iter().zip(top.sections("carrier", MOST)?) {
        own.signal.format.oversampling = factor(&own, rate_khz, &section)?;
        let source = Source {
            generator: Generator::of_carrier(seed, carriers.len() as u32),
            ..Source::new(own.signal, seed)
        };
        let carrier = Carrier {
            source: Arc::new(source),
            offset: own.offset_khz / rate_khz,
            share: own.power / power,
        };
        check_place(&carrier, &carriers, rate_khz, &section)?;
        carriers.push(carrier);
    }
    Ok(carriers)
}

fn refuse_strays(top: &mut Section) -> Result<()> {
    const CAUSE: &str = "cannot go with [[carrier]]";
    if top.has("filter") {
        return Err(top.refuse(
            "filter",
            CAUSE,
            "remove it, or describe one carrier under [signal]",
        ));
    } else if top.has("preset") {
        return Err(top.refuse("preset", CAUSE, "name it in each carrier"));
    }
    let mut signal = top.section("signal")?;
    signal.allow(SIGNAL_KEYS)?;
    match SIGNAL_KEYS
        .iter()
        .find(|key| signal.has(key) && !SHARED.contains(key))
    {
        Some(key) => Err(signal.refuse(
            key,
            CAUSE,
            format!("give it to each carrier, as `carrier.1.{key}`"),
        )),
        None => Ok(()),
    }
}

fn read_one(section: &mut Section) -> Result<Given> {
    section.allow(&[KEYS, SIGNAL_KEYS].concat())?;
    if section.has("oversampling") {
        return Err(section.refuse(
            "oversampling",
            "is the same for all carriers",
            "set `signal.oversampling`",
        ));
    }
    for (key, value) in &read_preset(section)? {
        section.preset(key, value);
    }
    let (signal, left_out) = settings::read_table(section)?;
    section.remove(|key| key == "oversampling");
    if left_out > 0 {
        section.remark(
            "loading",
            &format!("has {left_out} tones outside `tones`, which are left out"),
        );
    }
    if signal.format.kind == Kind::Real {
        let help = "use a complex signal, or describe a real one under [signal]";
        return Err(section.refuse(
            "kind",
            "is real, and only a complex carrier can be moved",
            help,
        ));
    }
    let spacing = section
        .required("tone_spacing_khz", "15")?
        .number_in(1e-6..=1e6)?;
    Ok(Given {
        rate_khz: spacing * signal.format.fft_size as f64,
        offset_khz: section.or("offset_khz", 0).number_in(-1e12..=1e12)?,
        power: Decibels(section.or("power_db", 0).number_in(-100.0..=100.0)?)
            .power()
            .0,
        signal,
    })
}

/// The stream's rate over that of the carrier's FFT.
fn factor(own: &Given, rate_khz: f64, section: &Section) -> Result<usize> {
    let ratio = rate_khz / own.rate_khz;
    let rates = format!(
        "gives an FFT rate of {} kHz, and the stream's is {rate_khz} kHz",
        own.rate_khz
    );
    if (ratio - ratio.round()).abs() > 1e-9 * ratio {
        let help = "choose an `fft_size` or a `signal.oversampling` with which the first rate divides the second";
        Err(section.refuse("fft_size", &rates, help))
    } else if ratio * own.signal.format.fft_size as f64 > MOST_SAMPLES {
        let help = format!(
            "widen its tones or lower `signal.oversampling`, so that a symbol has at most {MOST_SAMPLES} samples"
        );
        Err(section.refuse("tone_spacing_khz", &rates, help))
    } else {
        Ok(ratio.round() as usize)
    }
}

fn check_place(
    carrier: &Carrier,
    earlier: &[Carrier],
    rate_khz: f64,
    section: &Section,
) -> Result<()> {
    /// Bands may touch.
    const ROUNDING: f64 = 1e-12;
    let [low, high] = carrier.band().edges();
    let span =
        |[low, high]: [f64; 2]| format!("{:.1} to {:.1} kHz", low * rate_khz, high * rate_khz);
    let own = format!("puts the band at {}", span([low, high]));
    // The lowest tone of an FFT lies on half its rate.
    let half_a_tone = 0.5 / carrier.source.view.format.samples() as f64;
    if low + half_a_tone < -0.5 - ROUNDING || high > 0.5 + ROUNDING {
        let cause = format!("{own}, past half the sample rate of {rate_khz} kHz");
        return Err(section.refuse(
            "offset_khz",
            &cause,
            "move it in, or raise `signal.oversampling`",
        ));
    }
    for (other, number) in earlier.iter().map(|other| other.band().edges()).zip(1..) {
        if low + ROUNDING < other[1] && other[0] + ROUNDING < high {
            let cause = format!("{own}, which overlaps carrier {number} at {}", span(other));
            return Err(section.refuse("offset_khz", &cause, "move the two apart"));
        }
    }
    Ok(())
}
