//! What lies between the transmitter's IFFT and the receiver's slicer.

mod amplifier;
pub mod cable;
mod chain;
pub mod channel;
mod characteristic;
mod filter;
mod line;
mod receiver;
mod stream;

pub use amplifier::{Amplifier, Model, without_common_gain};
pub use chain::{Onward, TransmitChain};
pub use filter::Filter;
pub use line::SubscriberLine;
pub use receiver::{Receiver, ReceiverKind};
pub use stream::Stream;
