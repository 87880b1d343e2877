//! A method that works on one view of the tones, while the peaks are measured in another.

use super::aim::{Scene, read_view};
use super::{Listing, Method, Outcome, Plan, Profile, Reducer};
use crate::error::Result;
use crate::halt::Halt;
use crate::input::Section;
use crate::link::Onward;
use crate::signal::{Power, Symbol, Synthesiser};
use crate::work;

/// Reads a method for the view that its table asks for.
pub fn read(listing: &Listing, section: &mut Section, scene: Scene) -> Result<Plan> {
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
    let plan = (listing.read)(section, &seen)?;
    let earlier_node = node.filter(|&node| node < scene.node);
    if !plan.profile.bounds.is_empty() {
        return Err(section.refuse(
            "bounds",
            "hold only for the samples that the method sees",
            "remove them, or aim where the peaks are measured",
        ));
    } else if plan.profile.leaves_band && earlier_node.is_none() {
        return Err(section.refuse(
            "aim_at",
            "must be a point before the measured one, for a method that works on samples",
            "aim at an earlier point",
        ));
    }
    // If its samples are some of the measured ones, a symbol under the target there is under it here.
    let sees_a_subset = seen.view.lines == measured.lines
        && measured
            .format
            .oversampling
            .is_multiple_of(seen.view.format.oversampling);
    let profile = Profile {
        never_raises: false,
        ceiling: None,
        target: plan.profile.target.filter(|_| sees_a_subset),
        ..plan.profile.clone()
    };
    let onward_nodes = earlier_node
        .filter(|_| profile.leaves_band)
        .map(|node| [node, scene.node]);
    let chain = scene.chain.clone();
    Ok(Plan::new(profile, move |measured| {
        Ok(Aimed {
            method: plan.build(&seen)?,
            blank: Symbol::silent(&seen.signal),
            to_seen: Synthesiser::new(&seen.view),
            to_measured: Synthesiser::new(&measured.view),
            onward: onward_nodes
                .map(|nodes| Onward::new(&chain, nodes, [&seen.view, &measured.view])),
        })
    }))
}

struct Aimed {
    method: Box<dyn Method>,
    blank: Symbol,
    to_seen: Synthesiser,
    to_measured: Synthesiser,
    /// Carries the method's samples to the measured node, where they hold more than the tones.
    onward: Option<Onward>,
}

impl Method for Aimed {
    fn reducer(&self) -> Box<dyn Reducer + '_> {
        Box::new(Aiming {
            reducer: self.method.reducer(),
            blank: &self.blank,
            seen: Vec::new(),
            to_seen: self.to_seen.clone(),
            to_measured: self.to_measured.clone(),
            onward: self.onward.clone(),
        })
    }
}

struct Aiming<'a> {
    reducer: Box<dyn Reducer + 'a>,
    blank: &'a Symbol,
    /// The batch in the method's own view.
    seen: Vec<Symbol>,
    to_seen: Synthesiser,
    to_measured: Synthesiser,
    onward: Option<Onward>,
}

impl Reducer for Aiming<'_> {
    fn reduce_batch(
        &mut self,
        symbols: &mut [Symbol],
        _: Option<Power>,
        halt: &Halt,
        stage: &mut dyn FnMut(usize, &Symbol),
    ) -> Result<Vec<Outcome>> {
        self.seen.resize_with(symbols.len(), || self.blank.clone());
        for (seen, symbol) in self.seen.iter_mut().zip(&*symbols) {
            seen.tones.copy_from_slice(&symbol.tones);
            seen.side.clone_from(&symbol.side);
            seen.index = symbol.index;
            work::aside(|| self.to_seen.update(seen));
        }
        let mut take_over = |seen: &Symbol, symbol: &mut Symbol| {
            if symbol.tones != seen.tones {
                symbol.tones.copy_from_slice(&seen.tones);
                work::aside(|| match &mut self.onward {
                    Some(onward) => onward.pass(&seen.samples, &mut symbol.samples),
                    None => self.to_measured.update(symbol),
                });
            }
        };
        let outcomes =
            self.reducer
                .reduce_batch(&mut self.seen, None, halt, &mut |place, seen| {
                    take_over(seen, &mut symbols[place]);
                    stage(place, &symbols[place]);
                })?;
        for (seen, symbol) in self.seen.iter().zip(symbols) {
            take_over(seen, symbol);
            symbol.side.clone_from(&seen.side);
        }
        Ok(outcomes)
    }

    fn undo_batch(&mut self, received: &mut [Symbol], halt: &Halt) -> Result<()> {
        self.reducer.undo_batch(received, halt)
    }
}
