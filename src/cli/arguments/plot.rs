//! The flags of `plot`.

use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;

use clap::Args;

use super::with_help;
use crate::{FigureKind, FrequencyUnit, Metric};

#[derive(Args)]
pub struct PlotArguments {
    /// The runs' folders
    #[arg(required = true, value_name = "DIR")]
    pub folders: Vec<PathBuf>,
    /// An .svg or .pdf file
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    /// ccdf, ber or psd
    #[arg(long, default_value = "ccdf", value_parser = with_help(FigureKind::from_str))]
    pub figure: FigureKind,
    /// symbol or sample; or symbol,sample for a panel of each
    #[arg(long, default_value = "symbol", value_delimiter = ',', value_parser = with_help(Metric::from_str))]
    pub metric: Vec<Metric>,
    /// A stage to draw; repeatable [default: each result, and the first unreduced curve]
    #[arg(long)]
    pub stage: Vec<String>,
    /// Points of a sweep to draw, such as 0,3,7 [default: all]
    #[arg(long, value_name = "N", value_delimiter = ',')]
    pub point: Vec<usize>,
    /// The next curve's name in the legend; repeatable
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub label: Vec<String>,
    /// A title above the figure
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
    /// Hz, kHz or MHz, for a spectrum [default: tones]
    #[arg(long, value_name = "UNIT", value_parser = with_help(FrequencyUnit::from_str))]
    pub frequency_unit: Option<FrequencyUnit>,
    /// The ends of the horizontal axis, such as 10:15
    #[arg(long, value_name = "FROM:TO", allow_hyphen_values = true, value_parser = range)]
    pub x_range: Option<Range<f64>>,
    /// The ends of the vertical axis, such as 1e-7:1
    #[arg(long, value_name = "FROM:TO", allow_hyphen_values = true, value_parser = range)]
    pub y_range: Option<Range<f64>>,
    /// The name of the horizontal axis
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub x_label: Option<String>,
    /// The name of the vertical axis
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub y_label: Option<String>,
    /// Leave out the shaded 95% intervals
    #[arg(long)]
    pub no_bands: bool,
    /// The whole figure's width [default: 88.9 a panel]
    #[arg(long, value_name = "MM")]
    pub width_mm: Option<f64>,
}

fn range(text: &str) -> Result<Range<f64>, &'static str> {
    let ends = text.split_once([':', ',']);
    let range =
        ends.and_then(|(from, to)| Some(from.trim().parse().ok()?..to.trim().parse().ok()?));
    range.ok_or("it is not two numbers\n  help: write them as in 10:15 or 1e-7:1")
}
