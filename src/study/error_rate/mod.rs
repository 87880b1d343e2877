//! Bit errors after any method, an amplifier, a channel, noise, an equaliser and a receiver.

mod calibration;
mod decider;
mod findings;
mod link;
mod settings;

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use self::calibration::{Gains, Measured};
use super::{
    Calibration, Calibrator, Conditions, FORM_KEY, Findings, Layout, Listing, NODE_KEYS, Ready,
    Study, Tallier,
};
use crate::error::Result;
use crate::link::channel;
use crate::link::{Amplifier, ReceiverKind};
use crate::reduce::Profile;
use crate::report::Heading::{self, Number, Whole};
use crate::signal::{Complex64, Decibels, Dft, Signal, bin, energy};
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
