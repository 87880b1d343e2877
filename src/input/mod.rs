//! What users write: text files, settings, names, numbers and tables.

mod breakpoints;
mod files;
mod grid;
pub mod names;
pub mod number;
mod section;
mod table;
pub mod text;

pub use breakpoints::Breakpoints;
pub use files::is_file_name;
pub use grid::Grid;
pub use section::{Entry, Section};
pub use table::{Column, Row, TableFile};
