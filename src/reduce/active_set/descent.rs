//! The iterations of the active set on one symbol.

use super::ActiveSet;
use super::faces::Face;
use crate::reduce::solver::GrowingCholesky;
use crate::reduce::{Outcome, Reducer, Status};
use crate::signal::{Amplitude, Complex64, Power, Samples, Symbol};

/// Kernels this tall cancel to within their rounding, and allow steps of about 1e-5 dB only.
const HEAVIEST_KERNEL: f64 = 1e11;

pub struct Descent<'a> {
    method: &'a ActiveSet,
    /// x + c. A step can raise the true peak of a complex signal, so the symbol takes only the best.
    samples: Samples,
    /// C.
    tones: Vec<Complex64>,
    /// E.
    level: f64,
    active: Vec<Face>,
    /// For each active face, the r with which it gains Re Σ r_k C_k from the reserved tones.
    rows: Vec<Complex64>,
    gram: GrowingCholesky,
    /// α, the weight of each active face's kernel.
    weights: Vec<f64>,
    /// What a unit step takes from the samples.
    direction: Samples,
    /// What a unit step takes from the tones.
    tone_direction: Vec<Complex64>,
}

impl<'a> Descent<'a> {
    pub fn new(method: &'a ActiveSet) -> Self {
        let samples = Samples::zeros(method.reservation.format);
        let tones = vec![Complex64::ZERO; method.reservation.tones.len()];
        Self {
            method,
            direction: samples.clone(),
            tone_direction: tones.clone(),
            samples,
            tones,
            level: 0.0,
            active: Vec::new(),
            rows: Vec::new(),
            gram: GrowingCholesky::default(),
            weights: Vec::new(),
        }
    }

    fn target(&self) -> f64 {
        self.method
            .reservation
            .target
            .map_or(0.0, |target| target.amplitude().0)
    }

    fn start(&mut self, symbol: &Symbol, highest: Face) {
        self.samples.copy_from(&symbol.samples);
        for (value, tone) in self.tones.iter_mut().zip(&self.method.reservation.tones) {
            *value = symbol.tones[tone.position];
        }
        self.level = highest.height(&symbol.samples);
        self.active.clear();
        self.rows.clear();
        self.gram.clear();
    }

    /// Makes `face` active, unless the tones cannot move it independently of the others.
    fn try_activate(&mut self, face: Face) -> bool {
        let start = self.rows.len();
        let response = self.method.reservation.response(face.sample);
        self.rows
            .extend(response.map(|response| response * face.normal.conj()));
        self.active.push(face);

        let new = &self.rows[start..];
        let product = |row: &[Complex64]| row.iter().zip(new).map(|(a, b)| (a * b.conj()).re).sum();
        self.gram.try_push(self.rows.chunks(new.len()).map(product))
    }

    /// Solves Gα = 1, so that every active face falls at unit rate (Paper III, eq. 9). Fails if G is
    /// as good as singular, which no single row need show.
    fn try_weigh(&mut self) -> bool {
        self.weights.clear();
        self.weights.resize(self.active.len(), 1.0);
        self.gram.solve(&mut self.weights);

        let kernel_peak: f64 = self.rows[..self.tones.len()]
            .iter()
            .map(Complex64::norm_sqr)
            .sum();
        self.weights
            .iter()
            .all(|weight| weight.abs() * kernel_peak < HEAVIEST_KERNEL)
    }

    fn aim(&mut self) {
        self.direction.clear();
        self.tone_direction.fill(Complex64::ZERO);
        let rows = self.rows.chunks(self.tones.len());
        for ((face, row), &weight) in self.active.iter().zip(rows).zip(&self.weights) {
            self.method
                .kernel
                .add_to(&mut self.direction, face.sample, face.normal * weight);
            for (change, r) in self.tone_direction.iter_mut().zip(row) {
                *change += r.conj() * weight;
            }
        }
    }

    /// Steps as far as it may. Gives the face that stopped it, or else why the method is over.
    fn step(&mut self) -> Result<Face, Status> {
        let to_target = self.level - self.target();
        let to_full_tone = (self.method.reservation.tones.iter())
            .zip(self.tones.iter().zip(&self.tone_direction))
            .map(|(tone, (&value, &change))| step_to_limit(value, -change, tone.limit))
            .fold(f64::INFINITY, f64::min);
        let (step, met) = self.method.polygon.first_to_meet(
            &self.samples,
            &self.direction,
            self.level,
            to_target.min(to_full_tone),
            &self.active,
        );

        self.level -= step;
        self.samples.add_scaled(-step, &self.direction);
        for (value, change) in self.tones.iter_mut().zip(&self.tone_direction) {
            *value -= change * step;
        }
        met.ok_or(if to_target <= to_full_tone {
            Status::TargetReached
        } else {
            Status::ToneLimit
        })
    }

    fn write_to(&self, symbol: &mut Symbol) {
        symbol.samples.copy_from(&self.samples);
        for (&value, tone) in self.tones.iter().zip(&self.method.reservation.tones) {
            symbol.tones[tone.position] = value;
        }
    }
}

impl Reducer for Descent<'_> {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        floor: Option<Power>,
        stage: &mut dyn FnMut(&Samples),
    ) -> Outcome {
        let mut lowest_peak = symbol.samples.peak();
        let highest = self.method.polygon.highest(&symbol.samples, lowest_peak);
        let Some(mut face) = highest.filter(|face| face.height(&symbol.samples) > self.target())
        else {
            return Outcome::UNTOUCHED;
        };
        self.start(symbol, face);

        for done in 0..self.method.iterations {
            if floor.is_some_and(|floor| lowest_peak <= floor) {
                return Outcome {
                    iterations: done,
                    status: Status::UnderFloor,
                };
            }
            if !(self.try_activate(face) && self.try_weigh()) {
                return Outcome {
                    iterations: done,
                    status: Status::Singular,
                };
            }
            self.aim();
            let next = self.step();
            let peak = self.samples.peak();
            if peak < lowest_peak {
                lowest_peak = peak;
                self.write_to(symbol);
            }
            stage(&symbol.samples);
            match next {
                Ok(next) => face = next,
                Err(status) => {
                    return Outcome {
                        iterations: done + 1,
                        status,
                    };
                }
            }
        }
        Outcome {
            iterations: self.method.iterations,
            status: Status::IterationsUsed,
        }
    }
}

/// The μ ≥ 0 at which |value + μ·change| = limit (Paper III, eq. 15).
fn step_to_limit(value: Complex64, change: Complex64, limit: Amplitude) -> f64 {
    let a = change.norm_sqr();
    if a == 0.0 {
        return f64::INFINITY;
    }
    let b = (value * change.conj()).re;
    let room = (limit.power().0 - value.norm_sqr()).max(0.0);
    ((b * b + a * room).sqrt() - b) / a
}
