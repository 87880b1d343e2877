//! From the tones that arrive to the count of errors: the method's own receiver, and then the slicer.

use std::ops::Range;

use rayon::prelude::*;

use super::calibration::Gains;
use super::link::Link;
use super::{ErrorRate, Errors};
use crate::error::Result;
use crate::halt::Halt;
use crate::reduce::{Profile, Reducer};
use crate::signal::{Complex64, Signal, Symbol, Synthesiser};
use crate::study::sum;
use crate::transmit::{Arrival, Audience, Sent, Transmitter};

/// `levels` are the noise's power and the gains of each carrier.
pub(super) fn tally(
    study: &ErrorRate,
    transmitter: &Transmitter,
    levels: &[(f64, Gains)],
    indices: Range<u64>,
) -> Result<Errors> {
    let receivers = || {
        let each = study.carriers().zip(levels).enumerate();
        let each = each.map(|(number, (own, &(noise_power, gains)))| {
            (
                Link::new(own, noise_power),
                Decider::new(own, transmitter.of_carrier(number), gains),
            )
        });
        Receivers {
            each: each.collect(),
            tones: Vec::new(),
        }
    };
    let finish = |receivers: Receivers| {
        let mut each = receivers
            .each
            .into_iter()
            .map(|(_, decider)| decider.finish());
        let first = each.next().expect("there is a carrier")?;
        Ok(Errors {
            later_carriers: each.collect::<Result<_>>()?,
            ..first
        })
    };
    let all = transmitter.broadcast(indices, study.wants(), receivers)?;
    all.into_par_iter()
        .map(finish)
        .collect::<Result<_>>()
        .map(sum)
}

/// One for each carrier.
struct Receivers<'a> {
    each: Vec<(Link<'a>, Decider<'a>)>,
    tones: Vec<Complex64>,
}

impl Audience for Receivers<'_> {
    fn arrived(&mut self, arrival: &Arrival) -> Result<()> {
        let (link, decider) = &mut self.each[arrival.carrier];
        link.send(arrival.output);
        if !arrival.is_counted {
            return Ok(());
        }
        self.tones.resize(arrival.sent.data.len(), Complex64::ZERO);
        link.receive(arrival.index, &mut self.tones);
        decider.add(arrival.sent, &self.tones)
    }
}

struct Decider<'a> {
    signal: &'a Signal,
    profile: &'a Profile,
    gains: Gains,
    /// For each data tone, the bits of its label that count.
    carried: Vec<u32>,
    undoer: Option<Box<dyn Reducer + 'a>>,
    halt: &'a Halt,
    synthesiser: Synthesiser,
    batch_size: usize,
    /// The first `waiting` of these have arrived, and wait for the batch to fill.
    received: Vec<Symbol>,
    data: Vec<Vec<Complex64>>,
    meant: Vec<Vec<Complex64>>,
    waiting: usize,
    errors: Errors,
}

impl<'a> Decider<'a> {
    fn new(study: &'a ErrorRate, transmitter: &'a Transmitter, gains: Gains) -> Self {
        Self {
            signal: study.signal(),
            profile: study.system.profile(),
            gains,
            carried: study.carried(),
            undoer: transmitter.undoer(),
            halt: transmitter.halt(),
            synthesiser: transmitter.synthesiser(),
            batch_size: transmitter.batch_size(),
            received: Vec::new(),
            data: Vec::new(),
            meant: Vec::new(),
            waiting: 0,
            errors: Errors {
                by_tone: vec![0; study.signal().data_tones()],
                ..Errors::default()
            },
        }
    }

    /// Takes the `tones` that arrived for a symbol that was `sent`.
    fn add(&mut self, sent: &Sent, tones: &[Complex64]) -> Result<()> {
        if self.waiting == self.received.len() {
            self.received.push(sent.symbol.clone());
            self.data.push(sent.data.to_vec());
            self.meant.push(sent.meant.to_vec());
        }
        let received = &mut self.received[self.waiting];
        let correction = self.gains.amplifier.inv();
        for (value, arrived) in received.tones.iter_mut().zip(tones) {
            *value = arrived * correction;
        }
        received.side.clone_from(&sent.symbol.side);
        received.index = sent.symbol.index;
        if self.undoer.is_some() {
            self.synthesiser.update(received);
        }
        self.data[self.waiting].copy_from_slice(sent.data);
        self.meant[self.waiting].copy_from_slice(sent.meant);
        self.waiting += 1;
        if self.waiting == self.batch_size {
            self.decide()?;
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Errors> {
        if self.waiting > 0 {
            self.decide()?;
        }
        Ok(self.errors)
    }

    fn decide(&mut self) -> Result<()> {
        let batch = &mut self.received[..std::mem::take(&mut self.waiting)];
        let errors = &mut self.errors;
        let correction = self.gains.method.inv();
        let mut midway = |batch: &mut [Symbol]| {
            for (received, meant) in batch.iter_mut().zip(&self.meant) {
                self.signal
                    .data()
                    .for_each(|tone| received.tones[tone.position] *= correction);
                let error = |at: usize| (received.tones[at] - meant[at]).norm_sqr();
                let square: f64 = self.signal.data().map(|tone| error(tone.position)).sum();
                errors.add_square(square.min(1e6), self.profile);
            }
        };
        match &mut self.undoer {
            Some(undoer) => {
                undoer.undo_in_steps(batch, self.profile.effect, self.halt, &mut midway)?
            }
            None => midway(batch),
        }
        for (received, data) in batch.iter().zip(&self.data) {
            let (mut bits, mut tones) = (0, 0);
            for ((tone, mask), sum) in self
                .signal
                .data()
                .zip(&self.carried)
                .zip(&mut errors.by_tone)
            {
                let differing = tone.label(&received.tones) ^ tone.label(data);
                let wrong = u64::from((differing & mask).count_ones());
                (bits, tones, *sum) = (bits + wrong, tones + wrong.min(1), *sum + wrong);
            }
            errors.symbols += 1;
            errors.bits.add(bits);
            errors.tones.add(tones);
        }
        Ok(())
    }
}
