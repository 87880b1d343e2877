//! The tables and figures of a measurement.

use super::Measurement;
use crate::error::Result;
use crate::recording::{BackOff, Channel, Settings};
use crate::report::{Axis, Cell, Figure, Folder, Panel, Series, Style, Table};
use crate::signal::{Decibels, Format, Kind};
use crate::stats::{Curve, Metric};
use crate::theory::GaussianModel;

const NAMES: [&str; 7] = [
    "measure.csv",
    "ccdf.csv",
    "summary.csv",
    "ccdf.svg",
    "distortion.csv",
    "psd.csv",
    "distortion.svg",
];

#[rustfmt::skip]
const COLUMNS: [&[&str]; 5] = [
    &["channel", "samples", "mean_power_dbfs", "peak_power_dbfs", "par_db", "first_sample", "last_sample", "interpolation",
      "symbol_length", "prefix", "gate_db", "silent_samples", "description"],
    &["point", "channel", "stage", "metric", "reference", "level_db", "probability", "ci_low", "ci_high", "hits", "trials", "effective_hits"],
    &["point", "channel", "stage", "metric", "reference", "probability", "par_db", "ci_low_db", "ci_high_db", "status", "interval"],
    &["point", "channel", "ibo_db", "obo_db", "evm_db", "evm_corrected_db", "aclr_db", "total_error_db", "band_low", "band_high"],
    &["point", "channel", "ibo_db", "frequency", "psd_db", "error_psd_db"],
];

pub fn names(settings: &Settings) -> &'static [&'static str] {
    if settings.amplifier.is_some() {
        &NAMES
    } else {
        &NAMES[..4]
    }
}

pub struct Files<'a> {
    pub name: &'a str,
    pub measurement: &'a Measurement,
    pub settings: &'a Settings,
    pub is_complex: bool,
}

impl Files<'_> {
    pub fn write(&self, mut folder: Folder) -> Result<()> {
        let channels = &self.measurement.channels;
        folder.write_table(
            NAMES[0],
            Table::new(COLUMNS[0], channels.iter().map(|channel| self.row(channel))),
        )?;
        let levels = self.curves().flat_map(|(start, curve)| {
            curve
                .rows()
                .map(move |point| [&start[..], &point.cells()].concat())
        });
        folder.write_table(NAMES[1], Table::new(COLUMNS[1], levels))?;
        let read_outs = self.curves().flat_map(|(start, curve)| {
            (1..=12).map(move |decade| {
                [&start[..], &curve.cells_at(1.0 / 10f64.powi(decade), true)].concat()
            })
        });
        folder.write_table(NAMES[2], Table::new(COLUMNS[2], read_outs))?;
        let panels: Vec<_> = [Metric::Sample, Metric::Symbol]
            .into_iter()
            .filter_map(|metric| self.ccdf(metric))
            .collect();
        folder.write_figure(NAMES[3], &Figure::new(self.title(), panels))?;

        if self.settings.amplifier.is_some() {
            let figures = self.back_offs().map(|(start, channel, own)| {
                let levels = [
                    Some(own.output),
                    Some(own.evm),
                    Some(own.evm_corrected),
                    own.aclr,
                    Some(own.total_error),
                ];
                let numbers = levels
                    .into_iter()
                    .map(|level| level.map(|level| level.0))
                    .chain(channel.band.into_iter().flatten().map(Some));
                start
                    .into_iter()
                    .chain(numbers.map(Cell::estimate))
                    .collect()
            });
            folder.write_table(NAMES[4], Table::new(COLUMNS[3], figures))?;
            let bins = self.back_offs().flat_map(|(start, _, own)| {
                own.spectrum
                    .iter()
                    .map(move |bin| [start.clone(), bin.map(Cell::Estimate)].concat())
            });
            folder.write_table(NAMES[5], Table::new(COLUMNS[4], bins))?;
            folder.write_figure(
                NAMES[6],
                &Figure::new(self.title(), distortion(&channels[0].back_offs)),
            )?;
        }
        folder.finish()
    }

    fn title(&self) -> String {
        let gated = if self.settings.gate.is_some() {
            ", without its silence"
        } else {
            ""
        };
        format!("{}, L = {}{gated}", self.name, self.settings.interpolation)
    }

    fn row(&self, channel: &Channel) -> Vec<Cell> {
        let Settings {
            range,
            interpolation,
            symbols,
            gate,
            ..
        } = self.settings;
        // To a millionth of a dB, whatever the size.
        let level = |level: f64| Cell::Exact((level * 1e6).round() / 1e6);
        vec![
            Cell::whole(channel.number),
            Cell::whole(channel.samples),
            level(channel.mean_power.0),
            level(channel.mean_power.0 + channel.par.0),
            level(channel.par.0),
            Cell::whole(range.start),
            Cell::whole(range.end - 1),
            Cell::whole(*interpolation),
            symbols.map_or(Cell::Empty, |symbols| Cell::whole(symbols.length)),
            symbols.map_or(Cell::Empty, |symbols| Cell::whole(symbols.prefix)),
            Cell::estimate(gate.map(|gate| gate.0)),
            Cell::whole(channel.silent_samples),
            Cell::text(&self.measurement.description),
        ]
    }

    /// Each curve, with the cells that start its rows.
    fn curves(&self) -> impl Iterator<Item = ([Cell; 5], &Curve)> {
        self.measurement
            .channels
            .iter()
            .enumerate()
            .flat_map(|(point, channel)| {
                Metric::BOTH.into_iter().filter_map(move |metric| {
                    let start = [
                        Cell::whole(point),
                        Cell::whole(channel.number),
                        Cell::text("measured"),
                        Cell::text(metric),
                        Cell::text("recorded"),
                    ];
                    Some((start, channel.curve(metric)?))
                })
            })
    }

    fn back_offs(&self) -> impl Iterator<Item = ([Cell; 3], &Channel, &BackOff)> {
        let all = self
            .measurement
            .channels
            .iter()
            .flat_map(|channel| channel.back_offs.iter().map(move |own| (channel, own)));
        all.enumerate().map(|(point, (channel, own))| {
            (
                [
                    Cell::whole(point),
                    Cell::whole(channel.number),
                    Cell::Exact(own.input.0),
                ],
                channel,
                own,
            )
        })
    }

    fn ccdf(&self, metric: Metric) -> Option<Panel> {
        let channels = &self.measurement.channels;
        let trials = channels[0].curve(metric)?.points()[0].trials as f64;
        let model = GaussianModel::full_band(Format {
            kind: if self.is_complex {
                Kind::Complex
            } else {
                Kind::Real
            },
            fft_size: self.settings.symbols.map_or(1, |symbols| symbols.length),
            oversampling: self.settings.interpolation,
        });
        let theory = (0..400).map(|step| f64::from(step) / 20.0).map(|level| {
            (
                level,
                model.probability_above(metric, Decibels(level).power()),
            )
        });
        let mut series = vec![Series::new(
            "Gaussian theory",
            Style::Theory,
            theory.take_while(|point| point.1 >= 0.1 / trials),
        )];
        for (place, channel) in channels.iter().enumerate() {
            let (label, style) = match channels.len() {
                1 => ("recording".into(), Style::Main(1)),
                count if count > Style::MOST_NAMED => (String::new(), Style::among(place, count)),
                count => (
                    format!("channel {}", channel.number),
                    Style::among(place, count),
                ),
            };
            series.push(channel.curve(metric)?.series(&label, style, 0.0));
        }
        Some(Panel {
            x: Axis::linear("Level against the recording's mean power (dB)"),
            y: Axis::logarithmic(format!("Share of {metric}s above the level")),
            series,
        })
    }
}

fn distortion(back_offs: &[BackOff]) -> [Panel; 2] {
    const MOST_SPECTRA: usize = 6;
    let against = |number, label, level: fn(&BackOff) -> Option<f64>| {
        let mut points: Vec<_> = back_offs
            .iter()
            .filter_map(|own| Some((own.input.0, level(own).filter(|level| level.is_finite())?)))
            .collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some(Series::new(label, Style::Nth(number), points))
            .filter(|series| !series.points.is_empty())
    };
    let figures = [
        against(0, "EVM", |own| Some(own.evm.0)),
        against(1, "adjacent channel", |own| Some(-own.aclr?.0)),
    ];
    let spectra = back_offs
        .iter()
        .step_by(back_offs.len().div_ceil(MOST_SPECTRA))
        .enumerate()
        .map(|(number, own)| {
            let points = own
                .spectrum
                .iter()
                .map(|&[frequency, level, _]| (frequency, level.max(-100.0)));
            Series::new(
                format!("back-off {} dB", own.input.0),
                Style::Main(number + 2),
                points,
            )
        });
    [
        Panel {
            x: Axis::linear("Input back-off (dB)"),
            y: Axis::linear("Against the signal (dB)"),
            series: figures.into_iter().flatten().collect(),
        },
        Panel {
            x: Axis::linear("Frequency (sample rates)"),
            y: Axis::linear("PSD against the band's mean (dB)"),
            series: spectra.collect(),
        },
    ]
}
