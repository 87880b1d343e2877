//! What users write: text files, settings, names, numbers and tables.

pub mod names;
pub mod number;
mod section;
mod table;
pub mod text;

pub use section::{Entry, Section};
pub use table::{Column, Row, TableFile};
