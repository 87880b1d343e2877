//! The signal a_k\[n\] that each tone of a view gives with the value 1, sample by sample.

use super::{Complex64, Line, Samples, View, roots_of_unity};

#[derive(Clone)]
pub struct Responses {
    /// For each tone, its lines as their bins in the oversampled spectrum and their gains.
    tones: Vec<Vec<(usize, Complex64)>>,
    /// exp(j2πi/NL) for each i.
    roots: Vec<Complex64>,
}

impl Responses {
    pub fn new(view: &View) -> Self {
        let size = view.format.samples();
        let line = |line: &Line| (super::bin(line.frequency, size), line.gain);
        Self {
            tones: view
                .tones()
                .map(|lines| lines.iter().map(line).collect())
                .collect(),
            roots: roots_of_unity(size),
        }
    }

    #[inline(always)]
    pub fn at(&self, position: usize, n: usize) -> Complex64 {
        let size = self.roots.len();
        // A plain loop is inlined, so that the look-ups of several tones overlap.
        let mut sum = Complex64::ZERO;
        for &(bin, gain) in &self.tones[position] {
            let place = match size.is_power_of_two() {
                true => bin.wrapping_mul(n) & (size - 1),
                false => (bin as u64 * n as u64 % size as u64) as usize,
            };
            sum += gain * self.roots[place];
        }
        sum
    }

    pub fn lines(&self, position: usize) -> &[(usize, Complex64)] {
        &self.tones[position]
    }

    /// The most that |a_k\[n\]| can be.
    pub fn largest(&self, position: usize) -> f64 {
        self.tones[position]
            .iter()
            .map(|(_, gain)| gain.norm())
            .sum()
    }

    /// Adds to `samples` what the tone gives with `value`.
    pub fn add(&self, position: usize, value: Complex64, samples: &mut Samples) {
        let size = self.roots.len();
        samples.count_pass(2 * self.tones[position].len());
        let (re, im) = samples.parts_mut();
        for &(bin, gain) in &self.tones[position] {
            for (part, factor) in [
                (&mut *re, gain * value),
                (&mut *im, -Complex64::I * gain * value),
            ] {
                let mut place = 0;
                for sample in part {
                    *sample += factor.re * self.roots[place].re - factor.im * self.roots[place].im;
                    place += bin;
                    place -= if place >= size { size } else { 0 };
                }
            }
        }
    }
}
