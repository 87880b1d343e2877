//! `clip`, `clip-filter` and `noise-shaping`: limit the magnitude, and send some of the error.
//!
//! With e = clip(x) − x, each iteration adds w_k times e's value on each used tone k, and w times the
//! rest of e. Plain clipping has every weight 1; filtering has w = 0; a pilot always has 0.
//! Andgart (2005), section 1.3. A *renewed* level follows the symbol's own mean power, from pass to pass.

use std::sync::Arc;

use crate::error::Result;
use crate::halt::Halt;
use crate::input::Section;
use crate::reduce::{
    Effect, Listing, Outcome, Plan, Profile, Screen, SymbolReducer, require_target,
};
use crate::signal::{
    Analyser, Complex64, Decibels, Power, Samples, Source, Symbol, Synthesiser, Tone,
};
use crate::stats::levels;
use crate::work;

pub fn clip() -> Listing {
    Listing::new("clip", &[&["target_db", "aim_at"]], |section, source| {
        read(section, source, 1, 1.0, spare_pilots)
    })
}

pub fn clip_filter() -> Listing {
    Listing::new(
        "clip-filter",
        &[&["target_db", "aim_at", "iterations", "level"]],
        |section, source| {
            let iterations = section.or("iterations", 4).whole(1..=1000)?;
            read(section, source, iterations, 0.0, spare_pilots)
        },
    )
}

pub fn noise_shaping() -> Listing {
    let keys = [
        "target_db",
        "aim_at",
        "iterations",
        "weights_db",
        "out_of_band_db",
    ];
    Listing::new("noise-shaping", &[&keys], |section, source| {
        let iterations = section.or("iterations", 4).whole(1..=1000)?;
        let allowed = "a weight from -200 to 0 dB, or breakpoints such as [[33, -20], [255, 0]]";
        let mask = section
            .or("weights_db", -10)
            .breakpoints(allowed, |weight| (-200.0..=0.0).contains(&weight))?;
        let outside = section
            .or("out_of_band_db", 0)
            .number("a weight up to 0 dB, or -inf", |weight| weight <= 0.0)?;
        read(
            section,
            source,
            iterations,
            Decibels(outside).amplitude().0,
            |tone| match tone.carries_data() {
                true => Decibels(mask.at(tone.number.into())).amplitude().0,
                false => spare_pilots(tone),
            },
        )
    })
}

fn spare_pilots(tone: &Tone) -> f64 {
    f64::from(!tone.is_pilot())
}

fn read(
    section: &mut Section,
    source: &Source,
    iterations: u64,
    outside: f64,
    weight: impl Fn(&Tone) -> f64,
) -> Result<Plan> {
    let (target, weights): (_, Arc<[f64]>) = (
        require_target(section)?,
        source.signal.tones.iter().map(weight).collect(),
    );
    let levels = [("fixed", false), ("renewed", true)];
    let is_renewed = section
        .optional("level")
        .map_or(Ok(false), |mut entry| entry.choice("a level", &levels))?;
    let is_plain = outside == 1.0 && weights.iter().all(|&weight| weight == 1.0);
    let profile = Profile {
        never_raises: is_plain,
        ceiling: is_plain.then_some(target),
        // A weak symbol is clipped even where its peak is under the target.
        target: (!is_renewed).then_some(target),
        effect: Effect::Distorts,
        leaves_band: outside > 0.0,
        ..Profile::default()
    };
    let shares = weights.clone();
    let plan = Plan::cloned(profile, move |source| Clipper {
        target,
        is_renewed,
        iterations: iterations as u32,
        weights: weights.clone(),
        outside,
        is_plain,
        analyser: Analyser::new(&source.view),
        synthesiser: Synthesiser::new(&source.view),
        error: Samples::zeros(source.signal.format),
        tones: vec![Complex64::ZERO; weights.len()],
    });
    if outside > 0.0 || is_renewed || iterations > Screen::MOST_CLIPS {
        return Ok(plan);
    }
    Ok(plan.screened(move |_| Screen::ClipFilter {
        level: target,
        iterations: iterations as u32,
        shares: shares.to_vec(),
    }))
}

#[derive(Clone)]
struct Clipper {
    target: Power,
    is_renewed: bool,
    iterations: u32,
    weights: Arc<[f64]>,
    outside: f64,
    is_plain: bool,
    analyser: Analyser,
    synthesiser: Synthesiser,
    error: Samples,
    tones: Vec<Complex64>,
}

impl Clipper {
    fn level_for(&self, samples: &Samples) -> Power {
        match self.is_renewed {
            true => Power(self.target.0 * samples.mean_power().0),
            false => self.target,
        }
    }

    fn add_weighted_error(&mut self, symbol: &mut Symbol, level: Power) {
        self.error.copy_from(&symbol.samples);
        self.error.clip(level);
        self.error.add_scaled(-1.0, &symbol.samples);
        let mut analyse = || self.analyser.analyse(&self.error, &mut self.tones);
        match self.is_plain {
            true => work::aside(analyse),
            false => analyse(),
        }
        symbol.samples.add_scaled(self.outside, &self.error);
        for ((value, error), weight) in symbol
            .tones
            .iter_mut()
            .zip(&mut self.tones)
            .zip(&*self.weights)
        {
            *value += *error * weight;
            *error *= weight - self.outside;
        }
        if !self.is_plain {
            self.synthesiser.synthesise(&self.tones, &mut self.error);
            symbol.samples.add_scaled(1.0, &self.error);
        }
    }
}

impl SymbolReducer for Clipper {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        _: Option<Power>,
        halt: &Halt,
        _: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        let (mut peak, mut level) = (symbol.samples.peak(), self.level_for(&symbol.samples));
        if peak <= level {
            return Outcome::UNTOUCHED;
        }
        let mut done = 0;
        while done == 0
            || (done < self.iterations && peak > levels::just_above(level) && !halt.is_called())
        {
            self.add_weighted_error(symbol, level);
            (peak, level) = (symbol.samples.peak(), self.level_for(&symbol.samples));
            done += 1;
        }
        Outcome::judged(done, peak, Some(level))
    }
}
