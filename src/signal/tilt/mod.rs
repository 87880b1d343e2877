//! Importance sampling: symbols drawn to have a high peak, with the weights that undo that.
//!
//! A sample n, a phase φ (a sign, if real) and a tilt θ are picked uniformly. The symbol is drawn with
//! its natural probability times exp(θf − ψ), where f = Re(x\[n\] e^(−jφ)) and ψ_nφ(θ) = ln E exp(θf).
//! Since f is a sum over tones, each tone is drawn by itself. The exact weight is
//!
//! ```text
//! w = 1 / mean over θ, n and φ of exp(θf − ψ)
//! ```
//!
//! Using the whole mixture, and not only the pick, keeps the variance low. θ = 0 is among the tilts,
//! which bounds w by their number.

mod tone;

use std::sync::Arc;

use rayon::prelude::*;
use rustfft::FftPlanner;

use super::random::Purpose;
use super::{Complex64, Kind, Line, Load, Samples, Source, Synthesiser, View, phasor, vectorised};

/// The tilts besides 0 centre f on 7, 9, 11, 13 and 15 half deviations.
const HALF_DEVIATIONS: [f64; 5] = [7.0, 9.0, 11.0, 13.0, 15.0];
const COMPLEX_PHASES: usize = 16;
/// A tone's term of ψ is smooth in its angle, and is sampled at this many.
const ANGLES: usize = 256;

pub struct Tilts {
    source: Arc<Source>,
    /// The strongest line of each tone. Any signal will do for f, if the weights use the same.
    view: View,
    /// The tilt that moves f by half a deviation.
    unit: f64,
    /// e^(jφ), and for each θ and n, exp(−ψ).
    phases: Vec<(Complex64, [Vec<f64>; HALF_DEVIATIONS.len()])>,
    roots: Vec<Complex64>,
}

impl Tilts {
    /// θ = 0 included.
    pub const COUNT: usize = HALF_DEVIATIONS.len() + 1;

    pub fn new(source: &Arc<Source>) -> Self {
        let format = source.view.format;
        let strongest = |position| {
            let lines = source.view.lines_of(position).iter();
            lines
                .max_by(|a, b| a.gain.norm_sqr().total_cmp(&b.gain.norm_sqr()))
                .copied()
        };
        let view = View {
            format,
            lines: (0..source.signal.tones.len())
                .filter_map(strongest)
                .collect(),
            scale: source.view.scale,
        };
        let loads: Vec<_> = source.signal.tones.iter().map(|tone| tone.load).collect();
        let variance: f64 = view
            .lines
            .iter()
            .zip(&loads)
            .map(|(line, load)| line.gain.norm_sqr() * load.mean_power().0 / 2.0)
            .sum();
        let unit = 0.5 / variance.sqrt();

        let count = if format.kind == Kind::Real {
            2
        } else {
            COMPLEX_PHASES
        };
        let harmonics = HALF_DEVIATIONS.map(|steps| harmonics(&view, &loads, steps * unit));
        let phases = (0..count as i64).into_par_iter().map(|phase| {
            let phase = phasor(phase, count);
            (
                phase,
                harmonics
                    .each_ref()
                    .map(|harmonics| normalisers(&view, harmonics, phase)),
            )
        });
        Self {
            source: source.clone(),
            unit,
            phases: phases.collect(),
            roots: (0..format.samples() as i64)
                .map(|i| phasor(i, format.samples()))
                .collect(),
            view,
        }
    }

    /// Makes the samples that [`Self::weight`] needs, where those are not the source's own.
    pub fn own_synthesiser(&self) -> Option<(Synthesiser, Samples)> {
        (self.view.lines.len() < self.source.view.lines.len()).then(|| {
            (
                Synthesiser::new(&self.view),
                Samples::zeros(self.view.format),
            )
        })
    }

    /// Writes the tones of symbol `index`, and says whether it has a tilt. If not, it is the source's.
    pub fn fill(&self, index: u64, values: &mut [Complex64]) -> bool {
        let Source {
            signal, generator, ..
        } = &*self.source;
        let [tilt, phase, low, high] = generator.words(index, 0, Purpose::Tilt);
        let Some(steps) = HALF_DEVIATIONS.get(tilt as usize % Self::COUNT) else {
            self.source.fill(index, values);
            return false;
        };
        let size = self.roots.len() as i64;
        let n = ((u64::from(high) << 32 | u64::from(low)) % size as u64) as i64;
        let tilt = self.phases[phase as usize % self.phases.len()].0.conj() * (steps * self.unit);
        for ((value, tone), line) in values.iter_mut().zip(&signal.tones).zip(&self.view.lines) {
            let response = line.gain * self.roots[(line.frequency * n).rem_euclid(size) as usize];
            let block = |attempt: u32| attempt << 16 | u32::from(tone.number as u16);
            let words = |attempt| generator.words(index, block(attempt), Purpose::TiltedPoints);
            *value = tone::draw(tone.load, tilt * response, words);
        }
        true
    }

    pub fn weight(&self, samples: &Samples) -> f64 {
        const LANES: usize = 16;
        let (re, im) = samples.parts();
        let im = if im.is_empty() { re } else { im };
        let mut sums = [0.0; LANES];
        vectorised(
            #[inline(always)]
            || {
                for (phase, normalisers) in &self.phases {
                    let turn = if re.as_ptr() == im.as_ptr() {
                        Complex64::from(phase.re)
                    } else {
                        *phase
                    } * self.unit;
                    let [a, b, c, d, e] = normalisers.each_ref().map(|values| &values[..re.len()]);
                    let im = &im[..re.len()];
                    let mut terms = [0.0; 8 * LANES];
                    for start in (0..re.len()).step_by(terms.len()) {
                        terms.fill(0.0);
                        for (value, n) in terms.iter_mut().zip(start..re.len()) {
                            // With u = exp(unit · f), the five terms are u⁷ times a polynomial in u².
                            let u = exp(re[n] * turn.re + im[n] * turn.im);
                            let v = u * u;
                            let polynomial = a[n] + v * (b[n] + v * (c[n] + v * (d[n] + v * e[n])));
                            *value = u * v * v * v * polynomial;
                        }
                        for terms in terms.as_chunks::<LANES>().0 {
                            sums.iter_mut()
                                .zip(terms)
                                .for_each(|(sum, term)| *sum += term);
                        }
                    }
                }
            },
        );
        let tilted = sums.iter().sum::<f64>() / (re.len() * self.phases.len()) as f64;
        Self::COUNT as f64 / (1.0 + tilted)
    }
}

/// To ten digits for |x| ≤ 8, in plain arithmetic that can be vectorised.
#[inline(always)]
fn exp(x: f64) -> f64 {
    let y = x / 64.0;
    let terms = [5040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0];
    let root = terms
        .into_iter()
        .fold(0.0, |sum, factorial| sum * y + 1.0 / factorial);
    (0..6).fold(root, |power, _| power * power)
}

/// For each tone, the Fourier series of its term of ψ over the angle of its response.
fn harmonics(view: &View, loads: &[Load], tilt: f64) -> Vec<Arc<[Complex64]>> {
    let transform = FftPlanner::new().plan_fft_forward(ANGLES);
    let mut known: Vec<(Load, f64, Arc<[Complex64]>)> = Vec::new();
    let series = |(line, &load): (&Line, &Load)| {
        let radius = tilt * line.gain.norm();
        if let Some((.., series)) = known
            .iter()
            .rev()
            .take(64)
            .find(|known| (known.0, known.1) == (load, radius))
        {
            return series.clone();
        }
        let term = |angle| {
            Complex64::from(tone::log_mean(load, phasor(angle, ANGLES) * radius) / ANGLES as f64)
        };
        let mut series: Vec<_> = (0..ANGLES as i64).into_par_iter().map(term).collect();
        transform.process(&mut series);
        series[1..].iter_mut().for_each(|term| *term *= 2.0);
        let length = series[..ANGLES / 2]
            .iter()
            .rposition(|term| term.norm() > 1e-14);
        known.push((load, radius, series[..=length.unwrap_or(0)].into()));
        known[known.len() - 1].2.clone()
    };
    view.lines.iter().zip(loads).map(series).collect()
}

/// exp(−ψ) at every sample. Harmonic h of tone k is a line at frequency hk, so one transform sums all.
fn normalisers(view: &View, harmonics: &[Arc<[Complex64]>], phase: Complex64) -> Vec<f64> {
    let size = view.format.samples();
    let mut spectrum = vec![Complex64::ZERO; size];
    for (line, series) in view.lines.iter().zip(harmonics) {
        let turn = Complex64::cis(line.gain.arg()) * phase.conj();
        for (h, term) in (0..).zip(series.iter()) {
            spectrum[(line.frequency * h).rem_euclid(size as i64) as usize] +=
                term * turn.powi(h as i32);
        }
    }
    FftPlanner::new()
        .plan_fft_inverse(size)
        .process(&mut spectrum);
    spectrum
        .iter()
        .map(|log_mean| (-log_mean.re).exp())
        .collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::signal::Symbol;
    use crate::testing;

    proptest! {
        #![proptest_config(testing::seeded(6))]

        #[test]
        fn the_weights_have_a_mean_of_one_and_restore_the_mean_power(source in testing::small_source()) {
            const SYMBOLS: u32 = 10_000;
            let source = Arc::new(source);
            let tilts = Tilts::new(&source);
            let mut symbol = Symbol::silent(&source.signal);
            let mut synthesiser = Synthesiser::new(&tilts.view);
            let (mut weights, mut power) = (0.0, 0.0);
            for index in 0..SYMBOLS {
                tilts.fill(index.into(), &mut symbol.tones);
                synthesiser.synthesise(&symbol.tones, &mut symbol.samples);
                let weight = tilts.weight(&symbol.samples) / f64::from(SYMBOLS);
                weights += weight;
                power += weight * symbol.tones.iter().map(Complex64::norm_sqr).sum::<f64>();
            }
            // A weight is at most 6 and has a mean of 1, so its variance is at most 5.
            let four_deviations = 4.0 * (5.0 / f64::from(SYMBOLS)).sqrt();
            prop_assert!((weights - 1.0).abs() < four_deviations, "{weights}");
            prop_assert!((power / weights / source.signal.total_power().0 - 1.0).abs() < 0.03);
        }
    }
}
