//! Tone reservation by repeated clipping: `gradient` and `pocs`.
//!
//! With e\[n\] the part of a sample above the target, each iteration takes
//!
//! ```text
//! C_k ← limited(C_k − μ_k Σ_n e[n] conj(a_k[n]))
//! ```
//!
//! `pocs` (Gatherer and Polley) sums over all samples, with the μ that projects the clipped signal
//! back on the reserved tones. `gradient` (Tellado) sums over the local peaks, with the μ at which
//! one kernel takes a lone peak down to the target. Andgart (2005), Paper III, section 2.2.

use crate::error::Result;
use crate::halt::Halt;
use crate::input::Section;
use crate::reduce::reservation::Reservation;
use crate::reduce::{Limits, Listing, Method, Outcome, Plan, Reducer, Status, SymbolReducer, aim};
use crate::signal::{Complex64, Kind, Power, Samples, Source, Symbol, Synthesiser};
use crate::stats::levels;
use crate::work;

pub fn gradient() -> Listing {
    let keys = [Limits::KEYS, aim::KEYS, &["iterations", "step"]];
    Listing::new("gradient", &keys, |section, source| {
        let is_allowed = |step| step > 0.0 && step <= 2.0;
        let step = section
            .or("step", 1.0)
            .number("a step above 0, up to 2", is_allowed)?;
        read(section, source, Rule::Peaks { step }, 10)
    })
    .on_reserved_tones()
}

pub fn pocs() -> Listing {
    Listing::new(
        "pocs",
        &[Limits::KEYS, aim::KEYS, &["iterations"]],
        |section, source| read(section, source, Rule::Projection, 100),
    )
    .on_reserved_tones()
}

fn read(section: &mut Section, source: &Source, rule: Rule, iterations: u32) -> Result<Plan> {
    Limits::require_target(section, source)?;
    let limits = Limits::read(section, source)?;
    let iterations = section.or("iterations", iterations).whole(1..=100_000)? as u32;
    let profile = limits.profile();
    Ok(limits.plan(profile, move |reservation| Gradient {
        reservation,
        iterations,
        rule,
    }))
}

#[derive(Clone, Copy)]
enum Rule {
    Peaks { step: f64 },
    Projection,
}

struct Gradient {
    reservation: Reservation,
    iterations: u32,
    rule: Rule,
}

impl Method for Gradient {
    fn reducer(&self) -> Box<dyn Reducer + '_> {
        let tones = vec![Complex64::ZERO; self.reservation.tones.len()];
        let samples = Samples::zeros(self.reservation.format);
        Box::new(Steps {
            method: self,
            synthesiser: self.reservation.synthesiser(),
            change: tones.clone(),
            tones,
            sample_change: samples.clone(),
            samples,
        })
    }
}

struct Steps<'a> {
    method: &'a Gradient,
    synthesiser: Synthesiser,
    tones: Vec<Complex64>,
    /// A step can raise the peak, so the symbol takes only the best.
    samples: Samples,
    change: Vec<Complex64>,
    sample_change: Samples,
}

impl Steps<'_> {
    fn step(&mut self, halt: &Halt) {
        let Gradient {
            reservation, rule, ..
        } = self.method;
        let level = reservation.target_amplitude();
        self.change.fill(Complex64::ZERO);
        let mut pull_at = |n: usize, magnitude: f64| {
            if halt.is_called() {
                return;
            }
            work::multiply(4 * self.change.len());
            let excess = self.samples.at(n) * (1.0 - level / magnitude);
            for (change, response) in self.change.iter_mut().zip(reservation.response(n)) {
                *change += excess * response.conj();
            }
        };
        let target = Power(level * level);
        match rule {
            Rule::Peaks { .. } => {
                self.samples
                    .for_each_peak_above(target, |x| x.norm_sqr().sqrt(), pull_at)
            }
            Rule::Projection => self
                .samples
                .for_each_above(target, |n, power| pull_at(n, power.amplitude().0)),
        }

        // A real tone's weight is half of |a_k|².
        let weights: f64 = reservation.tones.iter().map(|tone| tone.weight).sum();
        let kernel_peak = weights
            * if reservation.format.kind == Kind::Real {
                2.0
            } else {
                1.0
            };
        for ((value, change), tone) in self
            .tones
            .iter_mut()
            .zip(&mut self.change)
            .zip(&reservation.tones)
        {
            let step = match rule {
                Rule::Peaks { step } => step / kernel_peak,
                Rule::Projection => (tone.weight * reservation.format.samples() as f64).recip(),
            };
            let new = tone.limited(*value - *change * step);
            (*change, *value) = (new - *value, new);
        }
        self.synthesiser
            .synthesise(&self.change, &mut self.sample_change);
        self.samples.add_scaled(1.0, &self.sample_change);
    }
}

impl SymbolReducer for Steps<'_> {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        floor: Option<Power>,
        halt: &Halt,
        _: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        let reservation = &self.method.reservation;
        let target = reservation.target.unwrap_or(Power::ZERO);
        let mut lowest_peak = symbol.samples.peak();
        if lowest_peak <= target {
            return Outcome::UNTOUCHED;
        }
        self.samples.copy_from(&symbol.samples);
        reservation.values_in(symbol, &mut self.tones);

        for done in halt.until_called(1..=self.method.iterations) {
            self.step(halt);
            let peak = self.samples.peak();
            if peak < lowest_peak {
                lowest_peak = peak;
                reservation.write(&self.tones, &self.samples, symbol);
            }
            if lowest_peak <= levels::just_above(target) {
                return Outcome::after(done, Status::TargetReached);
            } else if floor.is_some_and(|floor| lowest_peak <= floor) {
                return Outcome::after(done, Status::UnderFloor);
            }
        }
        Outcome::after(self.method.iterations, Status::IterationsUsed)
    }
}
