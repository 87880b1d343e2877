//! What is simulated: a source of symbols, and perhaps a method.

use std::sync::Arc;

use crate::link::Stream;
use crate::reduce::{Effect, Method, Profile, Reducer, Reservation};
use crate::signal::{Complex64, Source, Symbol, Synthesiser};

pub const UNREDUCED: &str = "unreduced";
pub const REDUCED: &str = "reduced";

#[derive(Clone)]
pub struct System {
    pub source: Arc<Source>,
    pub method: Option<Arc<dyn Method>>,
    /// The peaks are those of the stream form, in which a symbol is felt for so many after it.
    pub stream: Option<Arc<(Stream, u64)>>,
}

impl System {
    pub fn profile(&self) -> Profile {
        let identity = || Profile {
            never_raises: true,
            ..Profile::default()
        };
        self.method
            .as_ref()
            .map_or_else(identity, |method| method.profile())
    }

    pub fn reservation(&self) -> Option<&Reservation> {
        self.method.as_ref()?.reservation()
    }

    /// Those that count for one symbol.
    pub fn samples(&self) -> usize {
        self.stream
            .as_ref()
            .map_or(self.source.view.format, |stream| stream.0.format)
            .samples()
    }

    /// Makes symbols and reduces each in full.
    pub fn sender(&self) -> Sender<'_> {
        let Self { source, method, .. } = self;
        let symbol = Symbol::silent(&source.signal);
        let reducer = method.as_ref().map(|method| method.reducer());
        let distorts = self.profile().effect == Effect::Distorts;
        Sender {
            source,
            synthesiser: Synthesiser::new(&source.view),
            reducer,
            distorts,
            stored_symbols: self.profile().stored_symbols,
            data: symbol.tones.clone(),
            symbol,
        }
    }

    /// The names of the stages, in the order in which they are numbered.
    pub fn stages(&self) -> Vec<String> {
        let bounds = self.profile().bounds.iter().map(|&name| name.into());
        self.stages_sent().into_iter().chain(bounds).collect()
    }

    /// The stages that are signals, and not bounds.
    pub fn stages_sent(&self) -> Vec<String> {
        let mut stages = vec![UNREDUCED.to_owned()];
        if let Some(method) = &self.method {
            stages.extend(
                method
                    .profile()
                    .stages
                    .into_iter()
                    .filter(|_| self.stream.is_none()),
            );
            stages.push(REDUCED.to_owned());
        }
        stages
    }
}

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

impl Sender<'_> {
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
