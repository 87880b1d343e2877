//! What an amplifier would do to a recording, at each of some back-offs.

use std::ops::Range;

use super::band::Band;
use super::bins::{Bins, add_to};
use super::grid::{Grid, density};
use super::segments::{Segment, Segments};
use crate::error::Result;
use crate::link::{Amplifier, Model, without_common_gain};
use crate::recording::moments::Moments;
use crate::signal::{Complex64, Decibels, Kind, Power, energy};

/// An amplifier to try on a recording.
#[derive(Clone, Debug, Default)]
pub struct Trial {
    /// Rapp's p. `None` is a clipper.
    pub smoothness: Option<f64>,
    pub back_offs: Vec<Decibels>,
}

/// What an amplifier does to a recording at one back-off.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BackOff {
    /// Saturation, against the mean power that goes in.
    pub input: Decibels,
    /// Saturation, against the mean power that comes out.
    pub output: Decibels,
    /// The error within the band, against the signal there.
    pub evm: Decibels,
    /// The same with the best common gain removed.
    pub evm_corrected: Decibels,
    /// The band's power over that of the stronger adjacent channel, if the samples reach there.
    pub aclr: Option<Decibels>,
    /// The error at all frequencies, against the signal.
    pub total_error: Decibels,
    /// The frequency, and the output and the error against the band's mean density, in dB.
    pub(crate) spectrum: Vec<[f64; 3]>,
}

/// What all back-offs are tried on.
pub struct Bench<'a> {
    pub segments: &'a Segments<'a>,
    /// The interpolation.
    pub factor: usize,
    pub band: Band,
    pub grid: Grid,
    pub mean_power: f64,
    /// The mean of the input is a bias, and so is that of the error.
    pub has_bias: bool,
}

/// With X the input's spectrum and E the error's.
#[derive(Clone, Default)]
struct Sums {
    /// Of the samples that go in, and of the error.
    moments: [Moments; 2],
    energy_out: f64,
    /// Over the band: |X|², |E|² and |X + E|²; and E conj(X).
    in_band: [f64; 3],
    correlation: Complex64,
    /// |X + E|² over each adjacent channel.
    adjacent: [f64; 2],
    /// |X + E|² and |E|², on the grid.
    densities: [Vec<f64>; 2],
}

impl Sums {
    fn add(&mut self, other: Self) {
        self.moments = [0, 1].map(|k| self.moments[k].plus(other.moments[k]));
        self.energy_out += other.energy_out;
        add_to(&mut self.in_band, other.in_band);
        self.correlation += other.correlation;
        add_to(&mut self.adjacent, other.adjacent);
        for (own, other) in self.densities.iter_mut().zip(other.densities) {
            add_to(own, other);
        }
    }
}

impl Bench<'_> {
    pub fn try_out(&self, trial: &Trial, progress: &mut dyn FnMut(u64)) -> Result<Vec<BackOff>> {
        let amplifier = |back_off: &Decibels| Amplifier {
            level: Power(self.mean_power).raised_by(*back_off),
            model: trial.smoothness.map_or(Model::Clip, Model::Rapp),
        };
        let amplifiers: Vec<_> = trial.back_offs.iter().map(amplifier).collect();
        let blank = Sums {
            densities: [(); 2].map(|()| vec![0.0; self.grid.len()]),
            ..Sums::default()
        };
        let new = || vec![blank.clone(); amplifiers.len()];
        let workers = self
            .segments
            .visit(self.factor, progress, new, |sums, segment| {
                self.add(sums, &amplifiers, segment)
            })?;
        let mut sums = new();
        for worker in workers {
            sums.iter_mut()
                .zip(worker)
                .for_each(|(sums, own)| sums.add(own));
        }
        let pairs = trial.back_offs.iter().zip(&sums);
        Ok(pairs
            .map(|(&input, sums)| self.conclude(input, sums))
            .collect())
    }

    pub fn adjacent(&self) -> [Option<Range<i64>>; 2] {
        let size = self.segments.bins_per_rate() * self.factor;
        self.band.adjacent(&self.segments.kind().bins(size))
    }

    fn add(&self, sums: &mut [Sums], amplifiers: &[Amplifier], segment: Segment) {
        let Segment {
            samples,
            own,
            mut analyser,
        } = segment;
        let mut spectrum = |samples: &[Complex64]| {
            let analyser = analyser.as_mut()?;
            let bias = self.has_bias.then(|| analyser.mean(samples));
            Some(analyser.spectrum(samples, bias.unwrap_or_default()))
        };
        let moments = |samples| Moments::of_runs(samples, own.iter().cloned());
        let (input, moments_in) = (spectrum(samples), moments(samples));
        for (sums, amplifier) in sums.iter_mut().zip(amplifiers) {
            let error = |x: &Complex64| x * (amplifier.gain(Power(x.norm_sqr())).re - 1.0);
            let errors: Vec<_> = samples.iter().map(error).collect();
            let spectra = input.as_ref().zip(spectrum(&errors));
            let energy_out =
                |run: &Range<usize>| energy_of_sum(&samples[run.clone()], &errors[run.clone()]);
            sums.add(Sums {
                moments: [moments_in, Moments::of_runs(&errors, own.iter().cloned())],
                energy_out: own.iter().map(energy_out).sum(),
                ..spectra.map_or_else(Sums::default, |(input, error)| self.sum_up(input, &error))
            });
        }
    }

    fn sum_up(&self, input: &Bins<Complex64>, error: &Bins<Complex64>) -> Sums {
        let band = || self.band.bins();
        let sent = |bins: Range<i64>| energy_of_sum(&input[bins.clone()], &error[bins]);
        let pairs = error[band()].iter().zip(&input[band()]);
        Sums {
            in_band: [energy(&input[band()]), energy(&error[band()]), sent(band())],
            correlation: pairs.map(|(error, x)| error * x.conj()).sum(),
            adjacent: self.adjacent().map(|bins| bins.map_or(0.0, sent)),
            densities: [
                self.grid.means(sent).collect(),
                self.grid.means(|bins| energy(&error[bins])).collect(),
            ],
            ..Sums::default()
        }
    }

    fn conclude(&self, input: Decibels, sums: &Sums) -> BackOff {
        let [signal, error, sent] = sums.in_band;
        let common = match self.segments.kind() {
            Kind::Complex => sums.correlation / signal,
            Kind::Real => (sums.correlation.re / signal).into(),
        };
        let [whole_signal, whole_error] = sums.moments.map(|own| match self.has_bias {
            true => own.energy - own.offset_energy(),
            false => own.energy,
        });
        let [lower, upper] = sums.adjacent;
        let has_adjacent = self.adjacent().iter().any(Option::is_some);
        let level = |power: &f64| density(*power, &self.band.bins(), signal).0;
        let [outputs, errors] = &sums.densities;
        let rows = self.grid.frequencies().zip(outputs.iter().zip(errors));
        BackOff {
            input,
            output: Decibels(
                input.0 + Power(sums.moments[0].energy / sums.energy_out).decibels().0,
            ),
            evm: Power(error / signal).decibels(),
            evm_corrected: without_common_gain(Power(error / signal), common).decibels(),
            aclr: has_adjacent.then(|| Power(sent / lower.max(upper)).decibels()),
            total_error: Power(whole_error.max(0.0) / whole_signal).decibels(),
            spectrum: rows
                .map(|(frequency, (output, error))| [frequency, level(output), level(error)])
                .collect(),
        }
    }
}

fn energy_of_sum(a: &[Complex64], b: &[Complex64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a + b).norm_sqr()).sum()
}
