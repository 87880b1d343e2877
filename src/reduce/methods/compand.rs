//! `compand`: the μ-law on each sample's magnitude, which the receiver expands again.
//!
//! ```text
//! |y| = K ln(1 + μ|x|/V)
//! ```
//!
//! K keeps the mean power of a Gaussian signal, so that no PAR is won merely by sending more.

use crate::error::Result;
use crate::halt::Halt;
use crate::input::Section;
use crate::reduce::pilots::Pilots;
use crate::reduce::{Effect, Listing, Outcome, Plan, Profile, Status, SymbolReducer};
use crate::signal::{Analyser, Decibels, Kind, Power, Samples, Source, Symbol};
use crate::work;

pub fn listing() -> Listing {
    Listing::new("compand", &[&["mu", "peak_db"]], read)
}

fn read(section: &mut Section, _: &Source) -> Result<Plan> {
    let mu = section
        .or("mu", 4)
        .number("a number from 0.001 to 1000", |mu| {
            (1e-3..=1e3).contains(&mu)
        })?;
    let peak = section
        .or("peak_db", 12)
        .number("a level from 0 to 60 dB", |level| {
            (0.0..=60.0).contains(&level)
        })?;
    let slope = mu / Decibels(peak).amplitude().0;

    let profile = Profile {
        effect: Effect::Distorts,
        is_restored: true,
        leaves_band: true,
        ..Profile::default()
    };
    Ok(Plan::cloned(profile, move |source| Compander {
        slope,
        gain: gain_for_unit_power(source.view.format.kind, slope),
        pilots: Pilots::new(source),
        analyser: Analyser::new(&source.view),
    }))
}

/// The K that keeps the mean power of a Gaussian signal.
fn gain_for_unit_power(kind: Kind, slope: f64) -> f64 {
    let density = |x: f64| match kind {
        Kind::Real => (-x * x / 2.0).exp(),
        Kind::Complex => x * (-x * x).exp(),
    };
    let mean = |of: &dyn Fn(f64) -> f64| -> f64 {
        (0..9000)
            .map(|step| (f64::from(step) + 0.5) / 1000.0)
            .map(|x| of(x) * density(x))
            .sum()
    };
    (mean(&|_| 1.0) / mean(&|x| (slope * x).ln_1p().powi(2))).sqrt()
}

#[derive(Clone)]
struct Compander {
    /// μ/V.
    slope: f64,
    /// K.
    gain: f64,
    analyser: Analyser,
    pilots: Pilots,
}

fn map_magnitudes(samples: &mut Samples, law: impl Fn(f64) -> f64) {
    // A root, two products, a logarithm and a division.
    work::multiply(5 * samples.len());
    samples
        .amplify(|_, power| law(power.amplitude().0) / power.amplitude().0.max(f64::MIN_POSITIVE));
}

impl SymbolReducer for Compander {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        _: Option<Power>,
        _: &Halt,
        _: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        let Self { slope, gain, .. } = *self;
        map_magnitudes(&mut symbol.samples, |x| gain * (1.0 + slope * x).ln());
        self.pilots.follow_samples(&mut self.analyser, symbol);
        Outcome::after(1, Status::IterationsUsed)
    }

    fn undo(&mut self, received: &mut Symbol) {
        let Self { slope, gain, .. } = *self;
        // Noise can lift a sample to where the exponential would overflow.
        map_magnitudes(&mut received.samples, |y| {
            (y / gain).min(30.0).exp_m1() / slope
        });
        self.analyser
            .analyse(&received.samples, &mut received.tones);
    }
}
