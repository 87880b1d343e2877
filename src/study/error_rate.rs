//! Bit errors after any method, an amplifier, a channel, noise, an equaliser and a receiver.

use std::collections::VecDeque;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::par::{Sender, System};
use super::{Conditions, Findings, Layout, Quantity, Study, Tallier, in_parallel};
use crate::error::Result;
use crate::input::Section;
use crate::link::channel::{self, Tail};
use crate::link::{Amplifier, Receiver, ReceiverKind};
use crate::report::{Axis, Cell, Panel, Scale, Series, Style};
use crate::signal::random::Purpose;
use crate::signal::{Complex64, Decibels, Dft, Kind, Power, Signal, bin};
use crate::stats::{Events, Mean, merge_by_field};

/// The power sent, which Eb/N0 counts, is found from this many samples.
const SAMPLES_FOR_POWER: usize = 1 << 21;

pub struct ErrorRate {
    system: System,
    amplifier: Option<Amplifier>,
    taps: Vec<Complex64>,
    /// Each symbol has taps of its own, with the RMS values of `taps`.
    fades: bool,
    noise: Option<Noise>,
    receiver: ReceiverKind,
    /// The bins that the receiver knows to be empty.
    unused: Vec<usize>,
    enough_errors: u64,
}

#[derive(Clone, Copy)]
enum Noise {
    PerTone(Decibels),
    PerBit(Decibels),
}

#[derive(Default, Serialize, Deserialize)]
pub struct Errors {
    symbols: u64,
    bits: Events,
    tones: Events,
    square: Mean,
    /// Bit errors by data tone.
    by_tone: Vec<u64>,
}

merge_by_field!(Errors: symbols, bits, tones, square, by_tone);

impl ErrorRate {
    pub const CHANNEL_KEYS: &[&str] = &["fading", "snr_db", "ebn0_db"];

    pub fn read(scenario: &mut Section, system: System) -> Result<Self> {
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
        let amplifier = Amplifier::read(&mut scenario.section("amplifier")?)?;
        let enough_errors = scenario
            .section("run")?
            .or("errors", 10_000)
            .whole(1..=10u64.pow(15))?;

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
        if let Some(need) =
            unmet_need(&system, amplifier, &unused).filter(|_| receiver != ReceiverKind::Plain)
        {
            return Err(section.refuse(
                "method",
                &format!("rebuilds clipped samples, and needs {need}"),
                r#"change that, or use `method = "plain"`"#,
            ));
        }
        Ok(Self {
            system,
            amplifier,
            taps,
            fades,
            noise,
            receiver,
            unused,
            enough_errors,
        })
    }

    fn signal(&self) -> &Signal {
        &self.system.source.signal
    }

    /// For each data tone, the bits of its label that count.
    fn carried(&self) -> Vec<u32> {
        self.system.profile().carried.map_or_else(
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
        let share = if self.signal().format.kind == Kind::Real {
            0.5
        } else {
            1.0
        };
        self.system
            .source
            .view
            .main_lines()
            .map(|line| line.gain * share)
            .collect()
    }

    /// The mean received power in a data tone's bin, and the received energy of a bit on that scale.
    fn received_powers(&self) -> [f64; 2] {
        let (signal, scales) = (self.signal(), self.tone_scales());
        let (size, gains) = (
            signal.format.fft_size,
            Dft::new(signal.format.fft_size).of_taps(&self.taps),
        );
        let faded: f64 = self.taps.iter().map(Complex64::norm_sqr).sum();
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
        let (sent, received) = (
            mean(&|_, power| power),
            mean(&|position, power| power * gain(position)),
        );

        let (mut sender, symbols) = (
            self.system.sender(),
            SAMPLES_FOR_POWER
                .div_ceil(signal.format.samples())
                .min(4096) as u64,
        );
        let mut change = 0.0;
        for index in
            (0..symbols).filter(|_| self.system.method.is_some() || self.amplifier.is_some())
        {
            self.transmit(&mut sender, index);
            change += sender.symbol.samples.mean_power().0;
            sender
                .synthesiser
                .synthesise(&sender.data, &mut sender.symbol.samples);
            change -= sender.symbol.samples.mean_power().0;
        }
        // Half of a real signal's power is in the mirrored bins.
        let energy = (1.0 + change / symbols as f64) * (size + signal.prefix) as f64 / size as f64
            * if signal.format.kind == Kind::Real {
                0.5
            } else {
                1.0
            };
        [received, energy * received / sent / self.bits() as f64]
    }

    /// In one bin.
    fn noise_power(&self, [per_tone, per_bit]: [f64; 2]) -> f64 {
        match self.noise {
            Some(Noise::PerTone(ratio)) => per_tone / ratio.power().0,
            Some(Noise::PerBit(ratio)) => per_bit / ratio.power().0,
            None => 0.0,
        }
    }

    fn transmit(&self, sender: &mut Sender, index: u64) {
        sender.send(index);
        self.amplifier
            .inspect(|amplifier| amplifier.amplify(&mut sender.symbol.samples));
    }
}

fn unmet_need(
    system: &System,
    amplifier: Option<Amplifier>,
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
            amplifier.is_some_and(|amplifier| amplifier.smoothness.is_none()),
            "a clipper under [amplifier]",
        ),
        (
            !unused.is_empty() && unused.len() * signal.format.fft_size <= 1 << 22,
            "some unused tones, but not over 2²²/N",
        ),
        (
            system.profile().effect == crate::reduce::Effect::Keeps,
            "a method that leaves the data tones alone",
        ),
    ];
    needs
        .into_iter()
        .find(|(is_met, _)| !is_met)
        .map(|(_, need)| need)
}

/// One thread's link.
struct Link<'a> {
    study: &'a ErrorRate,
    sender: Sender<'a>,
    receiver: Option<Receiver<'a>>,
    /// At the oversampled rate, and at the FFT's own.
    transforms: [Dft; 2],
    tail: Tail,
    gains: Vec<Complex64>,
    /// Of each sample.
    noise_amplitude: f64,
    /// The blocks sent, from the latest back, as far as the channel remembers.
    blocks: VecDeque<Vec<Complex64>>,
    bins: Vec<Complex64>,
}

impl<'a> Link<'a> {
    fn new(study: &'a ErrorRate, noise_power: f64) -> Self {
        let (signal, view) = (study.signal(), &study.system.source.view);
        let (variance, mut transform) = (
            noise_power * signal.format.fft_size as f64,
            Dft::new(signal.format.fft_size),
        );
        let clipper = study
            .amplifier
            .filter(|_| study.receiver != ReceiverKind::Plain);
        Self {
            study,
            sender: study.system.sender(),
            receiver: clipper.map(|clipper| {
                Receiver::new(
                    study.receiver,
                    signal,
                    study.unused.clone(),
                    view.scale / 2.0,
                    clipper.level.amplitude().0,
                    variance,
                )
            }),
            gains: transform.of_taps(&study.taps),
            transforms: [Dft::new(view.format.samples()), transform],
            tail: Tail::new(&study.taps, signal.prefix),
            noise_amplitude: variance.sqrt(),
            blocks: VecDeque::new(),
            bins: Vec::new(),
        }
    }

    /// How many earlier symbols reach into a symbol's window.
    fn memory(&self) -> usize {
        self.tail
            .len()
            .div_ceil(self.gains.len() + self.study.signal().prefix)
    }

    /// Leaves the bins of the band in `bins`, and their samples at the front of `blocks`.
    fn send(&mut self, index: u64) {
        self.study.transmit(&mut self.sender, index);
        self.transforms[0].of_samples(&self.sender.symbol.samples, &mut self.bins);
        let (size, all) = (self.gains.len(), self.bins.len());
        self.bins.drain(size / 2..all - size / 2);
        if self.study.signal().format.kind == Kind::Real {
            self.bins[size / 2].im = 0.0;
        }
        let mut block = self.bins.clone();
        self.transforms[1].inverse(&mut block);
        self.blocks.truncate(self.memory());
        self.blocks.push_front(block);
    }

    /// Takes `bins` through the channel and the equaliser.
    fn pass_channel(&mut self, index: u64) {
        let (source, size) = (&self.study.system.source, self.gains.len());
        let (prefix, kind) = (source.signal.prefix, source.signal.format.kind);
        if self.study.fades {
            let taps: Vec<_> = self
                .study
                .taps
                .iter()
                .zip(source.generator.gaussians(index, Purpose::Fading))
                .map(|(tap, fade)| tap * fade)
                .collect();
            self.gains = self.transforms[1].of_taps(&taps);
            if kind == Kind::Real {
                (1..size / 2).for_each(|bin| self.gains[size - bin] = self.gains[bin].conj());
            } else if self.tail.len() > 0 {
                self.tail = Tail::new(&taps, prefix);
            }
        }
        let mut added: Vec<_> = source
            .generator
            .white(index, Purpose::Noise, kind)
            .take(size)
            .map(|noise| noise * self.noise_amplitude)
            .collect();
        // What came before the prefix takes the place of what a cyclic signal would have had there.
        let before = self
            .blocks
            .iter()
            .skip(1)
            .flat_map(|block| Tail::sent(block, prefix));
        self.tail.spill(
            before
                .zip(Tail::cyclic_past(&self.blocks[0], prefix))
                .map(|(sent, cyclic)| sent - cyclic),
            &mut added,
        );
        self.transforms[1].forward(&mut added);
        for ((bin, added), gain) in self.bins.iter_mut().zip(added).zip(&self.gains) {
            *bin = if gain.norm_sqr() > 1e-60 {
                *bin + added / gain
            } else {
                Complex64::ZERO
            };
        }
    }

    fn tally(mut self, indices: Range<u64>) -> Errors {
        let (signal, scales, carried) = (
            self.study.signal(),
            self.study.tone_scales(),
            self.study.carried(),
        );
        let mut errors = Errors {
            symbols: indices.end - indices.start,
            by_tone: vec![0; carried.len()],
            ..Errors::default()
        };
        (1..=self.memory() as u64)
            .rev()
            .for_each(|back| self.send(indices.start.wrapping_sub(back)));
        let mut received = self.sender.symbol.clone();
        for index in indices {
            self.send(index);
            self.pass_channel(index);
            if let Some(receiver) = &mut self.receiver {
                receiver.mend(&mut self.bins, &self.gains, &self.blocks[0]);
            }
            for ((value, tone), scale) in received.tones.iter_mut().zip(&signal.tones).zip(&scales)
            {
                *value = self.bins[bin(tone.number, self.bins.len())] / scale;
            }
            let meant = self.sender.meant();
            errors.square.add(
                signal
                    .data()
                    .map(|tone| (received.tones[tone.position] - meant[tone.position]).norm_sqr())
                    .sum::<f64>()
                    .min(1e6),
            );
            if let Some(reducer) = &mut self.sender.reducer {
                received.side.clone_from(&self.sender.symbol.side);
                self.sender.synthesiser.update(&mut received);
                reducer.undo(&mut received);
            }

            let (mut bits, mut tones) = (0, 0);
            for ((tone, mask), sum) in signal.data().zip(&carried).zip(&mut errors.by_tone) {
                let wrong = u64::from(
                    ((tone.label(&received.tones) ^ tone.label(&self.sender.data)) & mask)
                        .count_ones(),
                );
                (bits, tones, *sum) = (bits + wrong, tones + wrong.min(1), *sum + wrong);
            }
            errors.bits.add(bits);
            errors.tones.add(tones);
        }
        errors
    }
}

impl Study for ErrorRate {
    type Tally = Errors;

    #[rustfmt::skip]
    const LAYOUT: Layout = Layout {
        tables: &[("error-rate.csv", &[
            "snr_db", "ebn0_db", "ber", "ber_ci_low", "ber_ci_high", "bit_errors", "bits", "ser",
            "ser_ci_low", "ser_ci_high", "mse", "mse_ci_low", "mse_ci_high", "symbols",
        ])],
        figure: "error-rate.svg",
    };

    fn begin<'a>(&'a self, _: Range<u64>, _: Conditions<'a>) -> Result<Tallier<'a, Errors>> {
        let noise_power = self.noise_power(self.received_powers());
        in_parallel(move |indices| Link::new(self, noise_power).tally(indices))
    }

    fn end_round(&self, errors: &mut Errors, conditions: Conditions) -> bool {
        // One bad symbol can hold a hundred errors, so enough symbols must have some.
        let share = self.enough_errors.div_ceil(conditions.shards.into());
        !conditions.is_exhaustive
            && errors.bits.count >= share
            && errors.bits.symbols_hit >= share / 20
    }

    fn expected_symbols(&self) -> Option<u64> {
        Some(u64::MAX)
    }

    fn findings(&self, errors: &Errors) -> Findings {
        let (signal, carried, powers) = (self.signal(), self.carried(), self.received_powers());
        let ratios = powers.map(|power| Power(power / self.noise_power(powers)).decibels().0);
        let ber = errors.bits.share(errors.symbols, self.bits());
        let ser = errors.tones.share(
            errors.symbols,
            carried.iter().filter(|&&mask| mask > 0).count() as u64,
        );
        let mse = errors
            .square
            .over(errors.symbols)
            .map(|sum| sum.max(0.0) / signal.data_tones() as f64);
        let counts = [
            Cell::whole(errors.bits.count),
            Cell::whole(u128::from(errors.symbols) * u128::from(self.bits())),
        ];
        let row = [
            &ratios.map(Cell::Estimate)[..],
            &ber.map(Cell::Estimate),
            &counts,
            &ser.map(Cell::Estimate),
            &mse.map(Cell::Estimate),
            &[Cell::whole(errors.symbols)],
        ]
        .concat();

        let by_tone =
            signal
                .data()
                .zip(&carried)
                .zip(&errors.by_tone)
                .map(|((tone, mask), &wrong)| {
                    (
                        signal.tones[tone.position].number.into(),
                        wrong as f64 / errors.symbols as f64 / f64::from(mask.count_ones()),
                    )
                });
        let plotted = |name| Quantity::new(name, Some(Scale::Logarithmic));
        Findings {
            tables: vec![vec![row]],
            panels: vec![Panel {
                x: Axis::linear("Tone"),
                y: Axis::logarithmic("Bit error rate"),
                series: vec![Series::new("", Style::Marks(0), by_tone)],
            }],
            overlay: Vec::new(),
            readings: vec![
                (plotted("bit error rate"), ber.into()),
                (plotted("MSE of a tone"), mse.into()),
                (Quantity::new("tone error rate", None), ser.into()),
            ],
            par: None,
        }
    }
}
