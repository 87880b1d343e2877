//! A method that works on one view of the tones, while the peaks are measured in another.

use std::sync::Arc;

use super::registry::Listing;
use super::{Method, Outcome, Profile, Reducer, Reservation};
use crate::error::Result;
use crate::input::Section;
use crate::signal::{Power, Source, Symbol, Synthesiser};

/// Builds a method on the view that its table asks for.
pub fn build(listing: &Listing, section: &mut Section, source: &Source) -> Result<Arc<dyn Method>> {
    let mut seen = source.clone();
    if listing.name == super::dvb_t2::LISTING.name {
        section.or("oversampling", 1);
    }
    if let Some(mut entry) = section.optional("oversampling") {
        seen.view.format.oversampling = entry.whole(1..=16)? as usize;
        seen.signal.format = seen.view.format;
    }
    let method = (listing.build)(section, &seen)?;
    if seen.view.format == source.view.format {
        return Ok(method);
    } else if !method.profile().bounds.is_empty() {
        return Err(section.refuse(
            "bounds",
            "hold only for the samples that the method sees",
            "remove them, or its `oversampling`",
        ));
    }
    Ok(Arc::new(Aimed {
        method,
        sees_a_subset: source
            .view
            .format
            .oversampling
            .is_multiple_of(seen.view.format.oversampling),
        blank: Symbol::silent(&seen.signal),
        to_seen: Synthesiser::new(&seen.view),
        to_measured: Synthesiser::new(&source.view),
    }))
}

struct Aimed {
    method: Arc<dyn Method>,
    /// Its samples are some of the measured ones, so a symbol under the target there is under it here.
    sees_a_subset: bool,
    blank: Symbol,
    to_seen: Synthesiser,
    to_measured: Synthesiser,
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
        })
    }
}

struct Aiming<'a> {
    reducer: Box<dyn Reducer + 'a>,
    seen: Symbol,
    to_seen: Synthesiser,
    to_measured: Synthesiser,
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
                self.to_measured.update(symbol);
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
