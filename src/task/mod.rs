//! What a user can ask for, one file each.

mod devices;
mod reduce;
mod run;
mod validate;

pub use devices::devices;
pub use reduce::{Reduce, ReducedSymbol, Reduction, TonePower};
pub use run::{Results, Run};
pub use validate::{Check, Validate, Validation};

use crate::error::{Error, Result};

/// What a task tells of itself while it works.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something that the user may not expect, such as another backend than the one asked for.
    Note(&'a str),
    /// How far the work has come.
    Progress {
        /// The symbols that are finished.
        done: u64,
        /// The symbols in all.
        total: u64,
    },
}

type Observer<'a> = Box<dyn FnMut(Event) + Send + 'a>;

/// Does `work` with `threads` threads, or else with as many as rayon has.
fn with_threads<T: Send>(
    threads: Option<usize>,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    const MOST: usize = 1024;
    let Some(threads) = threads else {
        return work();
    };
    if !(1..=MOST).contains(&threads) {
        let help = format!("give `--threads` a number from 1 to {MOST}");
        return Err(Error::bad_input(
            format!("{threads} threads cannot be used"),
            help,
        ));
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| {
            Error::failed(
                format!("{threads} threads cannot be started: {error}"),
                "lower `--threads`",
            )
        })?;
    pool.install(work)
}
