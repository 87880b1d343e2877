//! The flags of `measure`.

use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;

use clap::Args;

use super::{Numbers, with_help};
use crate::AmplifierModel;

#[derive(Args)]
pub struct MeasureArguments {
    /// SigMF, raw samples, WAV, .npy, .mat or CSV; - is standard input
    pub file: PathBuf,
    /// The folder for the results [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// A sample type such as cf32, ci16, cu8 or ri16_be; or wav, npy, mat, csv or sigmf [default: by the extension]
    #[arg(long, value_name = "TYPE")]
    pub format: Option<String>,
    /// A variable of a .mat file, a column of a table, or a recording of an archive
    #[arg(long, value_name = "NAME", aliases = ["variable", "column", "recording"])]
    pub select: Option<String>,
    /// What two real channels or columns are [default: iq; for SigMF and named columns, channels]
    #[arg(long, value_name = "WHAT", value_parser = ["iq", "channels"])]
    pub pair: Option<String>,
    /// The decimal mark, where a table's 12,5 could be one number or two
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"])]
    pub decimal: Option<String>,
    /// The first and the last sample, from 0, such as 2048:52735 or 1M:
    #[arg(long, value_name = "FIRST:LAST", value_parser = samples)]
    pub range: Option<Range<u64>>,
    /// Find the peaks between the samples, at L times their rate
    #[arg(long, value_name = "L")]
    pub interpolate: Option<usize>,
    /// The samples of a symbol without its prefix, for the curve per symbol
    #[arg(long, value_name = "N")]
    pub symbol_length: Option<usize>,
    /// The samples of its prefix [default: 0]
    #[arg(long, value_name = "N", requires = "symbol_length")]
    pub prefix: Option<usize>,
    /// Leave out the silence, which is so far under the bursts [default: 20]
    #[arg(long, value_name = "DB", num_args = 0..=1, default_missing_value = "20")]
    pub gate: Option<f64>,
    /// The fewest samples in a row that are silence [default: 64]
    #[arg(long, value_name = "N")]
    pub gate_length: Option<u64>,
    /// Also find what an amplifier does to it: clip or rapp
    #[arg(long, value_name = "MODEL", value_parser = with_help(AmplifierModel::from_str))]
    pub amplifier: Option<AmplifierModel>,
    /// The amplifier's saturation over the mean power, such as 4:2:10 [default: 2:12]
    #[arg(long, value_name = "RANGE", requires = "amplifier", allow_hyphen_values = true, value_parser = with_help(crate::parse_numbers))]
    pub backoff_db: Option<Numbers>,
    /// Rapp's p [default: 2]
    #[arg(long, value_name = "P", requires = "amplifier")]
    pub smoothness: Option<f64>,
    /// The band for EVM and ACLR, as a share of the sample rate [default: what holds 99% of the power]
    #[arg(long, value_name = "SHARE", requires = "amplifier")]
    pub bandwidth: Option<f64>,
    /// The distance to the adjacent channel, likewise [default: 1.11 bandwidths]
    #[arg(long, value_name = "SHARE", requires = "amplifier")]
    pub channel_spacing: Option<f64>,
    /// CPU threads [default: all]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Show no progress bar and no notes
    #[arg(long, short)]
    pub quiet: bool,
}

/// Reads `first:last`, either of which may be left out.
fn samples(text: &str) -> Result<Range<u64>, &'static str> {
    let number = |text: &str| {
        text.trim()
            .parse()
            .ok()
            .or_else(|| crate::parse_count(text).ok())
    };
    let ends = text
        .split_once(':')
        .or(text.split_once(".."))
        .and_then(|(first, last)| {
            let end = if last.is_empty() {
                u64::MAX
            } else {
                number(last)?.checked_add(1)?
            };
            Some(if first.is_empty() { 0 } else { number(first)? }..end)
        });
    ends.ok_or("it is not a range of samples\n  help: write it as in 1000:1999, or 1M: for all from there on")
}
