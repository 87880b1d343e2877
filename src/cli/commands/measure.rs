//! `measure`.

use std::path::Path;

use indicatif::HumanCount;

use super::{With, reading};
use crate::cli::arguments::MeasureArguments;
use crate::cli::progress::Progress;
use crate::cli::table::titled;
use crate::{AmplifierModel, Channel, Decibels, Event, Frequency, Measure, Metric, Result};

pub fn measure(arguments: MeasureArguments) -> Result<String> {
    let progress = Progress::of("samples", arguments.quiet);
    if arguments.amplifier == Some(AmplifierModel::Clip) && arguments.smoothness.is_some() {
        progress.show(Event::Note(
            "`--smoothness` belongs to `--amplifier rapp`, and has no effect on a clipper",
        ));
    }
    let name = arguments
        .file
        .file_stem()
        .filter(|&name| name != "-")
        .unwrap_or("recording".as_ref());
    let out = arguments
        .out
        .unwrap_or_else(|| Path::new("results").join(name));
    let model = arguments
        .amplifier
        .map(|model| match (model, arguments.smoothness) {
            (AmplifierModel::Rapp(_), Some(smoothness)) => AmplifierModel::Rapp(smoothness),
            _ => model,
        });
    let back_offs = arguments
        .backoff_db
        .unwrap_or_else(|| (2..=12).map(f64::from).collect());
    let mut task = Measure::new(&arguments.file);
    if let Some(length) = arguments.symbol_length {
        task = task.symbols_with_prefixes(length, arguments.prefix.unwrap_or(vec![0]));
    }
    if arguments.envelope {
        task = task.envelope();
    }
    if arguments.aclr {
        task = task.aclr();
    }
    if let Some(model) = model {
        task = task.amplifier(model, back_offs.into_iter().map(Decibels));
    }
    let measurement = reading!(Measure, task, arguments.reading)
        .with(Measure::select, arguments.select)
        .with(Measure::range, arguments.range)
        .with(Measure::interpolate, arguments.interpolate)
        .with(Measure::periodic, arguments.periodic)
        .with(Measure::gate, arguments.gate.map(Decibels))
        .with(Measure::gate_length, arguments.gate_length)
        .with(Measure::centre, arguments.centre)
        .with(Measure::bandwidth, arguments.bandwidth)
        .with(Measure::channel_spacing, arguments.channel_spacing)
        .with(Measure::threads, arguments.threads)
        .out(&out)
        .on_event(|event| progress.show(event))
        .execute()?;

    let mut text = format!(
        "{}: {}\n",
        arguments.file.display(),
        measurement.description()
    );
    for channel in measurement.channels() {
        let name = if measurement.channels().len() > 1 {
            format!("Channel {}: ", channel.number)
        } else {
            String::new()
        };
        text += &format!(
            "\n{name}PAR {:.3} dB against the mean power, {:.2} dBFS, of {} samples\n{}{}{}",
            channel.par.0,
            channel.mean_power.0,
            HumanCount(channel.samples),
            rails(channel),
            read_outs(channel),
            of_band(channel, arguments.aclr, measurement.sample_rate_hz())
        );
    }
    Ok(text
        + &format!(
            "\nWrote the CSV files and the figure to {}\n",
            out.display()
        ))
}

fn rails(channel: &Channel) -> String {
    let Some(rails) = channel.rails else {
        return String::new();
    };
    let [i, q] = rails.map(|rail| match rail.par {
        Some(par) => format!(
            "peaks at {:.2} dBFS, {:.2} dB above its mean",
            rail.peak_power.0, par.0
        ),
        None => "is all zeros".into(),
    });
    format!("I {i}; Q {q}\n")
}

fn read_outs(channel: &Channel) -> String {
    let rows = [Metric::Sample, Metric::Symbol]
        .into_iter()
        .flat_map(|metric| {
            (1..=12).filter_map(move |decade| {
                let read = channel
                    .curve(metric)?
                    .read_out(1.0 / 10f64.powi(decade))
                    .ok()?;
                Some(vec![format!("1e-{decade} per {metric}"), read.to_string()])
            })
        });
    match rows.collect::<Vec<_>>() {
        rows if rows.is_empty() => String::new(),
        rows => format!(
            "\n{}",
            titled(&["probability", "level in dB (95% interval)"], rows)
        ),
    }
}

fn of_band(channel: &Channel, has_aclr: bool, rate_hz: Option<f64>) -> String {
    let Some([low, high]) = channel.band else {
        return String::new();
    };
    let band = match rate_hz {
        Some(rate) => format!(
            "{} to {}",
            Frequency::Hertz(low * rate),
            Frequency::Hertz(high * rate)
        ),
        None => format!("{low:.3} to {high:.3} of the sample rate"),
    };
    let mut text = String::new();
    if has_aclr {
        let aclr = channel.aclr().map(|aclr| format!("ACLR {:.2} dB", aclr.0));
        text += &format!(
            "\n{} as recorded, for the band from {band}\n",
            aclr.unwrap_or("No ACLR".into())
        );
    }
    if !channel.back_offs.is_empty() {
        text += &format!(
            "\nThrough the amplifier, in dB, for the band from {band}\n{}",
            of_back_offs(channel)
        );
    }
    text
}

fn of_back_offs(channel: &Channel) -> String {
    let rows = channel.back_offs.iter().map(|own| {
        let levels = [
            Some(own.input),
            Some(own.output),
            Some(own.evm),
            Some(own.evm_corrected),
            own.aclr,
        ];
        levels
            .map(|level| level.map_or("-".into(), |level| format!("{:6.2}", level.0)))
            .into()
    });
    titled(
        &[
            "input back-off",
            "output back-off",
            "EVM",
            "gain corrected",
            "ACLR",
        ],
        rows,
    )
}
