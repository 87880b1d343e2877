//! The flags of `measure`.

use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::BoolishValueParser;
use clap::{ArgGroup, Args};

use super::{Numbers, with_help};
use crate::{AmplifierModel, Frequency};

/// Under this name clap takes the list as one value.
type Prefixes = Vec<usize>;

#[derive(Args)]
#[command(group(ArgGroup::new("spectrum").args(["aclr", "amplifier"]).multiple(true)))]
pub struct MeasureArguments {
    /// SigMF, raw samples, WAV, .npy, .mat or CSV; - is standard input
    pub file: PathBuf,
    /// The folder for the results [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Variables, columns or channels from 1, where A,B are I and Q; or a recording of an archive
    #[arg(long, value_name = "NAME", aliases = ["variable", "column", "recording"])]
    pub select: Option<String>,
    #[command(flatten)]
    pub reading: ReadingArguments,
    /// The first and the last sample, from 0, such as 2048:52735 or 1M:
    #[arg(long, value_name = "FIRST:LAST", value_parser = samples)]
    pub range: Option<Range<u64>>,
    /// Find the peaks between the samples, at L times their rate
    #[arg(long, value_name = "L")]
    pub interpolate: Option<usize>,
    /// Whether the samples are one period: true or false [default: a short file is, if its ends meet]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, default_missing_value = "true", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub periodic: Option<bool>,
    /// Measure the envelope of real samples, as HF modems quote it
    #[arg(long)]
    pub envelope: bool,
    /// The samples of a symbol without its prefix, for the curve per symbol
    #[arg(long, value_name = "N")]
    pub symbol_length: Option<usize>,
    /// The samples of its prefix, or a list that repeats, such as LTE's 160,144x6 [default: 0]
    #[arg(long, value_name = "LIST", requires = "symbol_length", value_parser = prefixes)]
    pub prefix: Option<Prefixes>,
    /// Leave out the silence, which is so far under the bursts [default: 20]
    #[arg(long, value_name = "DB", num_args = 0..=1, default_missing_value = "20")]
    pub gate: Option<f64>,
    /// The fewest samples in a row that are silence [default: 64]
    #[arg(long, value_name = "N")]
    pub gate_length: Option<u64>,
    /// Also find its own ACLR and spectrum, with no amplifier
    #[arg(long)]
    pub aclr: bool,
    /// Also find what an amplifier does to it: clip or rapp
    #[arg(long, value_name = "MODEL", value_parser = with_help(AmplifierModel::from_str))]
    pub amplifier: Option<AmplifierModel>,
    /// The amplifier's saturation over the mean power, such as 4:2:10 [default: 2:12]
    #[arg(long, value_name = "RANGE", requires = "amplifier", allow_hyphen_values = true, value_parser = with_help(crate::parse_numbers))]
    pub backoff_db: Option<Numbers>,
    /// Rapp's p [default: 2]
    #[arg(long, value_name = "P", requires = "amplifier")]
    pub smoothness: Option<f64>,
    /// The band for EVM and ACLR, such as 18MHz, or 0.25 of the sample rate [default: what holds 99% of the power]
    #[arg(long, value_name = "WIDTH", requires = "spectrum", value_parser = with_help(Frequency::from_str))]
    pub bandwidth: Option<Frequency>,
    /// The distance to the adjacent channel, likewise [default: 1.11 bandwidths]
    #[arg(long, value_name = "WIDTH", requires = "spectrum", value_parser = with_help(Frequency::from_str))]
    pub channel_spacing: Option<Frequency>,
    /// The middle of the band, against the recording's 0 Hz, such as -5MHz or 0.02 [default: the signal's]
    #[arg(long, alias = "center", value_name = "FREQUENCY", requires = "spectrum", allow_hyphen_values = true, value_parser = with_help(Frequency::from_str))]
    pub centre: Option<Frequency>,
    /// CPU threads [default: all]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Show no progress bar and no notes
    #[arg(long, short)]
    pub quiet: bool,
}

/// How a recording is read.
#[derive(Args, Default, PartialEq)]
pub struct ReadingArguments {
    /// A sample type such as cf32, ci16, cu8 or ri16_be; or wav, npy, mat, csv or sigmf [default: by the extension]
    #[arg(long, value_name = "TYPE")]
    pub format: Option<String>,
    /// What real channels are: I and Q in turn, or each a signal [default: by their names; iq for two without, except in SigMF]
    #[arg(long, value_name = "WHAT", value_parser = ["iq", "channels"])]
    pub pair: Option<String>,
    /// The decimal mark, where a table's 12,5 could be one number or two
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"])]
    pub decimal: Option<String>,
    /// Whether a table's first row of numbers, such as pandas' 0,1, is a header
    #[arg(long, value_name = "WHETHER", value_parser = ["yes", "no"])]
    pub header: Option<String>,
    /// Such as 30.72MHz [default: what the file states]
    #[arg(long, value_name = "RATE", value_parser = hertz)]
    pub sample_rate: Option<f64>,
}

/// A rate is no share of itself, so a bare number is in hertz however small it is.
fn hertz(text: &str) -> Result<f64, &'static str> {
    match text.parse() {
        Ok(Frequency::Share(hertz) | Frequency::Hertz(hertz)) => Ok(hertz),
        Err(_) => Err("it is not a rate\n  help: write it as in 30.72MHz or 48000"),
    }
}

/// Reads lengths between commas, where `144x6` is six of 144.
fn prefixes(text: &str) -> Result<Prefixes, &'static str> {
    const MOST: usize = 4096;
    let mut prefixes = Vec::new();
    let listed = text.split(',').try_for_each(|item| {
        let (prefix, count) = item.split_once(['x', '*', '×']).unwrap_or((item, "1"));
        let count = count
            .trim()
            .parse()
            .ok()
            .filter(|count| (1..=MOST - prefixes.len()).contains(count))?;
        prefixes.extend(std::iter::repeat_n(
            prefix.trim().parse::<usize>().ok()?,
            count,
        ));
        Some(())
    });
    listed.map(|()| prefixes).ok_or("it is not a list of up to 4096 lengths\n  help: write it as in 16, or 160,144x6 for one of 160 and six of 144")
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
