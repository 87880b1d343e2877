//! A method that is written as closures.

use super::{Batch, BatchMethod, MethodError, Promises, Received};

type Reduce = dyn Fn(&mut Batch) -> Result<(), MethodError> + Send + Sync;
type Undo = dyn Fn(&mut [Received]) -> Result<(), MethodError> + Send + Sync;

/// A [`BatchMethod`] made of closures.
#[must_use]
pub struct FnMethod {
    reduce: Box<Reduce>,
    undo: Box<Undo>,
    promises: Promises,
}

impl FnMethod {
    /// One that promises nothing, and has no receiver but the slicer.
    pub fn new(
        reduce: impl Fn(&mut Batch) -> Result<(), MethodError> + Send + Sync + 'static,
    ) -> Self {
        Self {
            reduce: Box::new(reduce),
            undo: Box::new(|_| Ok(())),
            promises: Promises::default(),
        }
    }

    /// Gives it a [receiver](BatchMethod::undo).
    pub fn receiver(
        self,
        undo: impl Fn(&mut [Received]) -> Result<(), MethodError> + Send + Sync + 'static,
    ) -> Self {
        Self {
            undo: Box::new(undo),
            ..self
        }
    }

    /// Says what holds for it.
    pub fn promising(self, promises: Promises) -> Self {
        Self { promises, ..self }
    }
}

impl BatchMethod for FnMethod {
    fn promises(&self) -> Promises {
        self.promises
    }

    fn reduce(&self, batch: &mut Batch) -> Result<(), MethodError> {
        (self.reduce)(batch)
    }

    fn undo(&self, symbols: &mut [Received]) -> Result<(), MethodError> {
        (self.undo)(symbols)
    }
}
