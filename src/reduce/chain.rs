//! Methods one after the other, with a stage after each.

use super::{Effect, Method, Outcome, Plan, Profile, Reducer, Status};
use crate::error::Result;
use crate::halt::Halt;
use crate::input::Section;
use crate::signal::{Complex64, Power, Symbol};
use crate::work;

#[derive(Default)]
pub struct Chain {
    links: Vec<Plan>,
}

impl Chain {
    pub const MOST_LINKS: usize = 16;

    /// Adds the method of `section`, if it can follow the others.
    pub fn push(&mut self, link: Plan, has_own_view: bool, section: &Section) -> Result<()> {
        let (profile, before) = (&link.profile, self.profile());
        let (key, cause, help) = if before.cancelling.is_some() {
            (
                "method",
                "comes after `peak-cancel`, which works on the finished stream",
                "put `peak-cancel` last, and once",
            )
        } else if profile.needs_points && before.effect > Effect::Keeps {
            (
                "method",
                "needs the constellation's own points, which an earlier link has changed",
                "put it first",
            )
        } else if profile.effect == Effect::Recodes && before.effect == Effect::Distorts {
            (
                "method",
                "recodes the data after an earlier link has distorted it",
                "put the link that distorts last",
            )
        } else if has_own_view && before.leaves_band {
            (
                "method",
                "has a view of its own, which would lose what an earlier link has put out of band",
                "put that link last",
            )
        } else if profile.stored_symbols.is_some() && !self.links.is_empty() {
            (
                "method",
                "answers the unreduced symbols, and would undo the earlier links",
                "put it first",
            )
        } else if !profile.bounds.is_empty() {
            (
                "bounds",
                "hold for a method alone, and not in a chain",
                "remove them",
            )
        } else if profile.seeks_target {
            (
                "method",
                "has an average limit or a mask, and cannot find a target for it in a chain",
                "give this link a `target_db`",
            )
        } else {
            self.links.push(link);
            return Ok(());
        };
        Err(section.refuse(key, cause, help))
    }

    pub fn plan(self) -> Plan {
        let profile = self.profile();
        let target = profile.target;
        Plan::new(profile, move |source| {
            let built = |link: &Plan| Ok((link.build(source)?, link.profile.clone()));
            Ok(BuiltChain {
                links: self.links.iter().map(built).collect::<Result<_>>()?,
                target,
            })
        })
    }

    /// The lowest of those that no later link can break. A code's holds only for the symbols that it is made for.
    fn ceiling(&self) -> Option<Power> {
        let links = self.links.iter().map(|link| &link.profile).enumerate();
        links.fold(None, |so_far, (number, link)| {
            let own = link.ceiling.filter(|_| number == 0 || !link.needs_points);
            let kept = so_far.filter(|_| link.never_raises);
            own.into_iter().chain(kept).reduce(Power::min)
        })
    }

    fn profile(&self) -> Profile {
        let profiles = || self.links.iter().map(|link| &link.profile);
        let steps = (1..self.links.len()).map(|number| format!("step-{number}"));
        let targets: Option<Vec<_>> = profiles().map(|profile| profile.target).collect();
        let cancelling = profiles().find_map(|profile| profile.cancelling);
        Profile {
            stages: steps
                .chain(
                    profiles()
                        .next_back()
                        .into_iter()
                        .flat_map(|last| last.stages.clone()),
                )
                .collect(),
            bounds: &[],
            never_raises: profiles().all(|profile| profile.never_raises),
            ceiling: self.ceiling(),
            target: (cancelling.map(|own| own.target))
                .or_else(|| targets?.into_iter().reduce(Power::min)),
            seeks_target: false,
            average_limits: profiles()
                .rev()
                .find_map(|profile| profile.average_limits.clone()),
            effect: profiles()
                .map(|profile| profile.effect)
                .max()
                .unwrap_or_default(),
            is_restored: profiles().any(|profile| profile.is_restored),
            leaves_band: profiles().any(|profile| profile.leaves_band),
            needs_points: profiles().any(|profile| profile.needs_points),
            side_bits: profiles().map(|profile| profile.side_bits).sum(),
            carried: profiles().find_map(|profile| profile.carried.clone()),
            operations: None,
            stored_symbols: profiles().find_map(|profile| profile.stored_symbols),
            is_costly: profiles().any(|profile| profile.is_costly),
            prefers_batches: profiles().any(|profile| profile.prefers_batches),
            cancelling,
            fingerprints: profiles()
                .flat_map(|profile| profile.fingerprints.clone())
                .collect(),
        }
    }
}

struct BuiltChain {
    links: Vec<(Box<dyn Method>, Profile)>,
    target: Option<Power>,
}

impl Method for BuiltChain {
    fn reducer(&self) -> Box<dyn Reducer + '_> {
        let reducers = self
            .links
            .iter()
            .map(|(method, _)| method.reducer())
            .collect();
        Box::new(Links {
            chain: self,
            reducers,
            undistorted: Vec::new(),
        })
    }
}

struct Links<'a> {
    chain: &'a BuiltChain,
    reducers: Vec<Box<dyn Reducer + 'a>>,
    /// Each symbol's tones before the first link that distorts.
    undistorted: Vec<Vec<Complex64>>,
}

impl BuiltChain {
    fn first_to_distort(&self) -> Option<usize> {
        let mut effects = self.links.iter().map(|(_, profile)| profile.effect);
        effects.position(|effect| effect == Effect::Distorts)
    }

    /// The outcome `so_far`, continued by the `own` one of a link that has left `symbol`.
    fn continued(&self, so_far: Outcome, own: Outcome, link: &Profile, symbol: &Symbol) -> Outcome {
        let status = match (so_far.status, own.status) {
            (Status::Failed, _) | (_, Status::Failed) => Status::Failed,
            (Status::Untouched, Status::Untouched) => Status::Untouched,
            (_, own) if own != Status::Untouched && link.target <= self.target => own,
            // The link's own target, if it has one, says nothing of the chain's.
            _ => Outcome::judged(0, work::aside(|| symbol.samples.peak()), self.target).status,
        };
        Outcome::after(so_far.iterations + own.iterations, status)
    }
}

impl Reducer for Links<'_> {
    fn reduce_batch(
        &mut self,
        symbols: &mut [Symbol],
        floor: Option<Power>,
        halt: &Halt,
        stage: &mut dyn FnMut(usize, &Symbol),
    ) -> Result<Vec<Outcome>> {
        let links = &self.chain.links;
        let first_to_distort = self.chain.first_to_distort();
        let mut outcomes = vec![Outcome::UNTOUCHED; symbols.len()];
        for (number, reducer) in self.reducers.iter_mut().enumerate() {
            if Some(number) == first_to_distort {
                self.undistorted = symbols.iter().map(|symbol| symbol.tones.clone()).collect();
            }
            // What a link leaves just under the floor, a later one might lift over it.
            let later = &links[number + 1..];
            let floor = floor.filter(|_| later.iter().all(|(_, profile)| profile.never_raises));
            let own = match later {
                [] => reducer.reduce_batch(symbols, floor, halt, stage)?,
                _ => reducer.reduce_batch(symbols, floor, halt, &mut |_, _| ())?,
            };
            halt.check()?;
            for (place, symbol) in symbols.iter().enumerate() {
                if !later.is_empty() {
                    stage(place, symbol);
                }
                outcomes[place] =
                    self.chain
                        .continued(outcomes[place], own[place], &links[number].1, symbol);
            }
        }
        Ok(outcomes)
    }

    fn undo_batch(&mut self, received: &mut [Symbol], halt: &Halt) -> Result<()> {
        undo_backwards(&mut self.reducers, received, halt)
    }

    fn undo_in_steps(
        &mut self,
        received: &mut [Symbol],
        _: Effect,
        halt: &Halt,
        midway: &mut dyn FnMut(&mut [Symbol]),
    ) -> Result<()> {
        let first = self.chain.first_to_distort().unwrap_or(self.reducers.len());
        let (recoding, distorting) = self.reducers.split_at_mut(first);
        undo_backwards(distorting, received, halt)?;
        midway(received);
        undo_backwards(recoding, received, halt)
    }

    fn undistorted(&self, place: usize) -> Option<&[Complex64]> {
        self.undistorted.get(place).map(Vec::as_slice)
    }
}

fn undo_backwards(
    links: &mut [Box<dyn Reducer + '_>],
    received: &mut [Symbol],
    halt: &Halt,
) -> Result<()> {
    let mut backwards = links.iter_mut().rev();
    backwards.try_for_each(|reducer| reducer.undo_batch(received, halt))
}
