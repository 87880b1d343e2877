//! Keeping the pilots as they were, under a method that works on samples.

use crate::signal::{Complex64, Source, Symbol, Synthesiser};

#[derive(Clone)]
pub struct Pilots {
    positions: Vec<usize>,
    values: Vec<Complex64>,
    correction: Symbol,
    synthesiser: Synthesiser,
}

impl Pilots {
    pub fn new(source: &Source) -> Self {
        Self {
            positions: source.signal.pilots().collect(),
            values: Vec::new(),
            correction: Symbol::silent(&source.signal),
            synthesiser: Synthesiser::new(&source.view),
        }
    }

    pub fn note(&mut self, symbol: &Symbol) {
        self.values.clear();
        self.values.extend(
            self.positions
                .iter()
                .map(|&position| symbol.tones[position]),
        );
    }

    pub fn restore(&mut self, symbol: &mut Symbol) {
        if self.positions.is_empty() {
            return;
        }
        for (&position, &value) in self.positions.iter().zip(&self.values) {
            self.correction.tones[position] =
                value - std::mem::replace(&mut symbol.tones[position], value);
        }
        self.synthesiser.update(&mut self.correction);
        symbol.samples.add_scaled(1.0, &self.correction.samples);
    }
}
