//! Each command: its flags handed to the library, and the short form of its results.

mod bench;
mod cluster;
mod design;
mod listings;
mod measure;
mod plot;
mod reduce;
mod reproduce;
mod run;
mod tones;
mod validate;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::cli::arguments::Command;
use crate::{Methods, Result, Scenario};

/// What a command has to say when it is done.
pub struct Report {
    pub text: String,
    pub ending: Ending,
}

pub enum Ending {
    Done,
    /// The work was done, but its verdict is bad: the cause and the fix.
    Failed(&'static str, &'static str),
    Interrupted,
}

pub fn execute(command: Command, methods: &Methods, restart: &[OsString]) -> Result<Report> {
    let text = match command {
        Command::Run(arguments) => return run::run(arguments, methods),
        Command::Validate(arguments) => return validate::validate(arguments, methods),
        Command::Reproduce(arguments) => return reproduce::reproduce(arguments),
        Command::Bench(arguments) => bench::bench(arguments)?,
        Command::Reduce(arguments) => reduce::reduce(arguments, methods)?,
        Command::Measure(arguments) => measure::measure(arguments)?,
        Command::Symbols(arguments) => reduce::symbols(arguments)?,
        Command::Completions { shell } => listings::completions(shell),
        Command::Design(arguments) => design::design(arguments, methods)?,
        Command::Tones(arguments) => tones::tones(arguments, methods)?,
        Command::Merge(arguments) => cluster::merge(arguments, methods)?,
        Command::Slurm(arguments) => cluster::slurm(arguments, methods, restart)?,
        Command::Plot(arguments) => plot::plot(arguments)?,
        Command::Init(arguments) => listings::init(arguments)?,
        Command::Devices => listings::devices(),
    };
    Ok(Report {
        text,
        ending: Ending::Done,
    })
}

/// Applies an option of a task, once for each time that its flag was given.
trait With: Sized {
    fn with<T>(self, option: fn(Self, T) -> Self, flag: impl IntoIterator<Item = T>) -> Self {
        flag.into_iter().fold(self, option)
    }
}

impl<Task> With for Task {}

fn folder(out: Option<PathBuf>, scenario: &Scenario, suffix: &str) -> PathBuf {
    out.unwrap_or_else(|| Path::new("results").join(format!("{}{suffix}", scenario.name())))
}

/// Gives a `$task` of the type `$kind` the flags for reading a recording.
macro_rules! reading {
    ($kind:ident, $task:expr, $flags:expr) => {
        $task
            .with($kind::format, $flags.format)
            .with($kind::iq, $flags.pair.map(|pair| pair == "iq"))
            .with(
                $kind::decimal_commas,
                $flags.decimal.map(|mark| mark == "comma"),
            )
            .with($kind::header, $flags.header.map(|word| word == "yes"))
            .with($kind::sample_rate, $flags.sample_rate)
    };
}
use reading;
