//! The spectra of the output, of the amplifier's error and of its echo.

use super::Distortion;
use super::sums::Sums;
use crate::link::power_between;
use crate::recording::Frequency;
use crate::report::{Axis, Cell, Panel, Series, Style};
use crate::signal::{Kind, decibels};
use crate::stats::FixedSum;

/// A figure shows so much under the output's highest density.
const DEPTH_DB: f64 = 130.0;

/// For each of the study's frequencies, in tones of the first carrier.
pub struct Spectra<'a> {
    study: &'a Distortion,
    /// Against a tone of value 1.
    errors: Vec<f64>,
    rows: Vec<Row>,
}

/// The columns of `psd.csv`.
struct Row {
    frequency: f64,
    output_db: f64,
    error_db: f64,
    folded_db: Option<f64>,
    khz: Option<f64>,
    output_dbm_hz: Option<f64>,
    error_dbm_hz: Option<f64>,
    echo_dbm_hz: Option<f64>,
    signal_echo_dbm_hz: Option<f64>,
    hybrid_db: Option<f64>,
}

impl<'a> Spectra<'a> {
    pub fn new(study: &'a Distortion, sums: &Sums) -> Self {
        let period = study.signal().format.samples() as f64;
        let by_tone = |spectrum: &[FixedSum]| -> Vec<f64> {
            let bins = spectrum.iter().map(|sum| sum.value());
            if study.system.stream.is_none() {
                return bins.map(|sum| sum / sums.symbols as f64).collect();
            }
            let bins: Vec<_> = bins
                .map(|sum| sum / sums.periodograms.max(1) as f64)
                .collect();
            let around = |tone: i64| {
                power_between(&bins, [-0.5, 0.5].map(|side| (tone as f64 + side) / period))
            };
            study.frequencies().map(around).collect()
        };
        let mut spectra = Self {
            study,
            errors: by_tone(&sums.error_spectrum),
            rows: Vec::new(),
        };
        let outputs = study.frequencies().zip(by_tone(&sums.spectrum));
        spectra.rows = outputs
            .map(|(frequency, output)| spectra.row(frequency, output))
            .collect();
        spectra
    }

    pub fn error_at(&self, frequency: i64) -> f64 {
        let is_mirrored = self.study.signal().format.kind == Kind::Real;
        let frequency = if is_mirrored {
            frequency.abs()
        } else {
            frequency
        };
        let place = (frequency - self.study.frequencies().start).max(0) as usize;
        self.errors[place.min(self.errors.len() - 1)]
    }

    fn row(&self, frequency: i64, output: f64) -> Row {
        let Distortion {
            chain, node, echo, ..
        } = self.study;
        let signal = self.study.signal();
        let (size, half) = (signal.format.fft_size, signal.format.samples() as i64 / 2);
        let aliases = (-half..half)
            .skip((frequency + half).rem_euclid(size as i64) as usize)
            .step_by(size);
        let onward = chain.images(frequency, size, *node, chain.filters.len())[0]
            .1
            .norm_sqr();
        let on_line = |power: f64| {
            signal
                .units
                .psd_dbm_hz
                .map(|psd| psd + decibels(power * onward))
        };
        let khz = signal
            .units
            .tone_spacing_khz
            .map(|spacing| spacing * frequency as f64);
        let error = self.error_at(frequency);
        let path = echo.as_ref().zip(khz);
        let echoed = |power| Some(on_line(power)? + path.map(|(echo, khz)| echo.gain(khz))?.0);
        Row {
            frequency: frequency as f64,
            output_db: decibels(output),
            error_db: decibels(error),
            folded_db: (frequency.unsigned_abs() as usize <= size / 2)
                .then(|| decibels(aliases.map(|alias| self.error_at(alias)).sum())),
            khz,
            output_dbm_hz: on_line(output),
            error_dbm_hz: on_line(error),
            echo_dbm_hz: echoed(error),
            signal_echo_dbm_hz: echoed(output),
            hybrid_db: path.map(|(echo, khz)| echo.hybrid_gain(khz).0),
        }
    }

    /// The frequencies above which the echoes of the error and of the whole output stay under the floor.
    pub fn echoes_clear_above_khz(&self) -> [Option<f64>; 2] {
        let echoes: [fn(&Row) -> _; 2] = [|row| row.echo_dbm_hz, |row| row.signal_echo_dbm_hz];
        echoes.map(|echo| {
            let floor = self.study.echo.as_ref()?.floor_dbm_hz;
            let last = self.rows.iter().rfind(|row| echo(row) > Some(floor));
            Some(last.and_then(|row| row.khz).unwrap_or(0.0))
        })
    }

    pub fn table(&self) -> Vec<Vec<Cell>> {
        let cells = |row: &Row| {
            let always = [row.frequency, row.output_db, row.error_db].map(Some);
            let others = [
                row.folded_db,
                row.khz,
                row.output_dbm_hz,
                row.error_dbm_hz,
                row.echo_dbm_hz,
                row.signal_echo_dbm_hz,
                row.hybrid_db,
            ];
            always
                .into_iter()
                .chain(others)
                .map(Cell::estimate)
                .collect()
        };
        self.rows.iter().map(cells).collect()
    }

    /// The output comes first.
    pub fn panel(&self) -> Panel {
        let units = &self.study.signal().units;
        let is_physical = units.tone_spacing_khz.zip(units.psd_dbm_hz).is_some();
        let levels = |row: &Row| match is_physical {
            true => [
                row.output_dbm_hz,
                row.error_dbm_hz,
                row.echo_dbm_hz,
                row.signal_echo_dbm_hz,
            ],
            false => [Some(row.output_db), Some(row.error_db), None, None],
        };
        let y = match is_physical {
            true => "PSD (dBm/Hz)",
            false => "PSD against a data tone (dB)",
        };
        let highest_khz = self.rows.last().and_then(|row| row.khz);
        let (unit, size) = highest_khz.map_or(("tones", 1.0), |khz| Frequency::unit(1e3 * khz));
        let place = |row: &Row| row.khz.map_or(row.frequency, |khz| 1e3 * khz / size);
        let highest = self
            .rows
            .iter()
            .filter_map(|row| levels(row)[0])
            .fold(f64::MIN, f64::max);
        let looks = [
            ("output", Style::Main(0)),
            ("error", Style::Main(1)),
            ("echo of the error", Style::Minor(0)),
            ("echo of the output", Style::Minor(1)),
        ];
        let series = looks
            .into_iter()
            .enumerate()
            .map(|(column, (label, style))| {
                let points = self
                    .rows
                    .iter()
                    .filter_map(|row| Some((place(row), levels(row)[column]?)));
                let shown = |level: f64| {
                    if level > highest - DEPTH_DB {
                        level
                    } else {
                        f64::NAN
                    }
                };
                Series::new(
                    label,
                    style,
                    points.map(|(place, level)| (place, shown(level))),
                )
            });
        let floor = self.study.echo.as_ref().map(|echo| {
            let ends = self.rows.first().into_iter().chain(self.rows.last());
            Series::new(
                "floor",
                Style::Bound(0),
                ends.map(|row| (place(row), echo.floor_dbm_hz)),
            )
        });
        let series = series.chain(floor);
        Panel {
            x: Axis::linear(format!("Frequency ({unit})")),
            y: Axis::linear(y),
            series: series
                .filter(|series| series.points.iter().any(|point| point.1.is_finite()))
                .collect(),
        }
    }
}
