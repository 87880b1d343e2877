//! A method that works on one view of the tones, while the peaks are measured in another.

use std::sync::Arc;

use super::aim::{Scene, read_view};
use super::{Listing, Method, Outcome, Profile, Reducer, Reservation};
use crate::error::Result;
use crate::input::Section;
use crate::link::Onward;
use crate::signal::{Power, Symbol, Synthesiser};

/// Reads a method for the view that its table asks for.
pub fn read(listing: &Listing, section: &mut Section, scene: Scene) -> Result<Arc<dyn Method>> {
    if let Some(factor) = listing.usual_oversampling
        && !section.has("aim_at")
        && !section.has("model")
    {
        section.or("oversampling", factor);
    }
    let (measured, (view, node)) = (&scene.source.view, read_view(section, scene)?);
    if view == *measured {
        return (listing.read)(section, scene.source);
    }
    let seen = scene.source.clone().through(view);
    let method = (listing.read)(section, &seen)?;
    let onward = node
        .filter(|&node| node < scene.node)
        .map(|node| Onward::new(scene.chain, [node, scene.node], [&seen.view, measured]));
    if !method.profile().bounds.is_empty() {
        return Err(section.refuse(
            "bounds",
            "hold only for the samples that the method sees",
            "remove them, or aim where the peaks are measured",
        ));
    } else if method.profile().leaves_band && onward.is_none() {
        return Err(section.refuse(
            "aim_at",
            "must be a point before the measured one, for a method that works on samples",
            "aim at an earlier point",
        ));
    }
    Ok(Arc::new(Aimed {
        onward: onward.filter(|_| method.profile().leaves_band),
        method,
        sees_a_subset: seen.view.lines == measured.lines
            && measured
                .format
                .oversampling
                .is_multiple_of(seen.view.format.oversampling),
        blank: Symbol::silent(&seen.signal),
        to_seen: Synthesiser::new(&seen.view),
        to_measured: Synthesiser::new(measured),
    }))
}

struct Aimed {
    method: Arc<dyn Method>,
    /// Its samples are some of the measured ones, so a symbol under the target there is under it here.
    sees_a_subset: bool,
    blank: Symbol,
    to_seen: Synthesiser,
    to_measured: Synthesiser,
    /// For samples that hold more than the tones.
    onward: Option<Onward>,
}

impl Method for Aimed {
    fn profile(&self) -> Profile {
        let profile = self.method.profile();
        Profile {
            never_raises: false,
            target: profile.target.filter(|_| self.sees_a_subset),
            ..profile
        }
    }

    fn reservation(&self) -> Option<&Reservation> {
        self.method.reservation()
    }

    fn reducer(&self) -> Box<dyn Reducer + '_> {
        Box::new(Aiming {
            reducer: self.method.reducer(),
            seen: self.blank.clone(),
            to_seen: self.to_seen.clone(),
            to_measured: self.to_measured.clone(),
            onward: self.onward.clone(),
        })
    }
}

struct Aiming<'a> {
    reducer: Box<dyn Reducer + 'a>,
    seen: Symbol,
    to_seen: Synthesiser,
    to_measured: Synthesiser,
    onward: Option<Onward>,
}

impl Reducer for Aiming<'_> {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        _: Option<Power>,
        stage: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        self.seen.tones.copy_from_slice(&symbol.tones);
        self.seen.side.clone_from(&symbol.side);
        self.to_seen.update(&mut self.seen);
        let mut take_over = |seen: &Symbol, symbol: &mut Symbol| {
            if symbol.tones != seen.tones {
                symbol.tones.copy_from_slice(&seen.tones);
                match &mut self.onward {
                    Some(onward) => onward.pass(&seen.samples, &mut symbol.samples),
                    None => self.to_measured.update(symbol),
                }
            }
        };
        let outcome = self.reducer.reduce(&mut self.seen, None, &mut |seen| {
            take_over(seen, symbol);
            stage(symbol);
        });
        take_over(&self.seen, symbol);
        symbol.side.clone_from(&self.seen.side);
        outcome
    }

    fn undo(&mut self, received: &mut Symbol) {
        self.reducer.undo(received);
    }
}
