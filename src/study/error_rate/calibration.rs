//! What the link measures of itself beforehand, with no channel and no noise: the mean power that
//! leaves the amplifier, which Eb/N0 counts, and the gains that are common to all data tones.
//!
//! Each gain is the least-squares one, Σ Y conj(X) / Σ |X|². The amplifier's is divided out before a
//! method's receiver, since an expander needs the level that was sent. The method's own is what is
//! left after that, so it takes a second pass over the symbols.

use std::ops::Range;

use super::ErrorRate;
use super::link::Link;
use crate::error::Result;
use crate::reduce::Effect;
use crate::signal::{Complex64, Samples, Symbol};
use crate::study::{Calibration, Calibrator};
use crate::transmit::{Sender, Transmitter};

/// A pass takes so many samples, in at most so many symbols.
const SAMPLES: usize = 1 << 21;
const MOST_SYMBOLS: usize = 4096;

/// The values of a calibration are sums over its symbols: of the change in power, and for each gain
/// of the two parts of Y conj(X), and of |X|².
type Sums = [f64; 7];
const AMPLIFIER: Range<usize> = 1..4;
const METHOD: Range<usize> = 4..7;

#[derive(Clone, Copy)]
pub(super) struct Gains {
    pub amplifier: Complex64,
    pub method: Complex64,
}

impl Gains {
    /// Each is 1 unless it was measured.
    pub fn of(calibration: &Calibration) -> Self {
        let gain = |sums: Range<usize>| match calibration.values.get(sums) {
            Some(&[re, im, power]) if re.hypot(im) > 1e-9 * power => Complex64::new(re, im) / power,
            _ => Complex64::ONE,
        };
        Self {
            amplifier: gain(AMPLIFIER),
            method: gain(METHOD),
        }
    }
}

impl ErrorRate {
    /// Against the unreduced signal's.
    pub(super) fn sent_power(&self, calibration: &Calibration) -> f64 {
        let (change, symbols) = (
            calibration.values.first(),
            calibration.done.min(self.pass_length()),
        );
        change.map_or(1.0, |change| 1.0 + change / symbols as f64)
    }

    fn pass_length(&self) -> u64 {
        SAMPLES
            .div_ceil(self.signal().format.samples())
            .min(MOST_SYMBOLS) as u64
    }

    fn correlation(&self, arrived: &[Complex64], sent: &[Complex64]) -> [f64; 3] {
        let positions = || self.signal().data().map(|tone| tone.position);
        let product: Complex64 = positions().map(|at| arrived[at] * sent[at].conj()).sum();
        [
            product.re,
            product.im,
            positions().map(|at| sent[at].norm_sqr()).sum(),
        ]
    }

    fn first_pass(
        &self,
        transmitter: &Transmitter,
        mut sender: Sender,
        indices: &[u64],
    ) -> Result<Vec<Sums>> {
        let (mut synthesiser, mut link) = (transmitter.synthesiser(), Link::new(self, 0.0));
        let mut unreduced = Samples::zeros(self.signal().format);
        let mut tones = vec![Complex64::ZERO; self.signal().tones.len()];
        let mut terms = Vec::new();
        sender.send_each(indices.iter().copied(), |_, sent| {
            let mut own = Sums::default();
            link.send(&sent.symbol.samples);
            synthesiser.synthesise(sent.data, &mut unreduced);
            own[0] = link.sent_power().0 - unreduced.mean_power().0;
            if self.estimates_gain {
                link.read_tones(&mut tones);
                own[AMPLIFIER].copy_from_slice(&self.correlation(&tones, &sent.symbol.tones));
            }
            terms.push(own);
            Ok(())
        })?;
        Ok(terms)
    }

    fn second_pass(
        &self,
        transmitter: &Transmitter,
        mut sender: Sender,
        indices: &[u64],
        gains: Gains,
    ) -> Result<Vec<Sums>> {
        let (mut synthesiser, mut link) = (transmitter.synthesiser(), Link::new(self, 0.0));
        let (mut arrived, mut meant) = (Vec::new(), Vec::new());
        sender.send_each(indices.iter().copied(), |_, sent| {
            let mut received = sent.symbol.clone();
            link.send(&sent.symbol.samples);
            link.read_tones(&mut received.tones);
            received
                .tones
                .iter_mut()
                .for_each(|tone| *tone /= gains.amplifier);
            synthesiser.update(&mut received);
            arrived.push(received);
            meant.push(sent.meant.to_vec());
            Ok(())
        })?;

        let mut terms = Vec::new();
        let mut midway = |batch: &mut [Symbol]| {
            for received in batch {
                let mut own = Sums::default();
                own[METHOD]
                    .copy_from_slice(&self.correlation(&received.tones, &meant[terms.len()]));
                terms.push(own);
            }
        };
        let mut undoer = transmitter.undoer().expect("a method distorts");
        for batch in arrived.chunks_mut(transmitter.batch_size()) {
            undoer.undo_in_steps(batch, Effect::Distorts, transmitter.halt(), &mut midway)?;
        }
        Ok(terms)
    }
}

impl Calibrator for ErrorRate {
    fn work(&self) -> &'static str {
        "measuring the transmitted power"
    }

    fn is_reported(&self) -> bool {
        true
    }

    fn symbols(&self) -> u64 {
        let has_second = self.estimates_gain && self.system.profile().effect == Effect::Distorts;
        self.pass_length() * (1 + u64::from(has_second))
    }

    fn extend(
        &self,
        transmitter: &Transmitter,
        so_far: &mut Calibration,
        count: u64,
    ) -> Result<()> {
        let length = self.pass_length();
        let (is_first, start) = (so_far.done < length, so_far.done % length);
        let indices: Vec<_> = (start..length.min(start + count)).collect();
        let gains = Gains::of(so_far);
        let shares = transmitter.share_out(&indices, |sender, indices| match is_first {
            true => self.first_pass(transmitter, sender, indices),
            false => self.second_pass(transmitter, sender, indices, gains),
        })?;
        // In the symbols' order, so that the rounding does not depend on the threads.
        so_far.values.resize(Sums::default().len(), 0.0);
        for terms in shares.into_iter().flatten() {
            so_far
                .values
                .iter_mut()
                .zip(terms)
                .for_each(|(sum, term)| *sum += term);
        }
        so_far.done += indices.len() as u64;
        so_far.share = so_far.done as f64 / self.symbols() as f64;
        Ok(())
    }
}
