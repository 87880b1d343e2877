//! The costs as `trade-off` takes them: on the seed's first symbols, whichever shard has those,
//! and with a radio's EVM and ACLR.

use super::{Costs, ParStudy, ParTally};
use crate::link::{AdjacentChannels, Amplifier, EvmSums};
use crate::reduce::Effect;
use crate::study::radio::{CarrierQuality, Quality};

#[derive(Clone, Debug)]
pub struct Inspection {
    /// No call of a tallier may span this index.
    pub symbols: u64,
    /// Both are for a stream. The peaks too are counted after the amplifier.
    pub amplifier: Option<Amplifier>,
    pub channels: Option<AdjacentChannels>,
}

impl ParStudy {
    pub(super) fn amplifier(&self) -> Option<&Amplifier> {
        self.settings.inspection.as_ref()?.amplifier.as_ref()
    }

    pub(super) fn channels(&self) -> Option<&AdjacentChannels> {
        self.settings.inspection.as_ref()?.channels.as_ref()
    }

    /// Whether some costs must be measured on the stream.
    pub(super) fn has_gauges(&self) -> bool {
        self.system.stream.is_some() && (self.is_reshaped() || self.settings.inspection.is_some())
    }

    /// `None` if the tally has none of the symbols that the costs are taken on.
    pub fn inspected(&self, tally: &ParTally) -> Option<(Costs, Quality)> {
        let (system, sums) = (&self.system, &tally.costs);
        if sums.symbols == 0 {
            return None;
        }
        let has_errors = self.is_reshaped() || system.profile().effect == Effect::Distorts;
        let powers: Vec<_> = sums.aired.channels.iter().map(|sum| sum.value()).collect();
        let none = EvmSums::default();
        let carriers = system
            .carriers()
            .into_iter()
            .enumerate()
            .map(|(number, carrier)| {
                let errors = sums.aired.errors.get(number).unwrap_or(&none);
                // Of cyclic symbols, only those that the method has touched were looked at.
                let unseen = if self.has_gauges() {
                    0
                } else {
                    sums.symbols - errors.symbols
                };
                CarrierQuality {
                    evm_percent: match has_errors {
                        true => errors.percent(&carrier.source.signal, unseen),
                        false => Some(0.0),
                    },
                    aclr: self
                        .channels()
                        .map_or([None; 2], |own| own.ratios(number, &powers)),
                    carrier,
                }
            });
        Some((
            tally.costs(self, &tally.spectrum(system)),
            Quality(carriers.collect()),
        ))
    }
}
