//! What a study declares of itself, so that scenarios can name it.

use std::sync::Arc;

use super::AnyStudy;
use crate::error::Result;
use crate::input::Section;
use crate::link::TransmitChain;
use crate::signal::Source;
use crate::transmit::System;

/// Tables of a scenario, each with some of its keys. A table may come more than once.
type Keys = &'static [(&'static str, &'static [&'static str])];

type Read = fn(&mut Section, Subject) -> Result<Arc<dyn AnyStudy>>;

#[derive(Clone, Copy)]
pub struct Listing {
    pub name: &'static str,
    /// Besides those of the signal and the method, and the keys of `[run]` that every study has.
    pub keys: Keys,
    /// Those of its keys in `[run]` that other studies pass over, so that one file can serve both.
    pub harmless_elsewhere: &'static [&'static str],
    /// A key of the scenario that makes it need the stream form, if there is one.
    pub needs_a_stream: fn(&mut Section) -> Option<&'static str>,
    /// Given limits, it finds the target of a method that has none.
    pub seeks_targets: bool,
    /// Checks its keys, given the top of the scenario.
    pub read: Read,
}

/// What a study asks its question of.
pub struct Subject<'a> {
    pub system: System,
    pub chain: &'a TransmitChain,
    /// The node of the chain at which the system is seen.
    pub node: usize,
    /// The run's length, if the scenario settles it. If not, the study may set `run.symbols`.
    pub symbols: Option<u64>,
    /// Makes the system's source with data on its reserved tones too.
    pub unreserved: &'a dyn Fn() -> Source,
}

impl Listing {
    pub const fn new(name: &'static str, keys: Keys, read: Read) -> Self {
        Self {
            name,
            keys,
            harmless_elsewhere: &[],
            needs_a_stream: |_| None,
            seeks_targets: false,
            read,
        }
    }

    pub fn has_streams(&self) -> bool {
        self.keys_in("transmitter").any(|key| key == "form")
    }

    pub fn tables(&self) -> impl Iterator<Item = &'static str> {
        self.keys.iter().map(|&(table, _)| table)
    }

    pub fn keys_in(&self, table: &str) -> impl Iterator<Item = &'static str> {
        let groups = self.keys.iter().filter(move |(own, _)| *own == table);
        groups.flat_map(|(_, keys)| keys.iter().copied())
    }
}
