//! What users write: text files, settings, names, numbers and tables.

mod breakpoints;
pub mod names;
pub mod number;
mod section;
mod table;
pub mod text;

pub use breakpoints::Breakpoints;
pub use section::{Entry, Section};
pub use table::{Column, Row, TableFile};
