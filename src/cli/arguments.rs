//! The commands and their flags.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use crestfall::{BackendChoice, Scenario, TonePower};

/// Peak-to-average ratio of DMT and OFDM signals, before and after reduction
#[derive(Parser)]
#[command(
    name = "crestfall",
    version,
    after_help = "Start with: crestfall run adsl"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Simulate a scenario, and write its curves, costs and figure
    #[command(
        after_help = "Example: crestfall run adsl --set reduction.tone_limit_db=3.5 --set run.symbols=10M"
    )]
    Run(RunArguments),
    /// Check every backend of this machine against the reference
    #[command(after_help = "Example: crestfall validate adsl --require-gpu")]
    Validate(ValidateArguments),
    /// Apply a scenario's method to your own symbols
    #[command(after_help = "Example: crestfall reduce adsl --input symbols.csv --out reduced")]
    Reduce(ReduceArguments),
    /// List the built-in scenarios, or write one to a file for editing
    #[command(after_help = "Example: crestfall init adsl --out mine.toml")]
    Init(InitArguments),
    /// List the graphics adapters and instruction sets
    Devices,
}

#[derive(Args)]
pub struct ScenarioArguments {
    /// A scenario file, or the name of a built-in one
    scenario: PathBuf,
    /// Change a key of the scenario; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Show no progress bar and no notes
    #[arg(long, short)]
    pub quiet: bool,
}

impl ScenarioArguments {
    pub fn load(&self) -> crestfall::Result<Scenario> {
        Scenario::load(
            &self.scenario,
            &self.set.iter().map(String::as_str).collect::<Vec<_>>(),
        )
    }
}

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub scenario: ScenarioArguments,
    /// The folder for the results [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// auto (a hardware GPU, else cpu), gpu, cpu or reference
    #[arg(long, default_value = "auto", value_parser = with_help(BackendChoice::from_str))]
    pub backend: BackendChoice,
    /// Part of the name of an adapter or instruction set, as `devices` lists them
    #[arg(long, value_name = "NAME")]
    pub device: Option<String>,
    /// CPU threads [default: all]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Count every symbol at every level: slow, and a check of the rising floor
    #[arg(long)]
    pub exhaustive: bool,
}

#[derive(Args)]
pub struct ValidateArguments {
    #[command(flatten)]
    pub scenario: ScenarioArguments,
    /// Symbols to compare [default: a few seconds' worth]
    #[arg(long, value_name = "N", value_parser = with_help(crestfall::parse_count))]
    pub symbols: Option<u64>,
    /// Stop comparing after this long, such as 30s or 10m
    #[arg(long, value_name = "TIME", value_parser = with_help(crestfall::parse_duration))]
    pub time_limit: Option<Duration>,
    /// Fail unless a hardware GPU was checked
    #[arg(long)]
    pub require_gpu: bool,
    /// CPU threads [default: all]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// A folder for validate.csv
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct ReduceArguments {
    #[command(flatten)]
    pub scenario: ScenarioArguments,
    /// A table with the columns symbol, tone, re and im
    #[arg(long, value_name = "FILE")]
    pub input: PathBuf,
    /// The folder for par.csv and transmitted.csv [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// A data tone's mean power in the file, or `file` for the file's own mean [default: 1]
    #[arg(long, value_name = "P", value_parser = with_help(TonePower::from_str))]
    pub tone_power: Option<TonePower>,
}

#[derive(Args)]
pub struct InitArguments {
    /// The scenario to write
    pub name: Option<String>,
    /// The file to write, or - for standard output [default: NAME.toml]
    #[arg(long, value_name = "FILE", requires = "name")]
    pub out: Option<PathBuf>,
}

/// Makes clap show the fix beside the cause.
fn with_help<T>(
    parse: fn(&str) -> crestfall::Result<T>,
) -> impl Fn(&str) -> Result<T, String> + Clone {
    move |text| parse(text).map_err(|error| format!("{error}\n  help: {}", error.help()))
}
