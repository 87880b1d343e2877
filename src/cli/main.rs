//! The command line: arguments, progress and messages, over the library's public API.

mod arguments;
mod awake;
mod commands;
mod flags;
mod progress;
mod signals;
mod summary;
mod table;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use crestfall::ErrorKind;

use self::arguments::Arguments;
use self::commands::Ending;
use self::flags::with_flags;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const INTERRUPTED: u8 = 130;

fn main() -> ExitCode {
    quieten_mesa();
    let command = Arguments::parse().command;
    let (status, cause, help) = match commands::execute(command) {
        Ok(report) => match (write!(io::stdout(), "{}", report.text), report.ending) {
            (_, Ending::Interrupted) => return ExitCode::from(INTERRUPTED),
            (_, Ending::Failed(cause, help)) => (FAILED, cause.to_owned(), help.to_owned()),
            (Err(error), Ending::Done) if error.kind() != io::ErrorKind::BrokenPipe => (
                FAILED,
                format!("the results cannot be printed: {error}"),
                "check where the output goes".into(),
            ),
            _ => return ExitCode::SUCCESS,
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
    // If standard error is closed too, the status is all that can be said.
    let _ = writeln!(io::stderr(), "error: {cause}\n  help: {help}");
    ExitCode::from(status)
}

/// Away from a desktop, Mesa's layer for choosing a display GPU prints a false "error:" at each start.
fn quieten_mesa() {
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: this is the first thing that `main` does, so no other thread exists.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}
