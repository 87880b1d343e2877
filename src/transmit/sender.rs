//! One thread's use of a transmitter.

use super::Transmitter;
use crate::reduce::{Effect, Reducer};
use crate::signal::{Complex64, Source, Symbol, Synthesiser};

pub struct Sender<'a> {
    source: &'a Source,
    pub synthesiser: Synthesiser,
    pub reducer: Option<Box<dyn Reducer + 'a>>,
    distorts: bool,
    stored_symbols: Option<u64>,
    /// The last symbol's tones before the method, and the symbol after it.
    pub data: Vec<Complex64>,
    pub symbol: Symbol,
}

impl<'a> Sender<'a> {
    pub(super) fn new(transmitter: &'a Transmitter) -> Self {
        let (source, profile) = (&transmitter.system.source, transmitter.system.profile());
        let symbol = Symbol::silent(&source.signal);
        Self {
            source,
            synthesiser: transmitter.synthesiser.clone(),
            reducer: transmitter.method.as_ref().map(|method| method.reducer()),
            distorts: profile.effect == Effect::Distorts,
            stored_symbols: profile.stored_symbols,
            data: symbol.tones.clone(),
            symbol,
        }
    }

    pub fn send(&mut self, index: u64) {
        // A calibration or a channel's memory may reach past the symbols that a method has stored.
        let index = self.stored_symbols.map_or(index, |stored| index % stored);
        self.source
            .make(index, &mut self.synthesiser, &mut self.symbol);
        self.data.copy_from_slice(&self.symbol.tones);
        if let Some(reducer) = &mut self.reducer {
            reducer.reduce(&mut self.symbol, None, &mut |_| ());
        }
    }

    /// The tones that a receiver would have to get for no error.
    pub fn meant(&self) -> &[Complex64] {
        match &self.reducer {
            Some(reducer) if self.distorts => reducer.undistorted().unwrap_or(&self.data),
            _ => &self.symbol.tones,
        }
    }
}
