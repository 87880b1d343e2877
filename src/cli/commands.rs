//! Each command's flags, handed to the library.

use std::path::{Path, PathBuf};

use crestfall::{BuiltIn, Reduce, Result, Run, Scenario, Validate};

use crate::arguments::{Command, InitArguments, ReduceArguments, RunArguments, ValidateArguments};
use crate::progress::Progress;
use crate::{summary, table};

/// What a command has to say when it is done.
pub struct Report {
    pub text: String,
    /// The cause and the fix, if the work was done but its verdict is bad.
    pub failure: Option<(&'static str, &'static str)>,
}

pub fn execute(command: Command) -> Result<Report> {
    let text = match command {
        Command::Run(arguments) => run(arguments)?,
        Command::Validate(arguments) => return validate(arguments),
        Command::Reduce(arguments) => reduce(arguments)?,
        Command::Init(arguments) => init(arguments)?,
        Command::Devices => summary::of_devices(&crestfall::devices()),
    };
    Ok(Report {
        text,
        failure: None,
    })
}

/// Applies an option of a task, if its flag was given.
trait With: Sized {
    fn with<T>(self, option: fn(Self, T) -> Self, flag: Option<T>) -> Self {
        flag.into_iter().fold(self, option)
    }
}

impl<Task> With for Task {}

fn folder(out: Option<PathBuf>, scenario: &Scenario) -> PathBuf {
    out.unwrap_or_else(|| Path::new("results").join(scenario.name()))
}

fn run(arguments: RunArguments) -> Result<String> {
    let scenario = arguments.scenario.load()?;
    let out = folder(arguments.out, &scenario);
    let progress = Progress::new(arguments.scenario.quiet);
    let results = Run::new(&scenario)
        .backend(arguments.backend)
        .with(Run::device, arguments.device)
        .with(Run::threads, arguments.threads)
        .exhaustive(arguments.exhaustive)
        .out(&out)
        .on_event(|event| progress.show(event))
        .execute()?;
    Ok(summary::of_run(&scenario, &results, &out))
}

fn validate(arguments: ValidateArguments) -> Result<Report> {
    let scenario = arguments.scenario.load()?;
    let progress = Progress::new(arguments.scenario.quiet);
    let validation = Validate::new(&scenario)
        .with(Validate::symbols, arguments.symbols)
        .with(Validate::time_limit, arguments.time_limit)
        .with(Validate::threads, arguments.threads)
        .with(Validate::out, arguments.out)
        .on_event(|event| progress.show(event))
        .execute()?;

    let failure = if !validation.passed() {
        Some((
            "a backend failed",
            "run on one that passed, with `--backend` and `--device`",
        ))
    } else if arguments.require_gpu && !validation.has_hardware_gpu() {
        Some((
            "no hardware GPU was checked",
            "install the card's driver; `crestfall devices` lists what is found",
        ))
    } else {
        None
    };
    Ok(Report {
        text: summary::of_validation(&scenario, &validation),
        failure,
    })
}

fn reduce(arguments: ReduceArguments) -> Result<String> {
    let scenario = arguments.scenario.load()?;
    let out = folder(arguments.out, &scenario);
    let progress = Progress::new(arguments.scenario.quiet);
    let reduction = Reduce::new(&scenario, arguments.input)
        .with(Reduce::tone_power, arguments.tone_power)
        .out(&out)
        .on_event(|event| progress.show(event))
        .execute()?;
    Ok(summary::of_reduction(&scenario, &reduction, &out))
}

fn init(arguments: InitArguments) -> Result<String> {
    let Some(name) = arguments.name else {
        let rows = BuiltIn::ALL
            .iter()
            .map(|known| vec![known.name().into(), known.summary().into()]);
        return Ok(table::aligned(rows)
            + "\nRun one with `crestfall run NAME`, or write it out with `crestfall init NAME`.\n");
    };
    let built_in = BuiltIn::find(&name)?;
    let path = arguments
        .out
        .unwrap_or_else(|| format!("{}.toml", built_in.name()).into());
    if path == Path::new("-") {
        return Ok(built_in.text().into());
    }
    built_in.write_to(&path)?;
    Ok(format!(
        "Wrote {0}. Edit it, then: crestfall run {0}\n",
        path.display()
    ))
}
