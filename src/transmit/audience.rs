//! What a study hears of the signal that leaves the transmitter, in either form.

use super::Sent;
use crate::error::Result;
use crate::link::{Amplifier, Cancelled, Position};
use crate::signal::{Samples, Symbol};

/// What an [`Audience`] needs. The rest is not made.
#[derive(Clone, Copy, Default)]
pub struct Wants<'a> {
    pub amplifier: Option<&'a Amplifier>,
    /// The stream as it would be with no method.
    pub unreduced: bool,
    pub arrivals: bool,
    /// So many frames must come before the first that is counted.
    pub history: u64,
}

/// One thread's listener. Frames come in order, but where a new stretch begins with its warm-up.
pub trait Audience: Send {
    /// A counted symbol of a stream's first carrier, before any method.
    fn made(&mut self, _symbol: &Symbol) {}

    /// The same after any method that works on symbols.
    fn sent(&mut self, _sent: &Sent) {}

    /// A counted frame of a stream with no method.
    fn unreduced(&mut self, _frame: &Samples) {}

    fn frame(&mut self, _frame: &Frame) {}

    fn arrived(&mut self, _arrival: &Arrival) -> Result<()> {
        Ok(())
    }
}

/// In the cyclic form it is a symbol.
pub struct Frame<'a> {
    pub start: Position,
    pub is_counted: bool,
    /// Before the amplifier, and after it.
    pub reduced: &'a Samples,
    pub output: &'a Samples,
    pub cancelled: Cancelled,
}

/// A symbol as a receiver finds it: one period, at its carrier's own frequency and scale.
pub struct Arrival<'a> {
    pub carrier: usize,
    pub index: u64,
    /// It is if the frame is in which its period ends.
    pub is_counted: bool,
    pub sent: &'a Sent<'a>,
    /// Before the amplifier, and after it.
    pub reduced: &'a Samples,
    pub output: &'a Samples,
}
