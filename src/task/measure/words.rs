//! What a measurement says of itself: how it was made, and what may mislead.

use crate::input::Recording;
use crate::recording::{Channel, LONGEST_PERIOD, Settings};
use crate::signal::Decibels;

/// Silence that moves the PAR by less earns no warning.
const SHIFT_WORTH_A_NOTE: Decibels = Decibels(0.05);

pub fn doubts(settings: &Settings, channel: &Channel) -> Vec<String> {
    let silence = (settings.gate.is_none() && channel.silence_shift > SHIFT_WORTH_A_NOTE).then(|| {
            let share = 100.0 * channel.silent_samples as f64 / channel.samples as f64;
            format!("{share:.0}% of the samples are silence, which raises the PAR by {:.2} dB; the setting `gate` leaves it out", channel.silence_shift.0)
        });
    let offset = (channel.offset_share > 0.1 && channel.samples > 1000).then(|| {
            format!("{:.0}% of the power is a constant offset, which counts as signal; check that the sample type is right", 100.0 * channel.offset_share)
        });
    let leakage = channel.back_offs.iter().any(|back_off| back_off.aclr.is_none()).then(|| {
            "the adjacent channel lies beyond the sample rate, so there is no ACLR, and distortion folds into the band; raise the setting `interpolate`".into()
        });
    [silence, offset, leakage].into_iter().flatten().collect()
}

pub fn describe(settings: &Settings, recording: &Recording) -> String {
    let Settings {
        range,
        interpolation,
        symbols,
        gate,
        ..
    } = settings;
    let samples = match range.end - range.start == recording.length {
        true => format!("all {} samples", recording.length),
        false => format!(
            "samples {} to {} of {}",
            range.start,
            range.end - 1,
            recording.length
        ),
    };
    let between = match interpolation {
        1 => "no interpolation".into(),
        _ if range.end - range.start <= LONGEST_PERIOD => {
            format!("interpolated by {interpolation}, as one period")
        }
        _ => format!("interpolated by {interpolation}"),
    };
    let silence = gate.map_or("no gating".into(), |depth| {
        format!("silence {} dB under the bursts left out", depth.0)
    });
    let symbols = symbols.map(|symbols| {
        format!(
            "symbols of {} after a prefix of {}",
            symbols.length, symbols.prefix
        )
    });
    [recording.description.clone(), samples, between, silence]
        .into_iter()
        .chain(symbols)
        .collect::<Vec<_>>()
        .join("; ")
}
