//! One symbol's constraints, |x\[n\] + c\[n\]| ≤ t and |C_k| ≤ A_k, as cuts for a solver.
//!
//! The variables z are the real and imaginary parts of C, scaled so that |z|² is about the power of
//! c. A circle is met by its tangents, made as they are needed. Of the NL samples a few dozen
//! matter, so only a *working set* of peaks is watched, and all are checked when those are in order.

use super::shape::Shape;
use crate::reduce::reservation::Reservation;
use crate::reduce::solver::{Cuts, Matrix};
use crate::signal::{Complex64, Kind, Power, Samples, Symbol, Synthesiser};
use crate::work;

/// A sample may be this far over t, and a tone over its limit by this share.
pub const TOLERANCE: f64 = 1e-7;
/// Mending a tone before a sample that is as far out saves steps.
const TONE_URGENCY: f64 = 4.0;

pub struct Constraints<'a> {
    reservation: &'a Reservation,
    shape: &'a Shape,
    /// z over C.
    scale: f64,
    synthesiser: Synthesiser,
    /// x.
    data: Samples,
    /// C and x + c, at the point that was checked last.
    pub tones: Vec<Complex64>,
    pub samples: Samples,
    /// The working set: a row and an offset give each real part, and each imaginary one after it.
    rows: Matrix,
    offsets: Vec<f64>,
    values: Vec<f64>,
    /// Where on its polygon each tone was, and then the last sample.
    sides: Vec<usize>,
    peaks: Vec<(f64, usize)>,
    response: Vec<Complex64>,
}

/// A constraint, and by how much it is broken.
#[derive(Clone, Copy)]
struct Breach {
    depth: f64,
    place: Place,
    normal: Complex64,
}

#[derive(Clone, Copy)]
enum Place {
    Row(usize),
    Tone(usize),
}

impl<'a> Constraints<'a> {
    pub fn new(reservation: &'a Reservation, shape: &'a Shape) -> Self {
        let count = reservation.tones.len();
        let weights: f64 = reservation.tones.iter().map(|tone| tone.weight).sum();
        Self {
            reservation,
            shape,
            scale: (weights / count as f64).sqrt(),
            synthesiser: reservation.synthesiser(),
            data: Samples::zeros(reservation.format),
            tones: vec![Complex64::ZERO; count],
            samples: Samples::zeros(reservation.format),
            rows: Matrix::new(2 * count),
            offsets: Vec::new(),
            values: Vec::new(),
            sides: vec![0; count + 1],
            peaks: Vec::new(),
            response: Vec::new(),
        }
    }

    /// Takes the data signal of `symbol`, and writes to `reach` a bound on each variable that cuts
    /// off no optimum: by Parseval, no tone can have more power than the peak that it leaves.
    pub fn load(&mut self, symbol: &Symbol, reach: &mut Vec<f64>) {
        self.data.copy_from(&symbol.samples);
        self.reservation.values_in(symbol, &mut self.tones);
        if self.tones.iter().any(|&value| value != Complex64::ZERO) {
            self.synthesiser.synthesise(&self.tones, &mut self.samples);
            self.data.add_scaled(-1.0, &self.samples);
        }
        self.samples.copy_from(&self.data);
        self.rows.clear();
        self.offsets.clear();
        self.sides.fill(0);
        let peak = self.data.peak().amplitude().0;
        self.watch_peaks_above(peak / 2.0, 2);

        reach.clear();
        for tone in &self.reservation.tones {
            let largest = tone.limit.0.min(peak / tone.weight.sqrt());
            reach.extend([largest * self.shape.corner() * self.scale; 2]);
        }
    }

    /// x.
    pub fn data(&self) -> &Samples {
        &self.data
    }

    /// Sets the tones to `tones`, drawn in where the tolerance has left one outside its limit.
    pub fn settle(&mut self) {
        let mut is_changed = false;
        for (value, tone) in self.tones.iter_mut().zip(&self.reservation.tones) {
            let (_, height) = self.shape.outermost(*value, &mut 0);
            if height > tone.limit.0 {
                *value *= tone.limit.0 / height;
                is_changed = true;
            }
        }
        if is_changed {
            self.synthesise();
        }
    }

    pub fn set(&mut self, tones: impl Iterator<Item = Complex64>) {
        self.tones.clear();
        self.tones.extend(tones);
        self.synthesise();
    }

    fn synthesise(&mut self) {
        self.synthesiser.synthesise(&self.tones, &mut self.samples);
        self.samples.add_scaled(1.0, &self.data);
    }

    /// Adds the highest local peaks above `level` to the working set, `batches` times the usual number.
    fn watch_peaks_above(&mut self, level: f64, batches: usize) {
        let Self {
            samples,
            shape,
            peaks,
            ..
        } = self;
        let is_real = self.reservation.format.kind == Kind::Real;
        let height = |value: Complex64| match is_real {
            true => value.re.abs(),
            false => shape.outermost(value, &mut 0).1,
        };
        peaks.clear();
        samples.for_each_peak_above(Power(level * level), height, |n, height| {
            if height > level {
                peaks.push((height, n));
            }
        });
        let most = batches * (2 * self.tones.len()).max(32);
        if peaks.len() > most {
            peaks.select_nth_unstable_by(most, |a, b| b.0.total_cmp(&a.0));
            peaks.truncate(most);
        }

        for &(_, n) in &self.peaks {
            self.response.clear();
            let scale = self.scale.recip();
            self.response
                .extend(self.reservation.response(n).map(|a| a * scale));
            self.rows
                .push(self.response.iter().flat_map(|a| [a.re, -a.im]));
            self.offsets.push(self.data.at(n).re);
            if !is_real {
                self.rows
                    .push(self.response.iter().flat_map(|a| [a.im, a.re]));
                self.offsets.push(self.data.at(n).im);
            }
        }
    }

    fn deepest_breach(&mut self, z: &[f64], level: f64) -> Option<Breach> {
        self.rows.apply(z, &mut self.values);
        for (value, offset) in self.values.iter_mut().zip(&self.offsets) {
            *value += offset;
        }
        let (mut deepest, mut outermost) = (None, level + TOLERANCE);
        if self.reservation.format.kind == Kind::Real {
            for (row, value) in self.values.iter().enumerate() {
                if value.abs() > outermost {
                    (deepest, outermost) = (Some((row, value.signum().into())), value.abs());
                }
            }
        } else {
            for (sample, &[re, im]) in self.values.as_chunks().0.iter().enumerate() {
                if outermost < 0.0 || re * re + im * im > outermost * outermost {
                    let side = &mut self.sides[self.tones.len()];
                    let (normal, height) = self.shape.outermost(Complex64::new(re, im), side);
                    if height > outermost {
                        (deepest, outermost) = (Some((2 * sample, normal)), height);
                    }
                }
            }
        }
        let mut deepest = deepest.map(|(row, normal)| Breach {
            depth: outermost - level,
            place: Place::Row(row),
            normal,
        });

        for (k, (&[re, im], tone)) in z
            .as_chunks()
            .0
            .iter()
            .zip(&self.reservation.tones)
            .enumerate()
        {
            let limit = tone.limit.0 * self.scale;
            let to_beat = deepest.map_or(0.0, |breach| breach.depth / TONE_URGENCY);
            let outermost = limit + to_beat.max(TOLERANCE * limit).max(1e-13);
            if re * re + im * im > outermost * outermost {
                let (normal, height) = self
                    .shape
                    .outermost(Complex64::new(re, im), &mut self.sides[k]);
                if height > outermost {
                    let depth = (height - limit) * TONE_URGENCY;
                    deepest = Some(Breach {
                        depth,
                        place: Place::Tone(k),
                        normal,
                    });
                }
            }
        }
        deepest
    }

    /// Writes the g of the constraint, and gives its h.
    fn write(&self, breach: Breach, g: &mut [f64]) -> f64 {
        let Complex64 { re: cos, im: sin } = breach.normal;
        g.fill(0.0);
        work::multiply(g.len());
        match breach.place {
            Place::Tone(k) => {
                (g[2 * k], g[2 * k + 1]) = (cos, sin);
                self.reservation.tones[k].limit.0 * self.scale
            }
            Place::Row(row) => {
                let mut bound = 0.0;
                for (row, share) in [(row, cos), (row + 1, sin)] {
                    if share != 0.0 {
                        g.iter_mut()
                            .zip(self.rows.row(row))
                            .for_each(|(g, a)| *g += share * a);
                        bound -= share * self.offsets[row];
                    }
                }
                g[g.len() - 1] = -1.0;
                bound
            }
        }
    }
}

impl Cuts for Constraints<'_> {
    fn broken_at(&mut self, point: &[f64], normal: &mut [f64]) -> Option<f64> {
        let (&level, z) = point.split_last().expect("the last variable is t");
        let breach = self.deepest_breach(z, level).or_else(|| {
            for (value, &[re, im]) in self.tones.iter_mut().zip(z.as_chunks().0) {
                *value = Complex64::new(re, im) / self.scale;
            }
            self.synthesise();
            // Twice the tolerance, so that rounding cannot bring a watched sample in again.
            self.watch_peaks_above(level + 2.0 * TOLERANCE, 1);
            self.deepest_breach(z, level)
        })?;
        Some(self.write(breach, normal))
    }
}
