//! The commands and their flags.

mod cluster;
mod measure;
mod plot;
mod reduce;

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

pub use self::cluster::{MergeArguments, SlurmArguments};
pub use self::measure::MeasureArguments;
pub use self::plot::PlotArguments;
pub use self::reduce::{ReduceArguments, SymbolsArguments};
use crate::{BackendChoice, Shard};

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
    /// A Python file whose methods scenarios may name; repeatable. It needs the Python package
    #[arg(long, global = true, value_name = "FILE", display_order = 100)]
    pub methods: Vec<PathBuf>,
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
    /// Time the scans and whole jobs of this machine's backends
    #[command(after_help = "Example: crestfall bench --backend cpu --threads 1")]
    Bench(BenchArguments),
    /// Apply a scenario's method to your own symbols, or peak-cancel to a recording
    #[command(
        after_help = "Examples:\n  crestfall reduce adsl --input symbols.csv --out reduced\n  crestfall reduce peak-cancel --input capture.cf32 --sample-rate 491.52MHz"
    )]
    Reduce(ReduceArguments),
    /// Measure the PAR and the CCDF of a recording
    #[command(
        after_help = "Examples:\n  crestfall measure capture.cf32 --interpolate 4 --gate\n  crestfall measure capture.cf32 --interpolate 4 --amplifier rapp --backoff-db 4:2:10"
    )]
    Measure(MeasureArguments),
    /// Write a scenario's symbols to a file, for a method of your own
    #[command(after_help = "Example: crestfall symbols adsl --count 1000 --out symbols.npy")]
    Symbols(SymbolsArguments),
    /// Work out what reserved tones can reach under limits on their power, with no simulation
    #[command(after_help = "Example: crestfall design adsl --line-volts 3.16 --supply-volts 17")]
    Design(DesignArguments),
    /// Search for a good set of reserved tones, or rank all sets of a small system
    #[command(
        after_help = "Examples:\n  crestfall tones adsl --count 12\n  crestfall tones small-dmt --count 4 --rank"
    )]
    Tones(TonesArguments),
    /// Add up the shards of a run
    #[command(
        after_help = "Example: crestfall merge results/shard-1 results/shard-2 --out results/all"
    )]
    Merge(MergeArguments),
    /// Submit a run's shards to Slurm, with a job that merges them
    #[command(
        after_help = "Example: crestfall slurm adsl-sweep --shards 8 --partition gpu --gpus 1 --time 4:00:00"
    )]
    Slurm(SlurmArguments),
    /// Draw finished runs in one figure, at a journal's column width
    #[command(
        after_help = "Example: crestfall plot results/adsl results/adsl-spread --out both.pdf"
    )]
    Plot(PlotArguments),
    /// Run the papers' claims again, and redraw their figures
    #[command(after_help = "Example: crestfall reproduce design-recipe interference")]
    Reproduce(ReproduceArguments),
    /// List the built-in scenarios, or write one to a file for editing
    #[command(after_help = "Example: crestfall init adsl --out mine.toml")]
    Init(InitArguments),
    /// List the graphics adapters and instruction sets
    #[command(after_help = "Example: crestfall devices")]
    Devices,
    /// Print a script that completes commands and flags in your shell
    #[command(after_help = "Example: crestfall completions bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args, Clone)]
pub struct ScenarioArguments {
    /// A scenario file, or the name of a built-in one
    pub scenario: PathBuf,
    /// Change a key of the scenario; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Show no progress bar and no notes
    #[arg(long, short)]
    pub quiet: bool,
}

impl ScenarioArguments {
    pub fn overrides(&self) -> Vec<&str> {
        self.set.iter().map(String::as_str).collect()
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
    /// Part of the name of an adapter or instruction set, as `devices` lists them, a card's PCI address, or `all`; repeatable
    #[arg(long, value_name = "NAME")]
    pub device: Vec<String>,
    /// CPU threads [default: all]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Count every symbol at every level: slow, and a check of the rising floor
    #[arg(long)]
    pub exhaustive: bool,
    /// List the points and what they will take, and run nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Delete this scenario's checkpoints, and start anew
    #[arg(long)]
    pub restart: bool,
    /// Stop after this long, such as 30m or 8h
    #[arg(long, value_name = "TIME", value_parser = with_help(crate::parse_duration))]
    pub time_limit: Option<Duration>,
    /// The longest time between two checkpoints [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = with_help(crate::parse_duration))]
    pub checkpoint_every: Option<Duration>,
    /// Run only part I of N of every point, for `merge`
    #[arg(long, value_name = "I/N", value_parser = with_help(Shard::from_str))]
    pub shard: Option<Shard>,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct DesignArguments {
    #[command(flatten)]
    pub scenario: ScenarioArguments,
    /// The folder for the table, the figure and the scenario [default: results/NAME-design]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// The numbers of reserved tones to compare [default: 1:30, or up to a sixteenth of the tones]
    #[arg(long, value_name = "RANGE", value_parser = with_help(crate::parse_numbers))]
    pub reserved: Option<Numbers>,
    /// A reserved tone's mean power, against a data tone's [default: -10]
    #[arg(long, value_name = "DB")]
    pub average_limit_db: Option<f64>,
    /// Its power in any one symbol [default: 4.8]
    #[arg(long, value_name = "DB")]
    pub peak_limit_db: Option<f64>,
    /// The share of an unreduced signal's samples that may be clipped [default: 1e-7]
    #[arg(long, value_name = "P")]
    pub sample_probability: Option<f64>,
    /// Recommend the fewest tones that reach this PAR
    #[arg(long, value_name = "DB")]
    pub target_db: Option<f64>,
    /// The RMS voltage on the line, for the peak voltage
    #[arg(long, value_name = "V", value_parser = positive)]
    pub line_volts: Option<f64>,
    /// The line driver's supply voltage without reduction
    #[arg(long, value_name = "V", value_parser = positive)]
    pub supply_volts: Option<f64>,
    /// The power that it draws without reduction
    #[arg(long, value_name = "W", value_parser = positive)]
    pub supply_watts: Option<f64>,
}

#[derive(Args)]
pub struct TonesArguments {
    #[command(flatten)]
    pub scenario: ScenarioArguments,
    /// How many tones to reserve
    #[arg(long, value_name = "U")]
    pub count: usize,
    /// The seed of the search
    #[arg(long, default_value = "1", conflicts_with = "rank")]
    pub seed: u64,
    /// The share of the bits that the tones may carry, such as 0.005
    #[arg(
        long,
        value_name = "SHARE",
        conflicts_with = "rank",
        allow_negative_numbers = true
    )]
    pub rate_loss: Option<f64>,
    /// Try every set with the scenario's method, or else with `optimal`
    #[arg(long)]
    pub rank: bool,
    /// The symbols that each set is tried on [default: 500]
    #[arg(long, value_name = "N", requires = "rank", value_parser = with_help(crate::parse_count))]
    pub symbols: Option<u64>,
    /// The folder for the ranking and its histogram [default: results/NAME-ranking]
    #[arg(long, value_name = "DIR", requires = "rank")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct ReproduceArguments {
    /// The experiments to run [default: all]
    pub names: Vec<String>,
    /// The folder for claims.csv, the figures and the runs
    #[arg(long, value_name = "DIR", default_value = "results/reproduce")]
    pub out: PathBuf,
    /// Run the full sizes, which takes many times as long
    #[arg(long)]
    pub full: bool,
    /// List the experiments and their authors
    #[arg(long)]
    pub list: bool,
    /// Show no progress bar and no notes
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct ValidateArguments {
    #[command(flatten)]
    pub scenario: ScenarioArguments,
    /// Symbols to compare [default: a few seconds' worth]
    #[arg(long, value_name = "N", value_parser = with_help(crate::parse_count))]
    pub symbols: Option<u64>,
    /// Stop comparing after this long, such as 30s or 10m
    #[arg(long, value_name = "TIME", value_parser = with_help(crate::parse_duration))]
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
pub struct BenchArguments {
    /// Time only gpu, cpu or reference [default: the CPU and every card]
    #[arg(long, value_name = "NAME", value_parser = with_help(BackendChoice::from_str))]
    pub backend: Option<BackendChoice>,
    /// Time only this adapter or instruction set, by part of its name; may be repeated
    #[arg(long, value_name = "NAME")]
    pub device: Vec<String>,
    /// Take about this long, such as 10m, and cut the jobs short to fit [default: 60s]
    #[arg(long, value_name = "TIME", value_parser = with_help(crate::parse_duration))]
    pub time_limit: Option<Duration>,
    /// CPU threads [default: all]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// The folder for bench.csv
    #[arg(long, value_name = "DIR", default_value = "results/bench")]
    pub out: PathBuf,
    /// Show no progress
    #[arg(short, long)]
    pub quiet: bool,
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
fn with_help<T>(parse: fn(&str) -> crate::Result<T>) -> impl Fn(&str) -> Result<T, String> + Clone {
    move |text| parse(text).map_err(|error| format!("{error}\n  help: {}", error.help()))
}

/// Under another name, so that clap takes it for one value and not a repeated flag.
type Numbers = Vec<f64>;

fn positive(text: &str) -> Result<f64, &'static str> {
    let number = text
        .parse()
        .ok()
        .filter(|number: &f64| *number > 0.0 && number.is_finite());
    number.ok_or("it is not a positive number\n  help: give it without a unit, such as 3.16")
}
