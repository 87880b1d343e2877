//! One stage of a transmit chain: insert zeros, filter by b(z)/a(z) or by a line driver, drop samples.

use std::f64::consts::TAU;

use super::Driver;
use crate::error::Result;
use crate::input::Section;
use crate::signal::{Complex64, Dft, Kind, Signal};

/// A circuit's response, once limited to the samples' band, begins before its input does. It is delayed by so many samples.
const LEAD: usize = 32;
/// Its taps end where this share of their energy is left.
const NEGLIGIBLE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub struct Filter {
    /// The name of the node after it.
    pub name: String,
    pub up: usize,
    pub down: usize,
    /// Both divided by the first of a.
    b: Vec<f64>,
    a: Vec<f64>,
    /// With the rate that it works at, in kHz. `b` then only serves a stream.
    circuit: Option<(Driver, f64)>,
}

impl Filter {
    pub const KEYS: &[&str] = &["name", "up", "b", "a", "down"];

    /// Its input has `rate` times the FFT's.
    pub fn read(
        section: &mut Section,
        number: usize,
        signal: &Signal,
        rate: usize,
    ) -> Result<Self> {
        section.allow(&[Self::KEYS, Driver::KEYS].concat())?;
        let entry = section.or("name", format!("filter-{number}"));
        let name = entry
            .value()
            .as_str()
            .ok_or_else(|| entry.expected("a name", "write it in quotes"))?
            .to_owned();
        let is_circuit = Driver::is_in(section);
        if is_circuit && let Some(key) = ["b", "a"].into_iter().find(|key| section.has(key)) {
            return Err(section.refuse(
                key,
                "stands beside a line driver's keys",
                "give each a [[filter]] of its own",
            ));
        }
        let [b, a] = if is_circuit {
            [vec![1.0], vec![1.0]]
        } else {
            read_taps(section)?
        };
        let mut filter = Self {
            name,
            up: section.or("up", 1).whole(1..=16)? as usize,
            down: section.or("down", 1).whole(1..=16)? as usize,
            b,
            a,
            circuit: None,
        };
        if is_circuit {
            let is_real = signal.format.kind == Kind::Real;
            let Some(spacing_khz) = signal.units.tone_spacing_khz.filter(|_| is_real) else {
                return Err(section.refuse(
                    "rs_ohms",
                    "makes a line driver, which needs a real signal with physical units",
                    "add `signal.tone_spacing_khz`, or give taps",
                ));
            };
            let size = signal.format.fft_size * rate * filter.up;
            filter.circuit = Some((Driver::read(section)?, spacing_khz * size as f64));
            filter.b = filter.sampled_response(size.max(4 * LEAD));
        }
        Ok(filter)
    }

    /// The taps that have this filter's gain at `size` frequencies, without their faint end.
    fn sampled_response(&self, size: usize) -> Vec<f64> {
        let mut response: Vec<_> = (0..size)
            .map(|bin| self.gain(bin as f64 / size as f64))
            .collect();
        Dft::new(size).inverse(&mut response);
        let mut taps: Vec<_> = response.iter().map(|tap| tap.re / size as f64).collect();
        let mut spare = NEGLIGIBLE * taps.iter().map(|tap| tap * tap).sum::<f64>();
        while let Some(last) = taps.pop_if(|tap| tap.powi(2) < spare) {
            spare -= last * last;
        }
        taps
    }

    /// For a model in the cyclic form: puts a resistor in place of any circuit's line, and says if there was one.
    pub fn assume_load(&mut self, load_ohms: f64) -> bool {
        self.circuit = self
            .circuit
            .map(|(driver, rate)| (driver.loaded_by(load_ohms), rate));
        self.circuit.is_some()
    }

    /// At a frequency in cycles per sample of its own rate.
    pub fn gain(&self, frequency: f64) -> Complex64 {
        if let Some((driver, rate_khz)) = self.circuit {
            let signed = frequency - frequency.round();
            let gain = driver.gain(signed.abs() * rate_khz);
            let gain = if signed < 0.0 { gain.conj() } else { gain };
            return gain * Complex64::cis(-TAU * signed * LEAD as f64);
        }
        let delay = Complex64::cis(-TAU * frequency);
        let at = |taps: &[f64]| {
            taps.iter()
                .rev()
                .fold(Complex64::ZERO, |sum, tap| sum * delay + tap)
        };
        at(&self.b) / at(&self.a)
    }

    /// Filters `samples` in place, from `memory`, which it brings up to date. Inserting zeros keeps a
    /// tone's amplitude here, as [`Self::gain`] has it.
    pub fn run(&self, samples: &mut Vec<f64>, memory: &mut [Vec<f64>; 2]) {
        let [inputs, outputs] = memory;
        let past_inputs = self.b.len() - 1;
        let past_outputs = self.a.len() - 1;
        let length = samples.len() * self.up;
        inputs.resize(past_inputs + length, 0.0);
        outputs.resize(past_outputs + length, 0.0);
        for (input, sample) in inputs[past_inputs..]
            .iter_mut()
            .step_by(self.up)
            .zip(&*samples)
        {
            *input = sample * self.up as f64;
        }
        for (delay, tap) in self.b.iter().enumerate().filter(|(_, tap)| **tap != 0.0) {
            let delayed = &inputs[past_inputs - delay..];
            outputs[past_outputs..]
                .iter_mut()
                .zip(delayed)
                .for_each(|(output, input)| *output += tap * input);
        }
        for n in (past_outputs..outputs.len()).take(if past_outputs > 0 { length } else { 0 }) {
            outputs[n] -= (1..=past_outputs)
                .rev()
                .map(|delay| self.a[delay] * outputs[n - delay])
                .sum::<f64>();
        }
        samples.clear();
        samples.extend(outputs[past_outputs..].iter().step_by(self.down));
        inputs.drain(..length);
        outputs.drain(..length);
    }
}

/// b and a, divided by the first of a.
fn read_taps(section: &mut Section) -> Result<[Vec<f64>; 2]> {
    let b = section.or("b", 1).real_taps()?;
    let a = section.or("a", 1).real_taps()?;
    let [b, a] = [&b, &a].map(|taps| taps.iter().map(|tap| tap / a[0]).collect::<Vec<_>>());
    if a.len() > 256 || !is_stable(&a) {
        return Err(section.refuse(
            "a",
            "makes the filter unstable, or has over 256 terms",
            "give a[0] ≠ 0, and every pole inside the unit circle",
        ));
    }
    Ok([b, a])
}

/// Schur and Cohn's test: every reflection coefficient is under 1.
fn is_stable(a: &[f64]) -> bool {
    let mut a = a.to_vec();
    while let [_, .., reflection] = a[..] {
        if reflection.is_nan() || reflection.abs() >= 1.0 {
            return false;
        }
        a = (0..a.len() - 1)
            .map(|i| (a[i] - reflection * a[a.len() - 1 - i]) / (1.0 - reflection * reflection))
            .collect();
    }
    a[0].is_finite()
}

#[cfg(test)]
mod tests {
    #[test]
    fn stability_goes_by_the_poles() {
        // (1 − p/z)(1 − 0.5/z)(1 + 0.9/z).
        let with_pole = |p: f64| super::is_stable(&[1.0, 0.4 - p, -0.45 - 0.4 * p, 0.45 * p]);
        assert_eq!(
            [0.0, 0.99, -0.99, 1.01, -1.2].map(with_pole),
            [true, true, true, false, false]
        );
    }
}
