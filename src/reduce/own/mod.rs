//! Methods that a program outside this crate adds.

mod batch;
mod closures;
mod host;
mod named;
mod plugin;
mod promises;
mod setup;

pub use self::batch::{Batch, Draft, Received};
pub use self::closures::FnMethod;
pub use self::named::OwnMethod;
pub use self::plugin::{Plugin, register};
pub use self::promises::Promises;
pub use self::setup::Setup;

/// Why a method of your own failed. Any error, or text, converts to it with `?` or `.into()`.
pub type MethodError = Box<dyn std::error::Error + Send + Sync>;

/// A method of your own, with the settings of one point. [`OwnMethod`] gives it a name.
///
/// Several threads call it at once. A symbol's result must depend on nothing but that symbol and its
/// [index](Draft::index), since the batches differ from run to run. Pilots are put back after it.
/// An error, or a value that is not finite, ends the run with the work so far saved.
pub trait BatchMethod: Send + Sync {
    /// What holds for it whatever the symbol.
    fn promises(&self) -> Promises {
        Promises::default()
    }

    /// Lowers the peaks of a batch of at least one symbol.
    fn reduce(&self, batch: &mut Batch) -> Result<(), MethodError>;

    /// The receiver: turns the tones back into values from which a slicer gets the data.
    ///
    /// It also gets the symbols that were under the target and left alone. Their side information is all zeros.
    fn undo(&self, _symbols: &mut [Received]) -> Result<(), MethodError> {
        Ok(())
    }
}

impl BatchMethod for Box<dyn BatchMethod> {
    fn promises(&self) -> Promises {
        (**self).promises()
    }

    fn reduce(&self, batch: &mut Batch) -> Result<(), MethodError> {
        (**self).reduce(batch)
    }

    fn undo(&self, symbols: &mut [Received]) -> Result<(), MethodError> {
        (**self).undo(symbols)
    }
}
