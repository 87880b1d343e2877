//! Bit errors after any method, an amplifier, a channel, noise, an equaliser and a receiver.

mod calibration;
mod decider;
mod findings;
mod link;

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use self::calibration::{Gains, Measured};
use super::{
    Calibration, Calibrator, Conditions, FORM_KEY, Findings, Layout, Listing, NODE_KEYS, Ready,
    Study, Tallier, idle,
};
use crate::error::Result;
use crate::input::Section;
use crate::link::channel::{self};
use crate::link::{Amplifier, Model, ReceiverKind};
use crate::reduce::{Effect, Profile};
use crate::report::Heading::{self, Number, Whole};
use crate::signal::{Complex64, Decibels, Dft, Kind, Signal, bin, energy};
use crate::stats::{Events, Mean, merge_by_field};
use crate::transmit::{System, Wants};

pub const LISTING: Listing = Listing::new(
    "error-rate",
    &[
        NODE_KEYS,
        FORM_KEY,
        ("amplifier", Amplifier::KEYS),
        ("channel", channel::KEYS),
        ("channel", &["fading", "snr_db", "ebn0_db"]),
        ("receiver", &["method", "gain"]),
        ("run", &["errors"]),
    ],
    |scenario, subject| {
        if subject.node < subject.chain.filters.len() {
            scenario.remark(
                "filter",
                "has no effect after `transmitter.measure_at`, where the channel starts",
            );
        }
        let mut study = ErrorRate::read(scenario, subject.system)?;
        for carrier in study.system.carriers().into_iter().skip(1) {
            study.later_carriers.push(ErrorRate {
                estimates_gain: study.estimates_gain,
                ..ErrorRate::read(scenario, System::plain(carrier.source))?
            });
        }
        Ok(Arc::new(study))
    },
);

struct ErrorRate {
    system: System,
    amplifier: Option<Amplifier>,
    taps: Vec<Complex64>,
    /// Each symbol has taps of its own, with the RMS values of `taps`.
    fades: bool,
    noise: Option<Noise>,
    receiver: ReceiverKind,
    /// There may be a gain common to all data tones, and the receiver divides it out.
    estimates_gain: bool,
    /// The bins that the receiver knows to be empty.
    unused: Vec<usize>,
    enough_errors: u64,
    /// Each goes to a receiver of its own, through a channel and noise as given.
    later_carriers: Vec<Self>,
}

#[derive(Clone, Copy)]
enum Noise {
    PerTone(Decibels),
    PerBit(Decibels),
}

#[derive(Default, Serialize, Deserialize)]
struct Errors {
    symbols: u64,
    bits: Events,
    tones: Events,
    square: Mean,
    /// In place of `square`, for a method that its receiver restores. Release 0.1.0 summed that before
    /// the receiver, so the two must not mix.
    #[serde(default)]
    restored_square: Mean,
    #[serde(default)]
    restored_symbols: u64,
    /// Bit errors by data tone.
    by_tone: Vec<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    later_carriers: Vec<Errors>,
}

merge_by_field!(Errors: symbols, bits, tones, square, restored_square, restored_symbols, by_tone, later_carriers);

impl Errors {
    fn carriers(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(&self.later_carriers)
    }

    fn add_square(&mut self, square: f64, method: &Profile) {
        if method.is_restored {
            self.restored_square.add(square);
            self.restored_symbols += 1;
        } else {
            self.square.add(square);
        }
    }

    /// Of a symbol, with its interval.
    fn mean_square(&self, method: &Profile) -> Option<[f64; 3]> {
        match method.is_restored {
            true => (self.restored_symbols > 0)
                .then(|| self.restored_square.over(self.restored_symbols)),
            false => Some(self.square.over(self.symbols)),
        }
    }
}

impl ErrorRate {
    fn read(scenario: &mut Section, system: System) -> Result<Self> {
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

    fn carriers(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(&self.later_carriers)
    }

    /// How many earlier symbols the channel carries into one.
    fn memory(&self) -> usize {
        let signal = self.signal();
        let beyond = self.taps.len().saturating_sub(signal.prefix + 1);
        beyond.div_ceil(signal.format.fft_size + signal.prefix)
    }

    /// With its prefix, in samples at the measured rate.
    fn symbol_length(&self) -> usize {
        let signal = self.signal();
        (signal.format.fft_size + signal.prefix) * signal.format.oversampling
    }

    fn wants(&self) -> Wants<'_> {
        let reach = self
            .carriers()
            .map(|own| own.memory() * own.symbol_length())
            .max();
        Wants {
            amplifier: self.amplifier.as_ref(),
            arrivals: true,
            history: reach.unwrap_or(0).div_ceil(self.symbol_length()) as u64,
            ..Wants::default()
        }
    }

    fn signal(&self) -> &Signal {
        &self.system.source.signal
    }

    /// For each data tone, the bits of its label that count.
    fn carried(&self) -> Vec<u32> {
        self.system.profile().carried.as_ref().map_or_else(
            || {
                self.signal()
                    .data()
                    .map(|tone| (1 << tone.bits()) - 1)
                    .collect()
            },
            |carried| carried.to_vec(),
        )
    }

    fn bits(&self) -> u64 {
        self.carried()
            .iter()
            .map(|mask| u64::from(mask.count_ones()))
            .sum()
    }

    /// What a tone of value 1 puts in its bin.
    fn tone_scales(&self) -> Vec<Complex64> {
        let share = self.signal().format.kind.bin_share();
        self.system
            .source
            .view
            .main_lines()
            .map(|line| line.gain * share)
            .collect()
    }

    /// The mean received power in a data tone's bin, and the received energy of a bit on that scale.
    fn received_powers(&self, measured: &Measured) -> [f64; 2] {
        let (signal, scales) = (self.signal(), self.tone_scales());
        let size = signal.format.fft_size;
        let gains = Dft::new(signal.format.fft_size).of_taps(&self.taps);
        let faded = energy(&self.taps);
        let gain = |position: usize| {
            if self.fades {
                faded
            } else {
                gains[bin(signal.tones[position].number, size)].norm_sqr()
            }
        };
        let mean = |of: &dyn Fn(usize, f64) -> f64| {
            signal
                .data()
                .map(|tone| {
                    of(
                        tone.position,
                        scales[tone.position].norm_sqr() * tone.gain * tone.gain,
                    )
                })
                .sum::<f64>()
                / signal.data_tones() as f64
        };
        let sent = mean(&|_, power| power);
        let received = mean(&|position, power| power * gain(position));

        // Half of a real signal's power is in the mirrored bins.
        let energy = measured.sent_power() * (size + signal.prefix) as f64 / size as f64
            * signal.format.kind.bin_share();
        [received, energy * received / sent / self.bits() as f64]
    }

    /// The power of the noise in one bin, given the [received powers](Self::received_powers).
    fn noise_power(&self, [per_tone, per_bit]: [f64; 2]) -> f64 {
        match self.noise {
            Some(Noise::PerTone(ratio)) => per_tone / ratio.power().0,
            Some(Noise::PerBit(ratio)) => per_bit / ratio.power().0,
            None => 0.0,
        }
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

#[rustfmt::skip]
const COLUMNS: &[Heading] = &[
    Number("snr_db"), Number("ebn0_db"), Number("ber"), Number("ber_ci_low"), Number("ber_ci_high"),
    Whole("bit_errors"), Whole("bits"), Number("ser"), Number("ser_ci_low"), Number("ser_ci_high"),
    Number("mse"), Number("mse_ci_low"), Number("mse_ci_high"), Whole("symbols"),
    Number("common_gain"), Whole("carrier"),
];

impl Study for ErrorRate {
    type Tally = Errors;

    const LAYOUT: Layout = Layout {
        tables: &[("error-rate.csv", COLUMNS), ("carriers.csv", COLUMNS)],
        figure: "error-rate.svg",
    };

    fn system(&self) -> &System {
        &self.system
    }

    /// The release had the nominal gain, and no key for it.
    fn as_released(&self, settings: &mut Table) {
        if let Some(Value::Table(receiver)) = settings.get_mut("receiver") {
            receiver.retain(|key, _| key != "gain" || self.estimates_gain);
        }
    }

    fn calibrator(&self) -> Option<&dyn Calibrator> {
        let changes_power = self.system.method.is_some() || self.amplifier.is_some();
        changes_power.then_some(self)
    }

    fn begin<'a>(
        &'a self,
        ready: &Ready,
        _: Range<u64>,
        _: Conditions<'a>,
    ) -> Result<Tallier<'a, Errors>> {
        let each = self.carriers().zip(self.measured(&ready.calibration));
        let levels = each.map(|(own, measured)| {
            (
                own.noise_power(own.received_powers(&measured)),
                Gains::of(&measured),
            )
        });
        let (transmitter, levels): (_, Vec<_>) = (ready.transmitter.clone(), levels.collect());
        Ok(Box::new(move |indices, _| {
            decider::tally(self, &transmitter, &levels, indices)
        }))
    }

    fn end_round(&self, errors: &mut Errors, conditions: Conditions) -> bool {
        // One bad symbol can hold a hundred errors, so enough symbols must have some.
        let share = self.enough_errors.div_ceil(conditions.shards.into());
        let has_enough =
            |own: &Errors| own.bits.count >= share && own.bits.symbols_hit >= share / 20;
        !conditions.is_exhaustive && errors.carriers().any(has_enough)
    }

    fn expected_symbols(&self) -> Option<u64> {
        Some(u64::MAX)
    }

    fn findings(&self, errors: &Errors, calibration: &Calibration) -> Findings {
        let each = self
            .carriers()
            .zip(errors.carriers())
            .zip(self.measured(calibration))
            .zip(1..);
        let each = each.filter(|(((_, errors), _), _)| errors.symbols > 0);
        findings::of_the_worst(
            each.map(|(((own, errors), measured), number)| own.conclude(errors, &measured, number))
                .collect(),
        )
    }
}
