//! `plot`.

use super::With;
use crate::cli::arguments::PlotArguments;
use crate::cli::progress::Progress;
use crate::{Plot, Result};

pub fn plot(arguments: PlotArguments) -> Result<String> {
    let progress = Progress::new(false);
    let curves = Plot::new(arguments.folders)
        .figure(arguments.figure)
        .metrics(arguments.metric)
        .with(Plot::stage, arguments.stage)
        .with(Plot::point, arguments.point)
        .with(Plot::label, arguments.label)
        .with(Plot::title, arguments.title)
        .with(Plot::frequency_unit, arguments.frequency_unit)
        .with(Plot::x_range, arguments.x_range)
        .with(Plot::y_range, arguments.y_range)
        .with(Plot::x_label, arguments.x_label)
        .with(Plot::y_label, arguments.y_label)
        .with(Plot::width_mm, arguments.width_mm)
        .bands(!arguments.no_bands)
        .on_event(|event| progress.show(event))
        .write(&arguments.out)?;
    Ok(format!(
        "Wrote {} with {curves} curves\n",
        arguments.out.display()
    ))
}
