//! The runner: it takes any study through its symbols, round by round, and keeps what it finds.

mod checkpoint;
mod job;
mod rounds;
mod set_up;
mod settings;
mod shard;
mod store;
mod stride;
mod target;

pub use self::checkpoint::Checkpoint;
pub use self::job::{Watcher, advance};
pub use self::set_up::{calibrate, calibration_for_findings, set_up};
pub use self::settings::RunSettings;
pub use self::shard::Shard;
pub use self::store::{Key, Store};
pub use self::target::TargetSearch;
