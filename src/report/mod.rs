//! Tables and figures to files. Nothing here knows what they are about.

mod figure;
mod folder;
mod table;

pub use figure::{Figure, Panel, Series, Style};
pub use folder::Folder;
pub use table::{Cell, Table};
