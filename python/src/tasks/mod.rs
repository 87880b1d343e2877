//! Each command: its keywords handed to the library.

pub mod running;
pub mod signals;
