//! The mean power that levels are measured against.

use std::fmt;

use crate::reduce::Status;
use crate::signal::{Power, Samples, Symbol, Synthesiser};
use crate::transmit::Transmitter;

/// The mean power sent is found from this many touched symbols, among so many samples at most.
const TOUCHED: u64 = 4096;
const MOST_SAMPLES: u64 = 1 << 28;

/// The mean power that a PAR is against.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reference {
    /// That of the unreduced signal over all symbols, which is what sizes an amplifier.
    #[default]
    Unreduced,
    /// That of each stage over all symbols.
    Transmitted,
    /// Each symbol's own, in each stage.
    Symbol,
}

impl Reference {
    pub(crate) const NAMES: &[(&str, Self)] = &[
        ("unreduced", Self::Unreduced),
        ("transmitted", Self::Transmitted),
        ("symbol", Self::Symbol),
    ];

    /// As in "against the unreduced mean power".
    pub fn describe(self) -> &'static str {
        match self {
            Self::Unreduced => "the unreduced mean power",
            Self::Transmitted => "the transmitted mean power",
            Self::Symbol => "each symbol's mean power",
        }
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].0)
    }
}

/// The reference of each stage, unless each symbol has its own.
#[derive(Clone)]
pub struct StagePowers(Option<Vec<Power>>);

impl StagePowers {
    /// The mean power sent must be known before anything is counted. It comes from the first symbols
    /// of the seed, so that every shard of a run has the same.
    pub fn new(reference: Reference, transmitter: &Transmitter) -> Self {
        let system = &transmitter.system;
        let mut changes = vec![0.0; system.stages_sent().len()];
        let method = match (reference, &transmitter.method) {
            (Reference::Symbol, _) => return Self(None),
            (Reference::Transmitted, Some(method)) => method,
            _ => return Self(Some(vec![Power(1.0)])),
        };
        let source = &system.source;
        let mut reducer = method.reducer();
        let mut synthesiser = Synthesiser::new(&source.view);
        let mut symbol = Symbol::silent(&source.signal);
        let (mut symbols, mut touched) = (0, 0);
        let most = system
            .profile()
            .stored_symbols
            .unwrap_or(MOST_SAMPLES / source.view.format.samples() as u64);
        while touched < TOUCHED && symbols < most {
            source.make(symbols, &mut synthesiser, &mut symbol);
            let mut powers = vec![symbol.samples.mean_power().0];
            let outcome = reducer.reduce(&mut symbol, None, &mut |stage| {
                powers.push(stage.samples.mean_power().0)
            });
            powers.truncate(changes.len() - 1);
            powers.resize(changes.len(), symbol.samples.mean_power().0);
            changes
                .iter_mut()
                .zip(&powers)
                .for_each(|(change, power)| *change += power - powers[0]);
            (symbols, touched) = (
                symbols + 1,
                touched + u64::from(outcome.status != Status::Untouched),
            );
        }
        Self(Some(
            changes
                .iter()
                .map(|change| Power(1.0 + change / symbols as f64))
                .collect(),
        ))
    }

    /// A bound has that of the result.
    pub fn of(&self, stage: usize, samples: &Samples) -> Power {
        self.0.as_ref().map_or_else(
            || samples.mean_power(),
            |powers| powers[stage.min(powers.len() - 1)],
        )
    }

    /// The peak at or under which no stage can be above `floor`. A symbol's own power may be any.
    pub fn lowest_that_counts(&self, floor: Power) -> Power {
        let least = self.0.iter().flatten().copied().reduce(Power::min);
        Power(floor.0 * least.unwrap_or(Power::ZERO).0)
    }
}
