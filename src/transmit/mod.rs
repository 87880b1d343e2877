//! The one place that makes symbols and reduces them.
//!
//! A [`System`] is what a scenario describes, a [`Transmitter`] has built its tables, and a
//! [`Sender`] is one thread's use of that.

mod audience;
mod broadcast;
mod demodulator;
mod emitter;
mod modulator;
mod sender;
mod stretch;
mod system;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rayon::prelude::*;

pub use self::audience::{Arrival, Audience, Frame, Wants};
pub use self::sender::{Listener, Order, Sender, Sent};
pub use self::stretch::Stretch;
pub use self::system::{REDUCED, System, UNREDUCED};
use crate::error::Result;
use crate::halt::Halt;
use crate::reduce::{Bounds, Method, Reducer};
use crate::signal::Synthesiser;

/// The samples in a batch, for a method that prefers batches: at most 4 MiB for each thread.
const BATCH_SAMPLES: usize = 1 << 18;

/// A system with its tables built and its transform planned. All threads share it.
#[derive(Clone)]
pub struct Transmitter {
    pub system: System,
    halt: Halt,
    method: Option<Arc<dyn Method>>,
    synthesiser: Synthesiser,
    /// Those of a stream's later carriers.
    others: Vec<Self>,
}

impl Transmitter {
    pub fn new(system: &System) -> Result<Self> {
        let method = system
            .method
            .as_ref()
            .map(|plan| plan.build(&system.source));
        let others = system.carriers().into_iter().skip(1);
        Ok(Self {
            others: others
                .map(|own| Self::new(&System::plain(own.source)))
                .collect::<Result<_>>()?,
            system: system.clone(),
            halt: Halt::default(),
            method: method.transpose()?.map(Arc::from),
            synthesiser: Synthesiser::new(&system.source.view),
        })
    }

    /// Its senders fail once `halt` is called.
    pub fn heeding(self, halt: &Halt) -> Self {
        Self {
            halt: halt.clone(),
            ..self
        }
    }

    /// Only the first carrier's has the method.
    pub fn of_carrier(&self, number: usize) -> &Self {
        number
            .checked_sub(1)
            .map_or(self, |other| &self.others[other])
    }

    pub fn halt(&self) -> &Halt {
        &self.halt
    }

    /// The most symbols that the method is given at once.
    pub fn batch_size(&self) -> usize {
        match self.system.profile().prefers_batches {
            true => (BATCH_SAMPLES / self.system.source.view.format.samples()).max(1),
            false => 1,
        }
    }

    pub fn synthesiser(&self) -> Synthesiser {
        self.synthesiser.clone()
    }

    pub fn sender(&self) -> Sender<'_> {
        let reducer = self.method.as_ref().map(|method| method.reducer());
        Sender::new(
            &self.system,
            self.synthesiser(),
            reducer,
            self.batch_size(),
            &self.halt,
        )
    }

    /// For a receiver, which shares no memory with the sender.
    pub fn undoer(&self) -> Option<Box<dyn Reducer + '_>> {
        Some(self.method.as_ref()?.reducer())
    }

    pub fn bounds(&self) -> Option<Box<dyn Bounds + '_>> {
        self.method.as_ref()?.bounds()
    }

    /// How many of so many `items` a thread should take at a time.
    pub fn share_length(&self, items: usize) -> usize {
        const SHARES_PER_THREAD: usize = 4;
        let each = items.div_ceil(rayon::current_num_threads());
        each.div_ceil(SHARES_PER_THREAD)
            .max(self.batch_size().min(each))
            .max(1)
    }

    /// Shares `items` out among the threads, each share with a sender of its own. The results are in order.
    pub fn share_out<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: impl Fn(Sender, &[T]) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let shares = items.par_chunks(self.share_length(items.len()));
        shares.map(|share| work(self.sender(), share)).collect()
    }
}
