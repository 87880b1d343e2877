//! One thread's link, from the data to the count of errors.

use std::collections::VecDeque;
use std::ops::Range;

use super::{ErrorRate, Errors};
use crate::link::channel::Tail;
use crate::link::{Receiver, ReceiverKind};
use crate::signal::random::Purpose;
use crate::signal::{Complex64, Dft, Kind, bin};
use crate::transmit::{Sender, Transmitter};

pub(super) struct Link<'a> {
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
    pub(super) fn new(
        study: &'a ErrorRate,
        transmitter: &'a Transmitter,
        noise_power: f64,
    ) -> Self {
        let (signal, view) = (study.signal(), &study.system.source.view);
        let variance = noise_power * signal.format.fft_size as f64;
        let mut transform = Dft::new(signal.format.fft_size);
        let clipper = study
            .amplifier
            .filter(|_| study.receiver != ReceiverKind::Plain);
        Self {
            study,
            sender: transmitter.sender(),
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

    pub(super) fn tally(mut self, indices: Range<u64>) -> Errors {
        let signal = self.study.signal();
        let scales = self.study.tone_scales();
        let carried = self.study.carried();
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
