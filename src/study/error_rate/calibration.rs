//! What the link measures of itself beforehand, with no channel and no noise: the mean power that
//! leaves the amplifier, which Eb/N0 counts, and the gains that are common to all data tones.
//!
//! Each gain is the least-squares one, Σ Y conj(X) / Σ |X|². The amplifier's is divided out before a
//! method's receiver, since an expander needs the level that was sent. The method's own is what is
//! left after that, so it takes a second pass over the symbols.

use std::ops::Range;

use rayon::prelude::*;

use super::ErrorRate;
use super::link::Link;
use crate::error::Result;
use crate::reduce::Effect;
use crate::signal::{Complex64, Symbol, Synthesiser};
use crate::study::{Calibration, Calibrator};
use crate::transmit::{Arrival, Audience, Transmitter};

/// A pass takes so many samples, in at most so many symbols.
const SAMPLES: usize = 1 << 21;
const MOST_SYMBOLS: usize = 4096;

/// The values of a calibration are sums over its symbols: of the change in power, and for each gain
/// of the two parts of Y conj(X), and of |X|². Each carrier has its own.
type Sums = [f64; SUMS];
const SUMS: usize = 7;
const AMPLIFIER: Range<usize> = 1..4;
const METHOD: Range<usize> = 4..7;

#[derive(Clone, Copy)]
pub(super) struct Gains {
    pub amplifier: Complex64,
    pub method: Complex64,
}

/// One carrier's part of a calibration. It has no sums if there was none.
pub(super) struct Measured<'a> {
    sums: &'a [f64],
    symbols: u64,
}

impl Measured<'_> {
    /// Against the unreduced signal's.
    pub fn sent_power(&self) -> f64 {
        self.sums
            .first()
            .map_or(1.0, |change| 1.0 + change / self.symbols as f64)
    }
}

impl Gains {
    /// Each is 1 unless it was measured.
    pub fn of(measured: &Measured) -> Self {
        let gain = |sums: Range<usize>| match measured.sums.get(sums) {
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
    pub(super) fn measured<'a>(&self, calibration: &'a Calibration) -> Vec<Measured<'a>> {
        let (mut parts, symbols) = (
            calibration.values.chunks(SUMS),
            calibration.done.min(self.pass_length()),
        );
        let part = |_| Measured {
            sums: parts.next().unwrap_or_default(),
            symbols,
        };
        self.carriers().map(part).collect()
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

    /// The terms of each carrier's symbols, in order.
    fn first_pass(
        &self,
        transmitter: &Transmitter,
        indices: Range<u64>,
    ) -> Result<Vec<(usize, Sums)>> {
        let passes = transmitter.broadcast(indices, self.wants(), || FirstPass {
            study: self,
            each: (self.carriers().enumerate())
                .map(|(number, own)| {
                    (
                        own,
                        Link::new(own, 0.0),
                        transmitter.of_carrier(number).synthesiser(),
                        Symbol::silent(own.signal()),
                    )
                })
                .collect(),
            terms: Vec::new(),
        })?;
        Ok(passes.into_iter().flat_map(|pass| pass.terms).collect())
    }

    /// A method for symbols has only the first carrier.
    fn second_pass(
        &self,
        transmitter: &Transmitter,
        indices: Range<u64>,
        gains: Gains,
    ) -> Result<Vec<(usize, Sums)>> {
        let passes = transmitter.broadcast(indices, self.wants(), || SecondPass {
            link: Link::new(self, 0.0),
            synthesiser: transmitter.synthesiser(),
            gain: gains.amplifier,
            arrived: Vec::new(),
            meant: Vec::new(),
        })?;
        let undo = |SecondPass {
                        mut arrived, meant, ..
                    }| {
            let mut terms = Vec::new();
            let mut midway = |batch: &mut [Symbol]| {
                for received in batch {
                    let mut own = Sums::default();
                    own[METHOD]
                        .copy_from_slice(&self.correlation(&received.tones, &meant[terms.len()]));
                    terms.push((0, own));
                }
            };
            let mut undoer = transmitter.undoer().expect("a method distorts");
            for batch in arrived.chunks_mut(transmitter.batch_size()) {
                undoer.undo_in_steps(batch, Effect::Distorts, transmitter.halt(), &mut midway)?;
            }
            Ok(terms)
        };
        Ok(passes
            .into_par_iter()
            .map(undo)
            .collect::<Result<Vec<_>>>()?
            .concat())
    }
}

struct FirstPass<'a> {
    study: &'a ErrorRate,
    /// For each carrier, with room for its unreduced symbol.
    each: Vec<(&'a ErrorRate, Link<'a>, Synthesiser, Symbol)>,
    terms: Vec<(usize, Sums)>,
}

impl Audience for FirstPass<'_> {
    fn arrived(&mut self, arrival: &Arrival) -> Result<()> {
        if !arrival.is_counted {
            return Ok(());
        }
        let (study, link, synthesiser, symbol) = &mut self.each[arrival.carrier];
        let mut own = Sums::default();
        synthesiser.synthesise(arrival.sent.data, &mut symbol.samples);
        // The sum is divided by the first carrier's symbols.
        let duration = study.symbol_length() as f64 / self.study.symbol_length() as f64;
        own[0] = duration * (arrival.output.mean_power().0 - symbol.samples.mean_power().0);
        if study.estimates_gain {
            link.send(arrival.output);
            link.read_tones(&mut symbol.tones);
            own[AMPLIFIER]
                .copy_from_slice(&study.correlation(&symbol.tones, &arrival.sent.symbol.tones));
        }
        self.terms.push((arrival.carrier, own));
        Ok(())
    }
}

struct SecondPass<'a> {
    link: Link<'a>,
    synthesiser: Synthesiser,
    /// The amplifier's.
    gain: Complex64,
    arrived: Vec<Symbol>,
    meant: Vec<Vec<Complex64>>,
}

impl Audience for SecondPass<'_> {
    fn arrived(&mut self, arrival: &Arrival) -> Result<()> {
        if arrival.is_counted {
            let mut received = arrival.sent.symbol.clone();
            self.link.send(arrival.output);
            self.link.read_tones(&mut received.tones);
            received
                .tones
                .iter_mut()
                .for_each(|tone| *tone /= self.gain);
            self.synthesiser.update(&mut received);
            self.arrived.push(received);
            self.meant.push(arrival.sent.meant.to_vec());
        }
        Ok(())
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
        let indices = start..length.min(start + count);
        let terms = match is_first {
            true => self.first_pass(transmitter, indices.clone())?,
            false => self.second_pass(
                transmitter,
                indices.clone(),
                Gains::of(&self.measured(so_far)[0]),
            )?,
        };
        // In the symbols' order, so that the rounding does not depend on the threads.
        so_far.values.resize(self.carriers().count() * SUMS, 0.0);
        for (carrier, terms) in terms {
            let sums = so_far.values[carrier * SUMS..].iter_mut();
            sums.zip(terms).for_each(|(sum, term)| *sum += term);
        }
        so_far.done += indices.end - indices.start;
        so_far.share = so_far.done as f64 / self.symbols() as f64;
        Ok(())
    }
}
