//! What an amplifier would do to a recording, at each of some back-offs.
//!
//! The spectra are Welch's, with Vorbis's window: at half overlap it weighs all samples alike, so
//! no rare clip is missed, and its sidelobes fall fast enough for the adjacent channels.

use std::f64::consts::{FRAC_PI_2, PI};
use std::ops::Range;

use crate::link::{Amplifier, without_common_gain};
use crate::signal::{Complex64, Decibels, Dft, Kind, Power, bin};

/// The share of the power that the occupied band holds, as ITU-R SM.328 defines it.
const OCCUPIED: f64 = 0.99;
/// LTE's 20 MHz to 18.
const USUAL_SPACING: f64 = 1.11;

/// An amplifier to try on a recording. Widths are shares of the recording's sample rate.
#[derive(Clone, Debug, Default)]
pub struct Trial {
    /// Rapp's p. `None` is a clipper.
    pub smoothness: Option<f64>,
    pub back_offs: Vec<Decibels>,
    pub bandwidth: Option<f64>,
    pub channel_spacing: Option<f64>,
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

#[derive(Clone)]
pub struct Spectra {
    transform: Dft,
    window: Vec<f64>,
    input: Vec<f64>,
    outputs: Vec<Output>,
}

/// With X the input's spectrum and E the error's.
#[derive(Clone)]
struct Output {
    amplifier: Amplifier,
    /// Of the samples that go in, of those that come out and of the error.
    energies: [f64; 3],
    /// |E|² and E conj(X), by bin.
    bins: Vec<(f64, Complex64)>,
}

impl Spectra {
    pub const FEWEST_SAMPLES: u64 = 128;

    /// For a track of so many `samples`, after interpolation.
    pub fn new(trial: &Trial, samples: u64, mean_power: f64) -> Self {
        let size = 1 << (samples / 32).clamp(16, 4096).ilog2();
        let output = |back_off: &Decibels| Output {
            amplifier: Amplifier {
                level: Power(mean_power).raised_by(*back_off),
                smoothness: trial.smoothness,
            },
            energies: [0.0; 3],
            bins: vec![(0.0, Complex64::ZERO); size],
        };
        Self {
            transform: Dft::new(size),
            window: (0..size)
                .map(|n| (FRAC_PI_2 * (PI * (n as f64 + 0.5) / size as f64).sin().powi(2)).sin())
                .collect(),
            input: vec![0.0; size],
            outputs: trial.back_offs.iter().map(output).collect(),
        }
    }

    pub fn size(&self) -> usize {
        self.window.len()
    }

    /// Adds a block, whose `own` samples are the first of `dense`, which starts at `position`.
    /// Of those, the `kept` ones are not silence.
    pub fn add(&mut self, dense: &[Complex64], position: u64, own: usize, kept: &[Range<usize>]) {
        let (size, hop) = (self.size(), self.size() / 2);
        let first = (position.next_multiple_of(hop as u64) - position) as usize;
        let mut spectra = |samples: &[Complex64]| -> Vec<Vec<Complex64>> {
            let segments = (first..own)
                .step_by(hop)
                .filter_map(|start| samples.get(start..start + size));
            let spectrum = |segment: &[Complex64]| {
                let mut bins: Vec<_> = segment
                    .iter()
                    .zip(&self.window)
                    .map(|(sample, weight)| sample * weight)
                    .collect();
                self.transform.forward(&mut bins);
                bins
            };
            segments.map(spectrum).collect()
        };
        let inputs = spectra(dense);
        for bins in &inputs {
            self.input
                .iter_mut()
                .zip(bins)
                .for_each(|(sum, bin)| *sum += bin.norm_sqr());
        }
        for output in &mut self.outputs {
            let errors: Vec<_> = dense
                .iter()
                .map(|x| x * (output.amplifier.gain(Power(x.norm_sqr())) - 1.0))
                .collect();
            for (x, error) in kept
                .iter()
                .flat_map(|run| dense[run.clone()].iter().zip(&errors[run.clone()]))
            {
                output
                    .energies
                    .iter_mut()
                    .zip([*x, x + error, *error])
                    .for_each(|(sum, value)| *sum += value.norm_sqr());
            }
            for (errors, inputs) in spectra(&errors).iter().zip(&inputs) {
                for ((power, product), (error, x)) in
                    output.bins.iter_mut().zip(errors.iter().zip(inputs))
                {
                    (*power, *product) = (*power + error.norm_sqr(), *product + error * x.conj());
                }
            }
        }
    }

    pub fn plus(mut self, other: Self) -> Self {
        self.input
            .iter_mut()
            .zip(other.input)
            .for_each(|(own, other)| *own += other);
        for (own, other) in self.outputs.iter_mut().zip(other.outputs) {
            own.energies
                .iter_mut()
                .zip(other.energies)
                .for_each(|(own, other)| *own += other);
            own.bins
                .iter_mut()
                .zip(other.bins)
                .for_each(|(own, other)| *own = (own.0 + other.0, own.1 + other.1));
        }
        self
    }

    /// The band among the signed bins `all`, with so many `bins_per_rate`.
    fn band(&self, trial: &Trial, all: &Range<i64>, bins_per_rate: f64) -> Range<i64> {
        let total: f64 = all.clone().map(|k| self.input[bin(k, self.size())]).sum();
        let [low, high] = [-OCCUPIED, OCCUPIED].map(|side| {
            let mut sum = 0.0;
            let passes = |k: &i64| {
                sum += self.input[bin(*k, self.size())];
                sum >= total * (1.0 + side) / 2.0
            };
            all.clone().find(passes).unwrap_or(all.end - 1)
        });
        let Some(bandwidth) = trial.bandwidth else {
            return low..high + 1;
        };
        let middle = if all.start < 0 { 0 } else { (low + high) / 2 };
        let half = (bandwidth * bins_per_rate / 2.0) as i64;
        (middle - half).max(all.start)..(middle + half + 1).min(all.end)
    }

    /// Each back-off's figures, and the band's edges. The samples were interpolated by `factor`.
    pub fn conclude(&self, trial: &Trial, kind: Kind, factor: usize) -> (Vec<BackOff>, [f64; 2]) {
        let size = self.size();
        let all = kind.bins(size);
        let bins_per_rate = size as f64 / factor as f64;
        let band = self.band(trial, &all, bins_per_rate);
        let width = (band.end - band.start) as f64;
        let spacing = trial
            .channel_spacing
            .map_or(USUAL_SPACING * width, |spacing| spacing * bins_per_rate)
            .round() as i64;
        let over = |shift: i64, value: &dyn Fn(usize) -> f64| {
            let fits = all.start <= band.start + shift && band.end + shift <= all.end;
            fits.then(|| {
                band.clone()
                    .map(|k| value(bin(k + shift, size)))
                    .sum::<f64>()
            })
        };
        let in_band = |value: &dyn Fn(usize) -> f64| over(0, value).unwrap_or(0.0);
        let signal = in_band(&|k| self.input[k]);

        let conclude = |(output, &input): (&Output, &Decibels)| {
            let (bins, [energy_in, energy_out, energy_of_error]) = (&output.bins, output.energies);
            let sent = |k: usize| (self.input[k] + bins[k].0 + 2.0 * bins[k].1.re).max(0.0);
            let error = in_band(&|k| bins[k].0) / signal;
            let common = Complex64::new(
                in_band(&|k| bins[k].1.re),
                if kind == Kind::Complex {
                    in_band(&|k| bins[k].1.im)
                } else {
                    0.0
                },
            ) / signal;
            let adjacent = [-spacing, spacing]
                .into_iter()
                .filter_map(|shift| over(shift, &sent))
                .reduce(f64::max);
            let density = |power: f64| Power(power * width / signal).decibels().0;
            BackOff {
                input,
                output: input
                    .power()
                    .raised_by(Power(energy_in / energy_out).decibels())
                    .decibels(),
                evm: Power(error).decibels(),
                evm_corrected: without_common_gain(Power(error), common).decibels(),
                aclr: adjacent.map(|adjacent| Power(in_band(&sent) / adjacent).decibels()),
                total_error: Power(energy_of_error / energy_in).decibels(),
                spectrum: all
                    .clone()
                    .map(|k| {
                        [
                            k as f64 / bins_per_rate,
                            density(sent(bin(k, size))),
                            density(bins[bin(k, size)].0),
                        ]
                    })
                    .collect(),
            }
        };
        let edges = [band.start, band.end - 1].map(|k| k as f64 / bins_per_rate);
        (
            self.outputs
                .iter()
                .zip(&trial.back_offs)
                .map(conclude)
                .collect(),
            edges,
        )
    }
}
