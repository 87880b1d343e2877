//! The flags of `reduce` and `symbols`.

use std::path::PathBuf;
use std::str::FromStr;

use clap::Args;

use super::measure::ReadingArguments;
use super::{ScenarioArguments, with_help};
use crate::TonePower;

#[derive(Args)]
pub struct ReduceArguments {
    #[command(flatten)]
    pub scenario: ScenarioArguments,
    /// A table with the columns symbol, tone, re and im; or a .npy, .npz, .mat or CSV matrix. For peak-cancel, a recording
    #[arg(long, value_name = "FILE")]
    pub input: PathBuf,
    /// The folder for the results [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// A data tone's mean power in the file, or `file` for the file's own mean [default: 1]
    #[arg(long, value_name = "P", value_parser = with_help(TonePower::from_str))]
    pub tone_power: Option<TonePower>,
    /// Where a matrix has its symbols, if its shape leaves that open
    #[arg(long, value_name = "AXIS", value_parser = ["rows", "columns"])]
    pub symbols_in: Option<String>,
    /// The order of a matrix's tones: as ifft takes them, or from the lowest as after fftshift
    #[arg(long, value_name = "ORDER", value_parser = ["bins", "rising"])]
    pub tone_order: Option<String>,
    /// The variable of a .mat or .npz file; or a recording's columns or channels
    #[arg(long, value_name = "NAME", alias = "variable")]
    pub select: Option<String>,
    #[command(flatten, next_help_heading = "For a recording")]
    pub reading: ReadingArguments,
}

#[derive(Args)]
pub struct SymbolsArguments {
    #[command(flatten)]
    pub scenario: ScenarioArguments,
    /// How many, from the first
    #[arg(long, value_name = "N", value_parser = with_help(crate::parse_count))]
    pub count: u64,
    /// A .npy, .mat or .csv file
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
}
