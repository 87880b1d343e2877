//! The figures of a measurement.

use super::Measurement;
use crate::error::Result;
use crate::recording::{BackOff, Channel, Frequency};
use crate::report::{Axis, Chart, Figure, Folder, Panel, Series, Style};
use crate::signal::{Decibels, Format, Kind};
use crate::stats::Metric;
use crate::theory::GaussianModel;

pub const CCDF: &str = "ccdf.svg";
pub const DISTORTION: &str = "distortion.svg";

impl Measurement {
    /// Its CCDF; and with an amplifier or its own ACLR, its distortion and spectrum.
    pub fn charts(&self) -> Vec<Chart> {
        let curves = [Metric::Sample, Metric::Symbol].into_iter();
        let curves = curves.filter_map(|metric| self.ccdf(metric)).collect();
        let spectra = self.settings.has_spectrum().then(|| {
            let channel = &self.channels[0];
            let trial = self.settings.amplifier.as_ref();
            let panels = trial.map(|_| distortion(&channel.back_offs)).into_iter();
            panels.chain([self.spectra(channel)]).collect()
        });
        let chart = |panels: Vec<_>| Chart(Figure::new(self.title(), panels));
        [curves].into_iter().chain(spectra).map(chart).collect()
    }

    pub(super) fn write_figures(&self, folder: &mut Folder) -> Result<()> {
        let mut files = [CCDF, DISTORTION].into_iter().zip(self.charts());
        files.try_for_each(|(file, chart)| folder.write_figure(file, &chart.0))
    }

    fn title(&self) -> String {
        let gated = if self.settings.gate.is_some() {
            ", without its silence"
        } else {
            ""
        };
        let envelope = if self.settings.is_envelope {
            ", envelope"
        } else {
            ""
        };
        format!(
            "{}{envelope}, L = {}{gated}",
            self.name, self.settings.interpolation
        )
    }

    fn ccdf(&self, metric: Metric) -> Option<Panel> {
        let channels = &self.channels;
        let trials = channels[0].curve(metric)?.points()[0].trials as f64;
        let length = self
            .settings
            .symbols
            .as_ref()
            .map_or(1, |symbols| symbols.length);
        // An envelope is complex, and fills half the band.
        let excess = 1 + usize::from(self.settings.is_envelope);
        let model = GaussianModel::full_band(Format {
            kind: if self.is_complex || self.settings.is_envelope {
                Kind::Complex
            } else {
                Kind::Real
            },
            fft_size: length.div_ceil(excess),
            oversampling: self.settings.interpolation * excess,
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

    fn spectra(&self, channel: &Channel) -> Panel {
        const MOST_BACK_OFFS: usize = 6;
        let (unit, rate) = self.sample_rate_hz.map_or(("sample rates", 1.0), |rate| {
            let (unit, size) = Frequency::unit(rate / 2.0);
            (unit, rate / size)
        });
        let point = |frequency: f64, level: f64| (frequency * rate, level.max(-100.0));
        let own = channel.spectrum.iter().filter(|_| self.settings.has_aclr);
        let own = own.map(|own| {
            let points = own.densities.iter().map(|bin| point(bin[0], bin[1]));
            Series::new("recording", Style::Main(1), points)
        });
        let step = channel.back_offs.len().div_ceil(MOST_BACK_OFFS).max(1);
        let back_offs = channel.back_offs.iter().step_by(step);
        let amplified = back_offs.enumerate().map(|(number, own)| {
            Series::new(
                format!("back-off {} dB", own.input.0),
                Style::Main(number + 2),
                own.spectrum.iter().map(|bin| point(bin[0], bin[1])),
            )
        });
        Panel {
            x: Axis::linear(format!("Frequency ({unit})")),
            y: Axis::linear("PSD against the band's mean (dB)"),
            series: own.chain(amplified).collect(),
        }
    }
}

fn distortion(back_offs: &[BackOff]) -> Panel {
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
    Panel {
        x: Axis::linear("Input back-off (dB)"),
        y: Axis::linear("Against the signal (dB)"),
        series: figures.into_iter().flatten().collect(),
    }
}
