//! Keeping the pilots as they were, under a method that works on samples.

use crate::signal::{Analyser, Complex64, Source, Symbol, Synthesiser};
use crate::work;

#[derive(Clone)]
pub struct Pilots {
    positions: Vec<usize>,
    correction: Symbol,
    synthesiser: Synthesiser,
}

impl Pilots {
    pub fn new(source: &Source) -> Self {
        Self {
            positions: source.signal.pilots().collect(),
            correction: Symbol::silent(&source.signal),
            synthesiser: Synthesiser::new(&source.view),
        }
    }

    /// Finds the tones of a symbol whose samples have changed, and restores its pilots. Only those
    /// would make a transmitter look at the tones.
    pub fn follow_samples(&mut self, analyser: &mut Analyser, symbol: &mut Symbol) {
        let before = symbol.tones.clone();
        let mut analyse = || analyser.analyse(&symbol.samples, &mut symbol.tones);
        match self.positions.is_empty() {
            true => work::aside(analyse),
            false => analyse(),
        }
        self.restore(&before, symbol);
    }

    /// Gives the pilots of `symbol` the values that they have in `before`.
    pub fn restore(&mut self, before: &[Complex64], symbol: &mut Symbol) {
        let is_kept = |&position: &usize| symbol.tones[position] == before[position];
        if self.positions.iter().all(is_kept) {
            return;
        }
        for &position in &self.positions {
            self.correction.tones[position] = before[position] - symbol.tones[position];
            symbol.tones[position] = before[position];
        }
        self.synthesiser.update(&mut self.correction);
        symbol.samples.add_scaled(1.0, &self.correction.samples);
    }
}
