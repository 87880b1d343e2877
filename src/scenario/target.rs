//! The lowest target that keeps an average limit on the reserved tones (Andgart 2005, Paper IV).
//!
//! Each candidate is tried on the very symbols that the run will take its means from.

use super::Point;
use crate::backend::Scanners;
use crate::error::Result;

use crate::run::rounds;
use crate::stats::{Merge, levels};
use crate::study::par::{ParSettings, ParStudy, ParTally};
use crate::study::{Conditions, Study};
use crate::transmit::System;

/// No symbol that can be simulated has a peak this high, in dB.
const HIGHEST: usize = 24;
/// A candidate that touches next to no symbol is tried on this many samples.
const MOST_SAMPLES: u64 = 1 << 31;

impl Point {
    /// Whether it has an average limit and no target.
    pub fn lacks_target(&self) -> bool {
        self.system.profile().seeks_target
    }

    pub fn with_target(&self, target_db: Option<f64>) -> Result<Self> {
        target_db.map_or_else(
            || Ok(self.clone()),
            |level| self.with("reduction.target_db", level),
        )
    }

    /// To 0.01 dB, if it [lacks](Self::lacks_target) one.
    pub fn find_target(&self) -> Result<Option<f64>> {
        if !self.lacks_target() {
            return Ok(None);
        }
        let (mut lowest, mut highest) = (0, HIGHEST * levels::PER_DECIBEL);
        while lowest < highest {
            let middle = (lowest + highest) / 2;
            if self
                .with_target(Some(levels::decibels(middle).0))?
                .keeps_average_limit()?
            {
                highest = middle;
            } else {
                lowest = middle + 1;
            }
        }
        Ok(Some(levels::decibels(highest).0))
    }

    fn keeps_average_limit(&self) -> Result<bool> {
        let cost_symbols = self
            .par()
            .map_or(ParSettings::usual(false).cost_symbols, |par| {
                par.settings.cost_symbols
            });
        let settings = ParSettings {
            cost_symbols,
            retire_after: 10,
            ..ParSettings::usual(false)
        };
        let study = ParStudy {
            system: System {
                stream: None,
                ..self.system.clone()
            },
            settings,
        };
        let conditions = Conditions {
            scanners: &Scanners::cpu(),
            is_exhaustive: false,
            shards: 1,
        };
        let most =
            rounds::end_of_round(MOST_SAMPLES / self.system.source.view.format.samples() as u64);

        let mut tallier = study.begin(0..most, conditions)?;
        let mut tally = ParTally::default();
        let mut done = 0;
        while done < most && !tally.has_final_means() {
            let end = rounds::end_of_round(done);
            tally.merge(&tallier(done..end, &tally)?);
            study.end_round(&mut tally, conditions);
            done = end;
        }
        Ok(tally
            .costs(&self.system)
            .average_margin
            .is_none_or(|margin| margin.0 >= 0.0))
    }
}
