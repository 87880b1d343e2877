//! One channel of a recording on its way through the canceller.

use std::collections::VecDeque;

use crate::error::{Error, Result};
use crate::input::Recording;
use crate::link::{Cancelling, PeakCanceller, Pulse, Stage};
use crate::report::Heading::{Number, Whole};
use crate::report::{Cell, Heading};
use crate::signal::{Complex64, Format, Kind, Power, Samples, energy};
use crate::stats::{Metric, RecordingCounts};

pub const FRAME: usize = 1 << 14;
/// Per sample, for `par_before_db` and `par_after_db`.
const PROBABILITY: f64 = 1e-4;

#[rustfmt::skip]
pub const COLUMNS: &[Heading] = &[
    Whole("channel"), Whole("samples"), Number("target_db"), Number("peak_before_db"), Number("peak_after_db"),
    Number("par_before_db"), Number("par_after_db"), Number("error_percent"), Number("added_power_db"),
    Whole("peaks"), Number("skipped_share"),
];

pub struct Track {
    channel: usize,
    /// The mean power of the input. It is 0 for a silent channel, which goes through as it is.
    mean: f64,
    canceller: PeakCanceller,
    frame: Samples,
    /// The samples that have come out.
    done: u64,
    /// The frames that are in the canceller, as they went in.
    waiting: VecDeque<Vec<Complex64>>,
    reduced: Vec<Complex64>,
    levels: [Levels; 2],
    error: f64,
    peaks: u64,
    skipped: u64,
}

/// Against the input's mean power.
#[derive(Default)]
struct Levels {
    counts: RecordingCounts,
    highest: f64,
    energy: f64,
}

impl Levels {
    fn add(&mut self, values: &[Complex64], mean: f64) {
        let powers = values.iter().map(|value| value.norm_sqr() / mean);
        let high: Vec<_> = powers.filter(|&power| power > 1.0).collect();
        self.highest = self
            .highest
            .max(self.counts.add_batch(values.len() as u64, &high));
        self.energy += energy(values);
    }
}

/// Reads up to a frame from `first` on, which may lie past the end.
fn read(
    recording: &Recording,
    channel: usize,
    first: u64,
    values: &mut Vec<Complex64>,
) -> Result<()> {
    let length = recording.length.saturating_sub(first).min(FRAME as u64);
    values.resize(length as usize, Complex64::ZERO);
    match length {
        0 => Ok(()),
        _ => recording.read(channel, first, values),
    }
}

fn mean_power(recording: &Recording, channel: usize, progress: &mut dyn FnMut(u64)) -> Result<f64> {
    let (mut values, mut sum) = (Vec::new(), 0.0);
    for first in (0..recording.length).step_by(FRAME) {
        read(recording, channel, first, &mut values)?;
        if let Some(place) = values
            .iter()
            .position(|value| !(value.norm_sqr() as f32).is_finite())
        {
            return Err(Error::bad_input(
                format!(
                    "sample {}, counted from 0, is NaN or far too large",
                    first + place as u64
                ),
                "check the sample type and its byte order",
            ));
        }
        sum += energy(&values);
        progress(first + values.len() as u64);
    }
    Ok(sum / recording.length as f64)
}

impl Track {
    pub fn new(
        recording: &Recording,
        channel: usize,
        settings: Cancelling,
        pulse: Pulse,
        progress: &mut dyn FnMut(u64),
    ) -> Result<Self> {
        let mean = mean_power(recording, channel, progress)?;
        let kind = if recording.is_complex {
            Kind::Complex
        } else {
            Kind::Real
        };
        let format = Format {
            kind,
            fft_size: FRAME,
            oversampling: 1,
        };
        let target = Power(settings.target.0 * mean);
        Ok(Self {
            channel,
            mean,
            canceller: PeakCanceller::new(Cancelling { target, ..settings }, pulse, format),
            frame: Samples::zeros(format),
            done: 0,
            waiting: VecDeque::new(),
            reduced: Vec::new(),
            levels: Default::default(),
            error: 0.0,
            peaks: 0,
            skipped: 0,
        })
    }

    /// The next reduced samples, in step with the input. Silence follows the recording's end.
    pub fn next_frame(&mut self, recording: &Recording) -> Result<&[Complex64]> {
        while self.waiting.len() as u64 <= self.canceller.lag() {
            let (first, mut values) = (self.done + (self.waiting.len() * FRAME) as u64, Vec::new());
            read(recording, self.channel, first, &mut values)?;
            self.frame.clear();
            self.frame.fill_from(&values);
            self.canceller.process(&mut self.frame);
            self.waiting.push_back(values);
        }
        let (before, after) = (
            self.waiting.pop_front().expect("one went in"),
            &mut self.reduced,
        );
        after.resize(before.len(), Complex64::ZERO);
        self.frame.copy_to(after);
        self.done += before.len() as u64;

        self.error += before
            .iter()
            .zip(&*after)
            .map(|(x, y)| (y - x).norm_sqr())
            .sum::<f64>();
        self.peaks += self.canceller.cancelled.peaks;
        self.skipped += self.canceller.cancelled.skipped;
        for (levels, values) in self.levels.iter_mut().zip([&before, &*after]) {
            levels.add(values, self.mean);
        }
        Ok(after)
    }

    pub fn row(self, settings: Cancelling) -> Vec<Cell> {
        let [before, after] = self.levels.each_ref().map(|levels| levels.energy);
        let decibels = |power| Some(Power(power).decibels().0);
        let peaks = self
            .levels
            .each_ref()
            .map(|levels| decibels(levels.highest));
        let pars = self.levels.map(|levels| {
            let read = levels.counts.curve(Metric::Sample).read_out(PROBABILITY);
            read.ok().map(|read| read.par.0)
        });
        let costs = [
            Some(100.0 * (self.error / before).sqrt()),
            decibels(after / before),
        ];
        let figures = [peaks, pars, costs].concat().into_iter();
        let start = [
            Cell::whole(self.channel),
            Cell::whole(self.done),
            Cell::estimate(decibels(settings.target.0)),
        ];
        let end = [
            Cell::whole(self.peaks),
            Cell::Estimate(self.skipped as f64 / self.peaks.max(1) as f64),
        ];
        let figures = figures.map(|figure| Cell::estimate(figure.filter(|_| self.mean > 0.0)));
        start.into_iter().chain(figures).chain(end).collect()
    }
}
