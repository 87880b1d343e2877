//! `evm-optimal`: the least peak that one symbol can have within an EVM, after Aggarwal and Meng.
//!
//! ```text
//! minimise over C   max_n |x[n] + c[n]|,    subject to Σ |C_k|² ≤ ε² K over the data tones
//! ```
//!
//! K is the data tones' mean power in all. C is free on reserved tones, and zero on all others. ADMM
//! takes turns between a low peak and an allowed C, and its multipliers prove how near the optimum it is.

mod allowance;
mod peak;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::allowance::Allowance;
use self::peak::Shrinker;
use crate::error::Result;
use crate::halt::Halt;
use crate::input::Section;
use crate::reduce::{Effect, Listing, Outcome, Plan, Profile, Status, SymbolReducer, aim};
use crate::signal::{
    Amplitude, Analyser, Complex64, Decibels, Power, Samples, Source, Symbol, Synthesiser,
};

/// An answer is proved to lie within this of the optimum.
const GAP: Decibels = Decibels(0.01);
const STEPS_PER_PROOF: u32 = 10;
/// It takes some tens, and some hundreds with reserved tones.
const MOST_STEPS: u32 = 50_000;
/// ADMM's over-relaxation.
const BOLDNESS: f64 = 1.7;

pub fn listing() -> Listing {
    Listing::new("evm-optimal", &[&["evm_percent"], aim::KEYS], read)
}

fn read(section: &mut Section, _: &Source) -> Result<Plan> {
    let evm = section
        .required("evm_percent", "3.5")?
        .number_in(0.01..=50.0)?
        / 100.0;
    let profile = Profile {
        never_raises: true,
        effect: Effect::Distorts,
        is_costly: true,
        ..Profile::default()
    };
    Ok(Plan::cloned(profile, move |source| Admm::new(source, evm)))
}

#[derive(Clone)]
struct Admm {
    allowance: Arc<Allowance>,
    shrinker: Shrinker,
    analyser: Analyser,
    synthesiser: Synthesiser,
    /// C, and the best so far.
    change: Vec<Complex64>,
    best_change: Vec<Complex64>,
    /// y = x + c, which is always allowed; z, which has the low peak; and u, their scaled multipliers.
    allowed: Samples,
    low: Samples,
    multipliers: Samples,
    spare: Samples,
}

impl Admm {
    fn new(source: &Source, evm: f64) -> Self {
        let Symbol { tones, samples, .. } = Symbol::silent(&source.signal);
        let reserved_share =
            source.signal.reserved.len() as f64 / source.signal.data_tones() as f64;
        Self {
            allowance: Allowance::new(source, evm).into(),
            // The step size changes only how soon it ends. This one was found by trial.
            shrinker: Shrinker::new(source.view.format, 0.03 * evm + 0.3 * reserved_share),
            analyser: Analyser::new(&source.view),
            synthesiser: Synthesiser::new(&source.view),
            change: tones.clone(),
            best_change: tones,
            allowed: samples.clone(),
            low: samples.clone(),
            multipliers: samples.clone(),
            spare: samples,
        }
    }

    fn step(&mut self, unreduced: &Samples) {
        self.multipliers.add_scaled(BOLDNESS, &self.allowed);
        self.multipliers.add_scaled(1.0 - BOLDNESS, &self.low);
        self.shrinker.split(&mut self.multipliers, &mut self.low);

        self.spare.copy_from(&self.low);
        self.spare.add_scaled(-1.0, &self.multipliers);
        self.spare.add_scaled(-1.0, unreduced);
        self.analyser.analyse(&self.spare, &mut self.change);
        self.allowance.keep_within(&mut self.change);
        self.synthesiser.synthesise(&self.change, &mut self.allowed);
        self.allowed.add_scaled(1.0, unreduced);
    }

    /// For any λ that is empty on the reserved tones, max |x + c| · Σ|λ| ≥ Re Σ λ*(x + c).
    fn least_possible_peak(&mut self, unreduced: &Samples) -> Power {
        self.analyser.analyse(&self.multipliers, &mut self.change);
        let pull = self.allowance.strongest_pull(&self.change);
        self.spare.clear();
        if self.allowance.keep_reserved(&mut self.change) {
            self.synthesiser.synthesise(&self.change, &mut self.spare);
        }
        self.spare.add_scaled(-1.0, &self.multipliers);
        let along = -peak::product(&self.spare, unreduced);
        Amplitude(((along - pull) / self.shrinker.sum_of_magnitudes(&self.spare)).max(0.0)).power()
    }
}

impl SymbolReducer for Admm {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        floor: Option<Power>,
        halt: &Halt,
        _: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        self.allowed.copy_from(&symbol.samples);
        self.low.copy_from(&symbol.samples);
        self.multipliers.clear();
        self.best_change.fill(Complex64::ZERO);
        self.shrinker.restart();
        let (mut lowest, mut bound, mut steps) = (symbol.samples.peak(), Power::ZERO, 0);
        let status = loop {
            // A weak symbol can be taken away altogether, and no share of zero can be proved.
            if lowest <= bound.raised_by(GAP).max(Power(1e-12)) {
                break Status::Optimal;
            } else if floor.is_some_and(|floor| lowest <= floor) {
                break Status::UnderFloor;
            } else if steps == MOST_STEPS || halt.is_called() {
                break Status::Failed;
            }
            (0..STEPS_PER_PROOF).for_each(|_| self.step(&symbol.samples));
            steps += STEPS_PER_PROOF;
            let peak = self.allowed.peak();
            if peak < lowest {
                lowest = peak;
                self.best_change.copy_from_slice(&self.change);
            }
            bound = bound.max(self.least_possible_peak(&symbol.samples));
        };
        self.synthesiser
            .synthesise(&self.best_change, &mut self.spare);
        symbol.samples.add_scaled(1.0, &self.spare);
        for (value, change) in symbol.tones.iter_mut().zip(&self.best_change) {
            *value += change;
        }
        Outcome::after(steps, status)
    }
}
