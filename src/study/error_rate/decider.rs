//! From the tones that arrive to the count of errors: the method's own receiver, and then the slicer.

use super::{ErrorRate, Errors};
use crate::error::Result;
use crate::reduce::Reducer;
use crate::signal::{Complex64, Signal, Symbol, Synthesiser};
use crate::transmit::{Sent, Transmitter};

pub(super) struct Decider<'a> {
    signal: &'a Signal,
    /// For each data tone, the bits of its label that count.
    carried: Vec<u32>,
    undoer: Option<Box<dyn Reducer + 'a>>,
    synthesiser: Synthesiser,
    batch_size: usize,
    /// The first `waiting` of these have arrived, and wait for the batch to fill.
    received: Vec<Symbol>,
    data: Vec<Vec<Complex64>>,
    waiting: usize,
    errors: Errors,
}

impl<'a> Decider<'a> {
    pub fn new(study: &'a ErrorRate, transmitter: &'a Transmitter) -> Self {
        Self {
            signal: study.signal(),
            carried: study.carried(),
            undoer: transmitter.undoer(),
            synthesiser: transmitter.synthesiser(),
            batch_size: transmitter.batch_size(),
            received: Vec::new(),
            data: Vec::new(),
            waiting: 0,
            errors: Errors {
                by_tone: vec![0; study.signal().data_tones()],
                ..Errors::default()
            },
        }
    }

    /// Takes the `tones` that arrived for a symbol that was `sent`.
    pub fn add(&mut self, sent: &Sent, tones: &[Complex64]) -> Result<()> {
        let error = |position: usize| (tones[position] - sent.meant[position]).norm_sqr();
        let square: f64 = self.signal.data().map(|tone| error(tone.position)).sum();
        self.errors.square.add(square.min(1e6));

        if self.waiting == self.received.len() {
            self.received.push(sent.symbol.clone());
            self.data.push(sent.data.to_vec());
        }
        let received = &mut self.received[self.waiting];
        received.tones.copy_from_slice(tones);
        received.side.clone_from(&sent.symbol.side);
        received.index = sent.symbol.index;
        if self.undoer.is_some() {
            self.synthesiser.update(received);
        }
        self.data[self.waiting].copy_from_slice(sent.data);
        self.waiting += 1;
        if self.waiting == self.batch_size {
            self.decide()?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Errors> {
        if self.waiting > 0 {
            self.decide()?;
        }
        Ok(self.errors)
    }

    fn decide(&mut self) -> Result<()> {
        let batch = &mut self.received[..std::mem::take(&mut self.waiting)];
        if let Some(undoer) = &mut self.undoer {
            undoer.undo_batch(batch)?;
        }
        let errors = &mut self.errors;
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
