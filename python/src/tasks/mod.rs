//! Each command: its keywords handed to the library.

pub mod checks;
pub mod choosing;
pub mod listings;
pub mod running;
pub mod signals;
