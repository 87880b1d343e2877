//! Methods that a program outside this crate adds.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::pilots::Pilots;
use super::{Effect, Listing, Outcome, Plan, Profile, SymbolReducer, read_target, set};
use crate::error::Result;
use crate::input::Section;
use crate::signal::{Analyser, Complex64, Decibels, Power, Source, Symbol, Synthesiser};

/// A method of your own. Once [registered](register), scenarios name it like any other.
///
/// It also gets the key `target_db`: symbols at or under that level are left alone, which makes a
/// deep run fast. Pilots are put back after it. `examples/own_method.rs` has one.
pub trait Plugin: Sized + Send + Sync + 'static {
    /// Its name in `reduction.method`. Checkpoints know it by that alone, so change it with the method.
    const NAME: &'static str;
    /// Its keys under `[reduction]`.
    const KEYS: &'static [&'static str] = &[];
    /// Whether a change to a data tone is an error, and not something that [`undo`](Self::undo) or a slicer removes.
    const DISTORTS: bool;

    /// Reads its settings, once for each point.
    fn new(setup: &mut Setup) -> Result<Self>;

    /// Lowers one symbol's peak. Gives what the receiver must be told, which is 0 if there is nothing to undo.
    fn reduce(&self, symbol: &mut Draft) -> u32;

    /// The bits that this takes for each symbol.
    fn side_bits(&self) -> f64 {
        0.0
    }

    /// The receiver: turns the `tones` back into values from which a slicer gets the data.
    fn undo(&self, _tones: &mut [Complex64], _side_information: u32) {}
}

/// Adds a method to those that scenarios can name. It fails if the name is taken.
pub fn register<P: Plugin>() -> Result<()> {
    let listing = Listing::new(P::NAME, &[P::KEYS, &["target_db"]], build::<P>);
    set::add_to_default(Listing {
        // A plugin has no other way to say so.
        needs_reserved_tones: listing.takes("tone_limit_db"),
        ..listing
    })
}

/// The settings and the signal of one point.
pub struct Setup<'s, 'a> {
    section: &'s mut Section<'a>,
    source: &'s Source,
}

impl Setup<'_, '_> {
    /// The value of one of the [`Plugin::KEYS`]. An error names its place in the scenario.
    pub fn number(&mut self, key: &str, default: f64, allowed: RangeInclusive<f64>) -> Result<f64> {
        self.section.or(key, default).number_in(allowed)
    }

    /// The signed number of the tone at each position of a symbol.
    pub fn tones(&self) -> Vec<i32> {
        self.source
            .signal
            .tones
            .iter()
            .map(|tone| tone.number)
            .collect()
    }

    /// The positions of the tones that carry data.
    pub fn data(&self) -> Vec<usize> {
        self.source
            .signal
            .data()
            .map(|tone| tone.position)
            .collect()
    }

    /// The positions of the reserved tones.
    pub fn reserved(&self) -> &[usize] {
        &self.source.signal.reserved
    }
}

/// A symbol that a [`Plugin`] is working on. Its tones and its samples follow each other.
pub struct Draft<'a> {
    symbol: &'a mut Symbol,
    synthesiser: &'a mut Synthesiser,
    analyser: &'a mut Analyser,
}

impl Draft<'_> {
    /// A value for each used tone.
    pub fn tones(&self) -> &[Complex64] {
        &self.symbol.tones
    }

    /// The oversampled signal, against the unreduced RMS.
    pub fn samples(&self) -> impl Iterator<Item = Complex64> {
        (0..self.symbol.samples.parts().0.len()).map(|n| self.symbol.samples.at(n))
    }

    /// The peak, against the unreduced mean power.
    pub fn peak(&self) -> Decibels {
        self.symbol.samples.peak().decibels()
    }

    /// Changes the tones, and makes the samples anew from them.
    pub fn change_tones(&mut self, change: impl FnOnce(&mut [Complex64])) {
        change(&mut self.symbol.tones);
        self.synthesiser.update(self.symbol);
    }

    /// Changes the samples, of which a real signal keeps the real parts, and finds the tones in them.
    pub fn change_samples(&mut self, change: impl FnOnce(&mut [Complex64])) {
        let mut samples: Vec<_> = self.samples().collect();
        change(&mut samples);
        self.symbol.samples.fill_from(&samples);
        self.analyser
            .analyse(&self.symbol.samples, &mut self.symbol.tones);
    }
}

fn build<P: Plugin>(section: &mut Section, source: &Source) -> Result<Plan> {
    let target = read_target(section)?;
    let plugin = P::new(&mut Setup { section, source })?;
    let effect = if P::DISTORTS {
        Effect::Distorts
    } else {
        Effect::Recodes
    };
    let profile = Profile {
        target,
        effect,
        leaves_band: true,
        side_bits: plugin.side_bits(),
        ..Profile::default()
    };
    let plugin = Arc::new(plugin);
    Ok(Plan::cloned(profile, move |source| Host {
        plugin: plugin.clone(),
        target,
        tools: (
            Synthesiser::new(&source.view),
            Analyser::new(&source.view),
            Pilots::new(source),
        ),
    }))
}

struct Host<P> {
    plugin: Arc<P>,
    target: Option<Power>,
    tools: (Synthesiser, Analyser, Pilots),
}

impl<P> Clone for Host<P> {
    fn clone(&self) -> Self {
        Self {
            plugin: self.plugin.clone(),
            target: self.target,
            tools: self.tools.clone(),
        }
    }
}

impl<P: Plugin> SymbolReducer for Host<P> {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        _: Option<Power>,
        _: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        if self
            .target
            .is_some_and(|target| symbol.samples.peak() <= target)
        {
            symbol.side.push(0);
            return Outcome::UNTOUCHED;
        }
        let (synthesiser, analyser, pilots) = &mut self.tools;
        pilots.note(symbol);
        let side = self.plugin.reduce(&mut Draft {
            symbol,
            synthesiser,
            analyser,
        });
        // A NaN is above no level, and would pass for a perfect result.
        assert!(
            symbol.samples.mean_power().0.is_finite(),
            "the method `{}` made a sample that is not finite",
            P::NAME
        );
        pilots.restore(symbol);
        symbol.side.push(side);
        Outcome::judged(1, symbol.samples.peak(), self.target)
    }

    fn undo(&mut self, received: &mut Symbol) {
        self.plugin
            .undo(&mut received.tones, received.side.pop().unwrap_or(0));
    }
}
