//! The mean power that levels are measured against.

use std::fmt;
use std::ops::Range;

use crate::error::Result;
use crate::reduce::Status;
use crate::signal::{Power, Samples, Symbol};
use crate::transmit::{Listener, Order, Sent, Transmitter};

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
    pub fn new(reference: Reference, transmitter: &Transmitter) -> Result<Self> {
        let system = &transmitter.system;
        let mut changes = vec![0.0; system.stages_sent().len()];
        match (reference, &system.method) {
            (Reference::Symbol, _) => return Ok(Self(None)),
            (Reference::Transmitted, Some(_)) => {}
            _ => return Ok(Self(Some(vec![Power(1.0)]))),
        }
        let (mut symbols, mut touched) = (0, 0);
        let most = system
            .profile()
            .stored_symbols
            .unwrap_or(MOST_SAMPLES / system.source.view.format.samples() as u64);
        while touched < TOUCHED && symbols < most {
            for symbol in weigh(
                transmitter,
                symbols..most.min(symbols + TOUCHED - touched),
                changes.len(),
            )? {
                for (change, power) in changes.iter_mut().zip(&symbol.powers) {
                    *change += power - symbol.powers[0];
                }
                (symbols, touched) = (symbols + 1, touched + u64::from(symbol.is_touched));
            }
        }
        Ok(Self(Some(
            changes
                .iter()
                .map(|change| Power(1.0 + change / symbols as f64))
                .collect(),
        )))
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

/// One symbol's mean power in each stage.
struct Weighed {
    index: u64,
    powers: Vec<f64>,
    is_touched: bool,
}

impl Order for Weighed {
    fn index(&self) -> u64 {
        self.index
    }
}

fn weigh(transmitter: &Transmitter, indices: Range<u64>, stages: usize) -> Result<Vec<Weighed>> {
    let indices: Vec<_> = indices.collect();
    let shares = transmitter.share_out(&indices, |mut sender, indices| {
        let orders = indices.iter().map(|&index| Weighed {
            index,
            powers: Vec::new(),
            is_touched: false,
        });
        let mut scales = Scales {
            stages,
            weighed: Vec::new(),
        };
        sender.send(orders, &mut scales).map(|()| scales.weighed)
    })?;
    Ok(shares.into_iter().flatten().collect())
}

struct Scales {
    stages: usize,
    weighed: Vec<Weighed>,
}

impl Listener<Weighed> for Scales {
    fn made(&mut self, order: &mut Weighed, unreduced: &Symbol) -> Result<bool> {
        order.powers.push(unreduced.samples.mean_power().0);
        Ok(true)
    }

    fn staged(&mut self, order: &mut Weighed, _: usize, symbol: &Symbol) {
        order.powers.push(symbol.samples.mean_power().0);
    }

    fn sent(&mut self, mut order: Weighed, sent: Sent) -> Result<()> {
        // The stream form has no stages on the way.
        order.powers.truncate(self.stages - 1);
        order
            .powers
            .resize(self.stages, sent.symbol.samples.mean_power().0);
        order.is_touched = sent.outcome.status != Status::Untouched;
        self.weighed.push(order);
        Ok(())
    }
}
