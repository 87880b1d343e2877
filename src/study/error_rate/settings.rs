//! The keys of the error rate, and the checks on them.

use super::{ErrorRate, Noise};
use crate::error::Result;
use crate::input::Section;
use crate::link::channel;
use crate::link::{Amplifier, Model, ReceiverKind};
use crate::reduce::Effect;
use crate::signal::{Decibels, Dft, Kind, Signal, bin};
use crate::transmit::System;

use crate::study::idle;

impl ErrorRate {
    pub(super) fn read(scenario: &mut Section, system: System) -> Result<Self> {
        let signal = &system.source.signal;
        if signal
            .data()
            .any(|tone| tone.constellation.bits().is_none())
        {
            return Err(scenario.section("signal")?.refuse(
                "constellation",
                "carries no bits",
                "use a QAM or PSK constellation",
            ));
        }
        idle::all_but_ratios(scenario, &system)?;
        let amplifier = Amplifier::read(&mut scenario.section("amplifier")?, signal.format.kind)?;
        let enough_errors = scenario
            .section("run")?
            .or("errors", 10_000)
            .whole(1..=10u64.pow(15))?;

        let is_stream = system.stream.is_some() || scenario.has("carrier");
        let mut section = scenario.section("channel")?;
        let taps = channel::read_taps(&mut section, signal)?;
        let fades = section
            .or("fading", "none")
            .choice("a kind of fading", &[("none", false), ("rayleigh", true)])?;
        let is_ratio = |ratio: f64| ratio.abs() <= 200.0 || ratio == f64::INFINITY;
        let mut ratio = |key| {
            section
                .optional(key)
                .map(|entry| {
                    entry
                        .number("a ratio from -200 to 200 dB, or inf", is_ratio)
                        .map(Decibels)
                })
                .transpose()
        };
        let noise = match (ratio("snr_db")?, ratio("ebn0_db")?) {
            (Some(_), Some(_)) => {
                return Err(section.refuse(
                    "ebn0_db",
                    "cannot go with `snr_db`",
                    "remove one of the two",
                ));
            }
            (per_tone, per_bit) => per_tone.map(Noise::PerTone).or(per_bit.map(Noise::PerBit)),
        };
        if fades && signal.format.kind == Kind::Real && taps.len() > signal.prefix + 1 {
            return Err(section.refuse(
                "fading",
                "of a real signal is a gain on each tone, which a short prefix would spoil",
                "lengthen `signal.prefix`",
            ));
        }
        let has_window = signal.window > 0 && is_stream;
        if has_window && taps.len() > signal.prefix - signal.window + 1 {
            let cause = format!(
                "reach into the window, which leaves {} samples of the prefix",
                signal.prefix - signal.window
            );
            return Err(section.refuse(
                "taps",
                &cause,
                "shorten the channel or `signal.window`, or lengthen the prefix",
            ));
        }
        let gains = Dft::new(signal.format.fft_size).of_taps(&taps);
        let strongest = gains.iter().map(|gain| gain.norm()).fold(0.0, f64::max);
        let is_null =
            |number: &i32| !fades && gains[bin(*number, gains.len())].norm() <= 1e-10 * strongest;
        if let Some(tone) = signal
            .data()
            .map(|tone| signal.tones[tone.position].number)
            .find(is_null)
        {
            return Err(section.refuse(
                "taps",
                &format!("has a null on tone {tone}, which carries data"),
                "leave that tone out, or change the channel",
            ));
        }

        let is_empty = |number: &i32| {
            signal.position(*number).is_none_or(|position| {
                system.method.is_none() && signal.reserved.contains(&position)
            })
        };
        let unused: Vec<_> = (1..signal.format.fft_size as i32 / 2)
            .filter(is_empty)
            .map(|number| number as usize)
            .collect();
        let mut section = scenario.section("receiver")?;
        let receiver = section
            .or("method", "plain")
            .choice("a receiver", ReceiverKind::NAMES)?;
        if let Some(need) = unmet_need(&system, amplifier.as_ref(), &unused)
            .filter(|_| receiver != ReceiverKind::Plain)
        {
            return Err(section.refuse(
                "method",
                &format!("rebuilds clipped samples, and needs {need}"),
                r#"change that, or use `method = "plain"`"#,
            ));
        }
        let estimates_gain = read_gain(&mut section, receiver)?
            && (amplifier
                .as_ref()
                .is_some_and(|amplifier| amplifier.level.0.is_finite())
                || system.profile().cancelling.is_some()
                || system.profile().effect == Effect::Distorts);
        if system.profile().is_restored && system.profile().leaves_band && !fills_the_band(signal) {
            scenario.remark(
                "reduction",
                &format!(
                    "{}, and the receiver drops that part before it undoes the method: errors may remain \
                     with no noise. With every tone used and `oversampling = 1`, nothing is dropped",
                    system.profile().sending_outside()
                ),
            );
        }
        Ok(Self {
            system,
            amplifier,
            taps,
            fades,
            noise,
            receiver,
            estimates_gain,
            unused,
            enough_errors,
            later_carriers: Vec::new(),
        })
    }
}

/// Whether the receiver is to estimate the common gain.
fn read_gain(section: &mut Section, receiver: ReceiverKind) -> Result<bool> {
    let is_plain = receiver == ReceiverKind::Plain;
    let is_estimated = section
        .or("gain", if is_plain { "estimated" } else { "nominal" })
        .choice(
            "a receiver's gain",
            &[("estimated", true), ("nominal", false)],
        )?;
    if is_estimated && !is_plain {
        section.remark(
            "gain",
            "has no effect on a receiver that rebuilds what was clipped off",
        );
    }
    Ok(is_estimated && is_plain)
}

/// Whether the used tones hold all that the samples can.
fn fills_the_band(signal: &Signal) -> bool {
    signal.format.kind == Kind::Complex && signal.tones.len() == signal.format.samples()
}

fn unmet_need(
    system: &System,
    amplifier: Option<&Amplifier>,
    unused: &[usize],
) -> Option<&'static str> {
    let (view, signal) = (&system.source.view, &system.source.signal);
    let needs = [
        (
            view.format.kind == Kind::Real && view.format.oversampling == 1,
            "a real signal with `oversampling = 1`",
        ),
        (
            view.lines.iter().all(|line| line.gain == view.scale.into()),
            "no filters",
        ),
        (
            amplifier.is_some_and(|amplifier| matches!(amplifier.model, Model::Clip)),
            "a clipper under [amplifier]",
        ),
        (
            !unused.is_empty() && unused.len() * signal.format.fft_size <= 1 << 22,
            "some unused tones, but not over 2²²/N",
        ),
        (
            system.profile().effect == Effect::Keeps && system.profile().cancelling.is_none(),
            "a method that leaves the data tones alone",
        ),
    ];
    needs
        .into_iter()
        .find(|(is_met, _)| !is_met)
        .map(|(_, need)| need)
}
