//! The iterations of the active set on one symbol.

use super::ActiveSet;
use crate::halt::Halt;
use crate::reduce::polygon::Face;
use crate::reduce::solver::GrowingCholesky;
use crate::reduce::{Outcome, Status, SymbolReducer};
use crate::signal::{Complex64, Power, Samples, Symbol, Synthesiser};
use crate::work;

/// Kernels this tall cancel to within their rounding, and allow steps of about 1e-5 dB only.
const HEAVIEST_KERNEL: f64 = 1e11;

pub struct Descent<'a> {
    method: &'a ActiveSet,
    /// x + c, unless the symbol has that. A step can raise the true peak of a complex signal, so the
    /// symbol takes only the best.
    samples: Samples,
    is_in_symbol: bool,
    spare: Samples,
    /// C.
    tones: Vec<Complex64>,
    /// ω, which is zero once a tone is frozen.
    shares: Vec<f64>,
    /// Stands in for the kernel once a tone is frozen.
    synthesiser: Synthesiser,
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
            spare: samples.clone(),
            is_in_symbol: true,
            samples,
            tones,
            shares: method.shares.clone(),
            synthesiser: method.reservation.synthesiser(),
            level: 0.0,
            active: Vec::new(),
            rows: Vec::new(),
            gram: GrowingCholesky::default(),
            weights: Vec::new(),
        }
    }

    fn start(&mut self, symbol: &Symbol, highest: Face) {
        self.is_in_symbol = true;
        self.method.reservation.values_in(symbol, &mut self.tones);
        self.shares.copy_from_slice(&self.method.shares);
        self.level = highest.height(&symbol.samples);
        self.active.clear();
        self.rows.clear();
        self.gram.clear();
    }

    /// Makes `face` active, unless the tones cannot move it independently of the others.
    fn try_activate(&mut self, face: Face) -> bool {
        let response = self.method.reservation.response(face.sample);
        self.rows
            .extend(response.map(|response| response * face.normal.conj()));
        self.active.push(face);
        self.try_factor(self.active.len() - 1)
    }

    /// Adds the row of G of an active face, after those before it.
    fn try_factor(&mut self, face: usize) -> bool {
        let rows = self.rows.chunks(self.tones.len()).take(face + 1);
        let new = &self.rows[face * self.tones.len()..];
        self.gram
            .try_push(rows.map(|row| product(row, new, &self.shares)))
    }

    /// Takes the full tones out of the kernel. Fails if the others cannot lower all active faces.
    fn try_freeze(&mut self, halt: &Halt) -> bool {
        let tones = self.tones.iter().zip(&self.method.reservation.tones);
        for (share, (value, tone)) in self.shares.iter_mut().zip(tones) {
            if value.norm_sqr() >= tone.limit.power().0 * (1.0 - 1e-9) {
                *share = 0.0;
            }
        }
        self.gram.clear();
        (0..self.active.len()).all(|face| !halt.is_called() && self.try_factor(face))
    }

    /// Solves Gα = 1, so that every active face falls at unit rate (Paper III, eq. 9). Fails if G is
    /// as good as singular, which no single row need show.
    fn try_weigh(&mut self) -> bool {
        self.weights.clear();
        self.weights.resize(self.active.len(), 1.0);
        self.gram.solve(&mut self.weights);

        let kernel_peak = product(&self.rows, &self.rows, &self.shares);
        self.weights
            .iter()
            .all(|weight| weight.abs() * kernel_peak < HEAVIEST_KERNEL)
    }

    fn aim(&mut self) {
        self.tone_direction.fill(Complex64::ZERO);
        work::multiply(3 * self.rows.len());
        for (row, &weight) in self.rows.chunks(self.tones.len()).zip(&self.weights) {
            for ((change, r), share) in self.tone_direction.iter_mut().zip(row).zip(&self.shares) {
                *change += r.conj() * (weight * share);
            }
        }
        if self.shares != self.method.shares {
            return self
                .synthesiser
                .synthesise(&self.tone_direction, &mut self.direction);
        }
        let terms = self.active.iter().zip(&self.weights);
        let terms = terms.map(|(face, &weight)| (face.sample, face.normal * weight));
        self.method.kernel.combine(&mut self.direction, terms);
    }

    /// Steps as far as it may. Gives the face that stopped it or else why the method is over, and the new peak.
    fn step(&mut self, symbol: &Symbol) -> (Result<Face, Status>, Power) {
        let to_target = self.level - self.method.reservation.target_amplitude();
        let to_full_tone = (self.method.reservation.tones.iter())
            .zip(self.tones.iter().zip(&self.tone_direction))
            .map(|(tone, (&value, &change))| tone.step_to_limit(value, -change))
            .fold(f64::INFINITY, f64::min);
        let before = if self.is_in_symbol {
            &symbol.samples
        } else {
            std::mem::swap(&mut self.samples, &mut self.spare);
            &self.spare
        };
        let (step, met) = self.method.polygon.first_to_meet(
            before,
            &self.direction,
            self.level,
            to_target.min(to_full_tone),
            &self.active,
        );

        self.level -= step;
        let peak = self.samples.set_to_sum(before, -step, &self.direction);
        for (value, change) in self.tones.iter_mut().zip(&self.tone_direction) {
            *value -= change * step;
        }
        let end = if to_target <= to_full_tone {
            Status::TargetReached
        } else {
            Status::ToneLimit
        };
        (met.ok_or(end), peak)
    }
}

impl SymbolReducer for Descent<'_> {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        floor: Option<Power>,
        halt: &Halt,
        stage: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        let ActiveSet {
            reservation,
            variant,
            polygon,
            ..
        } = self.method;
        let mut lowest_peak = symbol.samples.peak();
        let highest = polygon.highest(&symbol.samples, lowest_peak);
        let is_over = |face: &Face| face.height(&symbol.samples) > reservation.target_amplitude();
        let Some(face) = highest.filter(is_over) else {
            return Outcome::UNTOUCHED;
        };
        self.start(symbol, face);

        let mut obstacle = Ok(face);
        for done in halt.until_called(0..variant.iterations) {
            if floor.is_some_and(|floor| lowest_peak <= floor) {
                return Outcome::after(done, Status::UnderFloor);
            }
            let is_passed = match obstacle {
                Ok(face) => self.try_activate(face),
                Err(_) => self.try_freeze(halt),
            };
            if !(is_passed && self.try_weigh()) {
                return Outcome::after(done, obstacle.err().unwrap_or(Status::Singular));
            }
            self.aim();
            let peak;
            (obstacle, peak) = self.step(symbol);
            self.is_in_symbol = peak < lowest_peak;
            if self.is_in_symbol {
                lowest_peak = peak;
                reservation.write_values(&self.tones, symbol);
                std::mem::swap(&mut symbol.samples, &mut self.samples);
            }
            stage(symbol);
            match obstacle {
                Err(Status::ToneLimit) if variant.freezes => {}
                Err(status) => return Outcome::after(done + 1, status),
                Ok(_) => {}
            }
        }
        Outcome::after(variant.iterations, Status::IterationsUsed)
    }
}

/// Re Σ ω_k a_k conj(b_k): how one face's kernel moves another face.
fn product(a: &[Complex64], b: &[Complex64], shares: &[f64]) -> f64 {
    work::multiply(3 * shares.len());
    let terms = a.iter().zip(b).zip(shares);
    terms.map(|((a, b), share)| share * (a * b.conj()).re).sum()
}
