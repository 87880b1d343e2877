//! Tables, figures and pages to files. Nothing here knows what they are about.

mod atomic;
pub mod disk;
mod figure;
mod folder;
pub mod matrix;
mod page;
mod sha256;
mod sheet;
mod table;
mod typed;

pub use atomic::{clear_drafts, write_atomically};
pub use figure::{Axis, Chart, Figure, Panel, Scale, Series, Size, Style};
pub use folder::{FileDraft, Folder};
pub use page::Page;
pub use sha256::{hex, hex_digest, hex_digest_of_file};
pub use sheet::{Sheet, SheetRow};
pub use table::{Cell, Rows, TableWriter};
pub use typed::{Column, Heading, Table, choose_table, table_name};
