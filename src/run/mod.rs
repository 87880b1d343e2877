//! The runner: it takes any study through its symbols, round by round, and keeps what it finds.

mod checkpoint;
mod job;
pub mod rounds;
mod settings;
mod shard;
mod store;

pub use self::checkpoint::Checkpoint;
pub use self::job::{Watcher, advance};
pub use self::settings::RunSettings;
pub use self::shard::Shard;
pub use self::store::{Key, Store};
