//! The `[signal]` table of a scenario.

use super::loading::{Context, Loading};
use super::random::{Generator, Purpose};
use super::{
    Complex64, Constellation, DataTone, Decibels, Format, Kind, LARGEST_FFT, Load, Signal, Units,
    reserved, tone_set,
};
use crate::error::Result;
use crate::input::{DENSITIES, Entry, Section, names};

pub const SIGNAL_KEYS: &[&str] = &[
    "kind",
    "fft_size",
    "tones",
    "constellation",
    "oversampling",
    "loading",
    "loading_point",
    "pilots",
    "pilot_values",
    "pilot_gain_db",
    "prefix",
    "window",
    "tone_spacing_khz",
    "channel_spacing_khz",
    "psd_dbm_hz",
    "mask",
];

/// Reads the signal from the top of a scenario: before its tones are reserved, and after.
pub fn read(scenario: &mut Section) -> Result<(Signal, Signal)> {
    let mut section = scenario.section("signal")?;
    section.allow(SIGNAL_KEYS)?;
    let (unreserved, left_out) = read_table(&mut section)?;
    reserve(scenario, unreserved, left_out)
}

/// One table of a signal's keys. Also gives the number of loaded tones that it leaves out.
pub fn read_table(section: &mut Section) -> Result<(Signal, usize)> {
    let format = read_format(section)?;
    let (mut unreserved, left_out) = if section.has("loading") {
        read_loaded(section, format)?
    } else {
        (read_uniform(section, format)?, 0)
    };
    read_pilots(section, &mut unreserved)?;
    unreserved.alternate();
    if unreserved.data_tones() == 0 {
        let key = if section.has("loading") {
            "loading"
        } else {
            "pilots"
        };
        return Err(section.refuse(
            key,
            "leaves no tone with data",
            "give some of `signal.tones` bits to carry",
        ));
    }
    unreserved.prefix = section.or("prefix", 0).whole(0..=format.fft_size as u64)? as usize;
    unreserved.units = read_units(section)?;
    if let Some(mut entry) = section.optional("window") {
        unreserved.window = read_window(&mut entry, unreserved.prefix)?;
    }
    Ok((unreserved, left_out))
}

pub fn read_window(entry: &mut Entry, prefix: usize) -> Result<usize> {
    let window = entry.whole(0..=LARGEST_FFT)? as usize;
    if window > prefix {
        let cause = format!("is {window}, which is longer than the prefix of {prefix} samples");
        return Err(entry.refuse(&cause, "shorten the window, or lengthen `prefix`"));
    }
    Ok(window)
}

/// Gives the signal before its tones are reserved, and after.
pub fn reserve(
    scenario: &mut Section,
    unreserved: Signal,
    left_out: usize,
) -> Result<(Signal, Signal)> {
    if left_out > 0 {
        let mut note = scenario.or("note", "");
        let own = note.value().as_str().unwrap_or_default();
        note.respell(
            format!("{own}\n{left_out} loaded tones lie outside `signal.tones`, and are left out.")
                .trim(),
        );
    }
    let mut signal = unreserved.clone();
    reserved::apply(&mut scenario.section("reserved")?, &mut signal)?;
    Ok((unreserved, signal))
}

fn read_tones(mut entry: Entry, format: Format) -> Result<Vec<i32>> {
    let used = tone_set::read(&mut entry, format)?;
    if used.is_empty() {
        return Err(entry.refuse("lists no tones", "list the tones that the signal uses"));
    }
    Ok(used)
}

fn read_uniform(section: &mut Section, format: Format) -> Result<Signal> {
    if section.has("loading_point") {
        return Err(section.refuse(
            "loading_point",
            "needs a `signal.loading`",
            "add one, or remove it",
        ));
    }
    let constellation = read_constellation(section.required("constellation", r#""16-qam""#)?)?;
    let used = read_tones(section.required("tones", r#""33:255""#)?, format)?;
    Ok(Signal::uniform(format, constellation, &used, &[]))
}

/// Also gives the number of loaded tones that `tones` leaves out, such as those of the other direction.
fn read_loaded(section: &mut Section, format: Format) -> Result<(Signal, usize)> {
    let constellation = section
        .optional("constellation")
        .map(read_constellation)
        .transpose()?;
    let point = section
        .optional("loading_point")
        .map(|mut entry| entry.whole(0..=u32::MAX.into()))
        .transpose()?;
    let mut loading = Loading::read(
        &section.or("loading", ""),
        Context {
            format,
            constellation,
            point,
        },
    )?;
    if loading.0.is_empty() {
        return Err(section.refuse(
            "loading",
            "has no rows for this signal",
            "check the table, and any `signal.loading_point`",
        ));
    }
    let listed = tone_set::describe(&loading.0.keys().copied().collect::<Vec<_>>());
    let mut signal = Signal::uniform(
        format,
        Constellation::Gaussian,
        &read_tones(section.or("tones", listed), format)?,
        &[],
    );
    signal
        .tones
        .iter_mut()
        .for_each(|tone| tone.load = loading.load(tone.number));

    let loaded = loading.0.values().flatten().count();
    loading.0.retain(|&tone, _| signal.position(tone).is_some());
    section.or("loading", "").respell(loading.rows());
    let is_own = |tone: DataTone| Some(tone.constellation) != constellation;
    if signal.data().any(is_own) {
        section.pass_over(
            &["constellation"],
            "where `signal.loading` gives a tone's bits",
        );
    }
    section.remove(|key| matches!(key, "constellation" | "loading_point"));
    let left_out = loaded - signal.data_tones();
    Ok((signal, left_out))
}

fn read_pilots(section: &mut Section, signal: &mut Signal) -> Result<()> {
    let Some(mut entry) = section.optional("pilots") else {
        let stray = ["pilot_values", "pilot_gain_db"]
            .into_iter()
            .find(|key| section.has(key));
        return stray.map_or(Ok(()), |key| {
            Err(section.refuse(key, "needs `signal.pilots`", "list them, or remove it"))
        });
    };
    let pilots = tone_set::read_among_used(&mut entry, signal)?;
    let gain = Decibels(section.or("pilot_gain_db", 0).number_in(-100.0..=100.0)?)
        .amplitude()
        .0;
    // Signs all alike would add up to a peak. The pattern is part of the signal, so no seed changes it.
    let sign = |&tone: &i32| {
        Complex64::from(
            1.0 - 2.0 * f64::from(Generator::new(0).words(0, tone as u32, Purpose::Pilots)[0] & 1),
        )
    };
    let values = section.optional("pilot_values").map_or_else(
        || Ok(pilots.iter().map(sign).collect()),
        |mut entry| entry.taps(),
    )?;
    if values.len() != pilots.len()
        || values
            .iter()
            .any(|value| !(1e-5..=1e5).contains(&value.norm()))
    {
        let help = format!(
            "give {} values, each of a magnitude from 1e-5 to 1e5",
            pilots.len()
        );
        return Err(section.refuse("pilot_values", "does not have a value for each pilot", help));
    }
    for (&number, value) in pilots.iter().zip(values) {
        let position = signal.position(number).expect("pilots are used tones");
        signal.tones[position].load = Load::Fixed(value * gain);
    }
    Ok(())
}

fn read_units(section: &mut Section) -> Result<Units> {
    let units = Units {
        tone_spacing_khz: section.optional_number("tone_spacing_khz", 1e-6..=1e6)?,
        channel_spacing_khz: section.optional_number("channel_spacing_khz", 1e-6..=1e9)?,
        psd_dbm_hz: section.optional_number("psd_dbm_hz", -300.0..=100.0)?,
        mask: section
            .optional("mask")
            .map(|mut entry| entry.response(DENSITIES))
            .transpose()?,
    };
    if units.mask.is_some() && units.tone_spacing_khz.zip(units.psd_dbm_hz).is_none() {
        return Err(section.refuse(
            "mask",
            "needs physical units",
            "add `tone_spacing_khz` and `psd_dbm_hz` under [signal]",
        ));
    }
    if units.channel_spacing_khz.is_some() && units.tone_spacing_khz.is_none() {
        return Err(section.refuse(
            "channel_spacing_khz",
            "needs a tone spacing",
            "add `tone_spacing_khz` under [signal]",
        ));
    }
    Ok(units)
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
        let all =
            "The choices are bpsk, pi/2-bpsk, qpsk, 8-psk, 4-qam, 8-qam … 32768-qam and gaussian";
        return Err(entry.expected("a constellation", guess.unwrap_or_default() + all));
    };
    entry.respell(constellation.to_string());
    Ok(constellation)
}
