//! Tables, figures and pages to files. Nothing here knows what they are about.

mod figure;
mod folder;
mod ledger;
pub mod matrix;
mod page;
mod sheet;
mod table;

pub use figure::{Axis, Figure, Panel, Scale, Series, Size, Style};
pub use folder::{Folder, hex, hex_digest, unwritable, write_atomically};
pub use page::Page;
pub use sheet::{Sheet, SheetRow};
pub use table::{Cell, Table, TableWriter};
