//! What lies between the transmitter's IFFT and the receiver's slicer.

mod adjacent;
mod amplifier;
pub mod cable;
mod canceller;
mod carrier;
mod chain;
pub mod channel;
mod characteristic;
mod edges;
mod evm;
mod filter;
mod filters;
mod line;
mod periodogram;
mod pulse;
mod receiver;
mod stage;
mod stream;
mod tape;

pub use adjacent::AdjacentChannels;
pub use amplifier::{Amplifier, Model};
pub use canceller::{Cancelled, Cancelling, PeakCanceller};
pub use carrier::{Carrier, Mixer};
pub use chain::{Onward, TransmitChain};
pub use edges::Edges;
pub use evm::{EvmSums, without_common_gain};
pub use filter::Filter;
pub use filters::Filters;
pub use line::SubscriberLine;
pub use periodogram::{Periodogram, power_between};
pub use pulse::Pulse;
pub use receiver::{Receiver, ReceiverKind};
pub use stage::Stage;
pub use stream::Stream;
pub use tape::{Position, Tape};
