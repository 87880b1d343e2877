//! One thread's link, from the samples that are sent to the tones that arrive.

use std::collections::VecDeque;

use super::ErrorRate;
use crate::link::channel::Tail;
use crate::link::{Receiver, ReceiverKind};
use crate::signal::random::Purpose;
use crate::signal::{Complex64, Dft, Kind, Samples, bin};

pub(super) struct Link<'a> {
    study: &'a ErrorRate,
    tone_scales: Vec<Complex64>,
    receiver: Option<Receiver<'a>>,
    /// At the oversampled rate, and at the FFT's own.
    transforms: [Dft; 2],
    tail: Tail,
    gains: Vec<Complex64>,
    /// The RMS value of the noise in each sample.
    noise_amplitude: f64,
    /// The blocks sent, from the latest back, as far as the channel remembers.
    blocks: VecDeque<Vec<Complex64>>,
    bins: Vec<Complex64>,
}

impl<'a> Link<'a> {
    pub fn new(study: &'a ErrorRate, noise_power: f64) -> Self {
        let (signal, view) = (study.signal(), &study.system.source.view);
        let variance = noise_power * signal.format.fft_size as f64;
        let mut transform = Dft::new(signal.format.fft_size);
        let clipper = study
            .amplifier
            .as_ref()
            .filter(|_| study.receiver != ReceiverKind::Plain);
        Self {
            study,
            tone_scales: study.tone_scales(),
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

    /// Takes the `samples` that leave the amplifier. Leaves the bins of the band in `bins`, and their samples at the front of `blocks`.
    pub fn send(&mut self, samples: &Samples) {
        self.transforms[0].of_samples(samples, &mut self.bins);
        let (size, all) = (self.gains.len(), self.bins.len());
        self.bins.drain(size / 2..all - size / 2);
        if self.study.signal().format.kind == Kind::Real {
            self.bins[size / 2].im = 0.0;
        }
        let mut block = self.bins.clone();
        self.transforms[1].inverse(&mut block);
        self.blocks.truncate(self.study.memory());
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

    /// Gives `tones` what arrives of the symbol that was sent last, which has this `index`.
    pub fn receive(&mut self, index: u64, tones: &mut [Complex64]) {
        self.pass_channel(index);
        if let Some(receiver) = &mut self.receiver {
            receiver.mend(&mut self.bins, &self.gains, &self.blocks[0]);
        }
        self.read_tones(tones);
    }

    /// Gives `tones` the values that `bins` stand for.
    pub fn read_tones(&self, tones: &mut [Complex64]) {
        let scaled = self.study.signal().tones.iter().zip(&self.tone_scales);
        for (value, (tone, scale)) in tones.iter_mut().zip(scaled) {
            *value = self.bins[bin(tone.number, self.bins.len())] / scale;
        }
    }
}
