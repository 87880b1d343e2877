//! The command line: arguments, progress and messages, over the library's public API.
//!
//! It is no part of that API. It is in the library so that other front ends can be the same program.

mod arguments;
mod awake;
mod commands;
mod flags;
mod loading;
mod progress;
mod signals;
mod summary;
mod table;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::Parser;

use self::arguments::Arguments;
use self::commands::Ending;
use self::flags::with_flags;
use crate::{ErrorKind, Methods};

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const INTERRUPTED: u8 = 130;

/// Runs the command line, and gives its exit status.
///
/// `arguments` come without the program's name, and scenarios may name any of `methods`. `restart` is
/// the command that starts this same program again, as words, for the jobs that `slurm` submits.
pub fn main(
    arguments: impl IntoIterator<Item = OsString>,
    methods: &Methods,
    restart: &[OsString],
) -> u8 {
    let command = match Arguments::try_parse_from(["crestfall".into()].into_iter().chain(arguments))
    {
        Ok(arguments) if arguments.methods.is_empty() => arguments.command,
        // The Python package takes that flag out.
        Ok(_) => {
            let help = "install it with `pip install .`, and start `python -m crestfall` instead";
            return fail(BAD_INPUT, "`--methods` needs the Python package", help);
        }
        // That includes the answers to `--help` and `--version`.
        Err(error) => {
            let _ = error.print();
            return error.exit_code() as u8;
        }
    };
    let (status, cause, help) = match commands::execute(command, methods, restart) {
        Ok(report) => match (print(&report.text), report.ending) {
            (_, Ending::Interrupted) => return INTERRUPTED,
            (_, Ending::Failed(cause, help)) => (FAILED, cause.to_owned(), help.to_owned()),
            (Err(error), Ending::Done) if error.kind() != io::ErrorKind::BrokenPipe => (
                FAILED,
                format!("the results cannot be printed: {error}"),
                "check where the output goes".into(),
            ),
            _ => return 0,
        },
        Err(error) => {
            let status = if error.kind() == ErrorKind::BadInput {
                BAD_INPUT
            } else {
                FAILED
            };
            (
                status,
                with_flags(&error.to_string()),
                with_flags(error.help()),
            )
        }
    };
    fail(status, &cause, &help)
}

fn fail(status: u8, cause: &str, help: &str) -> u8 {
    // If standard error is closed too, the status is all that can be said.
    let _ = writeln!(io::stderr(), "error: {cause}\n  help: {help}");
    status
}

/// It flushes, since a host such as Python does not end as a Rust program does.
fn print(text: &str) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush())
}
