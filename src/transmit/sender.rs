//! One thread's loop: make symbols until a batch is full, reduce it, and hand each symbol on.

use super::System;
use crate::error::Result;
use crate::halt::Halt;
use crate::reduce::{Effect, Outcome, Reducer};
use crate::signal::{Complex64, Power, Source, Symbol, Synthesiser};
use crate::work::{self, Work};

/// Asks for one symbol. A plain index is the usual order.
pub trait Order {
    fn index(&self) -> u64;

    /// Writes the symbol's unreduced tones.
    fn fill(&mut self, source: &Source, tones: &mut [Complex64]) {
        source.fill(self.index(), tones);
    }
}

impl Order for u64 {
    fn index(&self) -> u64 {
        *self
    }
}

/// Follows symbols through the transmitter.
///
/// The calls of each kind come in the order of the symbols, but a whole batch is made before any of it is sent.
pub trait Listener<O> {
    /// Sees a symbol before the method, and says whether it goes on. Its order may take notes.
    fn made(&mut self, _order: &mut O, _unreduced: &Symbol) -> Result<bool> {
        Ok(true)
    }

    /// The peak at which the method may stop, since nothing lower counts.
    fn floor(&self) -> Option<Power> {
        None
    }

    /// Sees a stage on the way, counted from 1.
    fn staged(&mut self, _order: &mut O, _stage: usize, _symbol: &Symbol) {}

    fn sent(&mut self, order: O, sent: Sent) -> Result<()>;
}

/// A symbol after the method.
pub struct Sent<'a> {
    pub symbol: &'a Symbol,
    /// Its tones before the method.
    pub data: &'a [Complex64],
    /// The tones that a receiver would have to get for no error.
    pub meant: &'a [Complex64],
    pub outcome: Outcome,
    /// What the method did to its batch. That is this symbol alone, unless a method is the user's own.
    pub work: Work,
    /// The first stage that was not shown. It and all later ones equal `symbol`.
    pub next_stage: usize,
}

impl<'a> Sent<'a> {
    /// A symbol that no method has seen.
    pub fn as_made(symbol: &'a Symbol) -> Self {
        Self {
            symbol,
            data: &symbol.tones,
            meant: &symbol.tones,
            outcome: Outcome::UNTOUCHED,
            work: Work::default(),
            next_stage: 1,
        }
    }
}

pub struct Sender<'a> {
    system: &'a System,
    synthesiser: Synthesiser,
    reducer: Option<Box<dyn Reducer + 'a>>,
    batch_size: usize,
    halt: &'a Halt,
    /// Room for a batch, and for its tones before the method. Both grow as needed.
    symbols: Vec<Symbol>,
    data: Vec<Vec<Complex64>>,
}

/// An order in the batch, and the next of its stages.
struct Waiting<O> {
    order: O,
    next_stage: usize,
}

impl<'a> Sender<'a> {
    pub(super) fn new(
        system: &'a System,
        synthesiser: Synthesiser,
        reducer: Option<Box<dyn Reducer + 'a>>,
        batch_size: usize,
        halt: &'a Halt,
    ) -> Self {
        Self {
            system,
            synthesiser,
            reducer,
            batch_size,
            halt,
            symbols: Vec::new(),
            data: Vec::new(),
        }
    }

    /// Makes the symbols that `orders` ask for, and reduces those that `listener` wants.
    pub fn send<O: Order>(
        &mut self,
        orders: impl IntoIterator<Item = O>,
        listener: &mut impl Listener<O>,
    ) -> Result<()> {
        let mut batch = Vec::new();
        for mut order in orders {
            let unreduced = self.make(&mut order, batch.len());
            if listener.made(&mut order, unreduced)? {
                batch.push(Waiting {
                    order,
                    next_stage: 1,
                });
            }
            if batch.len() == self.batch_size {
                self.reduce(&mut batch, listener)?;
            }
        }
        self.reduce(&mut batch, listener)
    }

    /// Reduces each of these symbols in full, and gives it to `receive` with its index.
    ///
    /// A channel's memory may reach past the symbols that a method has stored. Those then repeat.
    pub fn send_each(
        &mut self,
        indices: impl IntoIterator<Item = u64>,
        receive: impl FnMut(u64, Sent) -> Result<()>,
    ) -> Result<()> {
        let period = self.system.profile().stored_symbols;
        let orders = indices.into_iter().map(|asked| Repeating { asked, period });
        self.send(orders, &mut Receive(receive))
    }

    fn make(&mut self, order: &mut impl Order, place: usize) -> &Symbol {
        let source = &self.system.source;
        if place == self.symbols.len() {
            self.symbols.push(Symbol::silent(&source.signal));
            self.data.push(Vec::new());
        }
        let symbol = &mut self.symbols[place];
        order.fill(source, &mut symbol.tones);
        self.synthesiser.update(symbol);
        symbol.side.clear();
        symbol.index = order.index();
        self.data[place].clone_from(&symbol.tones);
        symbol
    }

    /// Empties `batch`.
    fn reduce<O>(
        &mut self,
        batch: &mut Vec<Waiting<O>>,
        listener: &mut impl Listener<O>,
    ) -> Result<()> {
        let symbols = &mut self.symbols[..batch.len()];
        let (outcomes, work) =
            work::of(
                || match self.reducer.as_mut().filter(|_| !batch.is_empty()) {
                    Some(reducer) => reducer.reduce_batch(
                        symbols,
                        listener.floor(),
                        self.halt,
                        &mut |place, symbol| {
                            let Waiting { order, next_stage } = &mut batch[place];
                            work::aside(|| listener.staged(order, *next_stage, symbol));
                            *next_stage += 1;
                        },
                    ),
                    None => Ok(vec![Outcome::UNTOUCHED; batch.len()]),
                },
            );
        let outcomes = outcomes?;
        self.halt.check()?;
        let distorts = self.system.profile().effect == Effect::Distorts;
        for (place, Waiting { order, next_stage }) in batch.drain(..).enumerate() {
            let (symbol, data) = (&symbols[place], &self.data[place]);
            let meant = match &self.reducer {
                Some(reducer) if distorts => reducer.undistorted(place).unwrap_or(data),
                _ => &symbol.tones,
            };
            let outcome = outcomes[place];
            listener.sent(
                order,
                Sent {
                    symbol,
                    data,
                    meant,
                    outcome,
                    work,
                    next_stage,
                },
            )?;
        }
        Ok(())
    }
}

struct Repeating {
    asked: u64,
    period: Option<u64>,
}

impl Order for Repeating {
    fn index(&self) -> u64 {
        self.period.map_or(self.asked, |period| self.asked % period)
    }
}

struct Receive<F>(F);

impl<F: FnMut(u64, Sent) -> Result<()>> Listener<Repeating> for Receive<F> {
    fn sent(&mut self, order: Repeating, sent: Sent) -> Result<()> {
        (self.0)(order.asked, sent)
    }
}
