//! `plot`.

use super::With;
use crate::cli::arguments::PlotArguments;
use crate::cli::progress::Progress;
use crate::{Plot, Result};

pub fn plot(arguments: PlotArguments) -> Result<String> {
    let progress = Progress::new(false);
    let curves = Plot::new(arguments.folders)
        .figure(arguments.figure)
        .metric(arguments.metric)
        .with(Plot::stage, arguments.stage)
        .with(Plot::point, arguments.point)
        .with(Plot::label, arguments.label)
        .with(Plot::title, arguments.title)
        .with(Plot::frequency_unit, arguments.frequency_unit)
        .on_event(|event| progress.show(event))
        .write(&arguments.out)?;
    Ok(format!(
        "Wrote {} with {curves} curves\n",
        arguments.out.display()
    ))
}
