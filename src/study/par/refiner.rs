//! One thread's work on the symbols that a backend reported: check, reduce, count.

use super::costs::CostMeter;
use super::{ParTally, System};
use crate::backend::{self, Device, Peak};
use crate::error::Result;
use crate::reduce::{Reducer, Status};
use crate::signal::{Power, Source, Symbol, Synthesiser};
use crate::stats::{Exceedances, levels};

/// What holds throughout one round.
pub struct Rules {
    /// The lowest live level.
    pub floor: usize,
    /// A symbol whose unreduced peak is at or under this adds nothing to any tally.
    pub ignored_up_to: Power,
    /// The means are live, so each symbol is reduced in full.
    pub tallies_costs: bool,
    pub stages: usize,
    /// Who is to blame for a wrong peak.
    pub device: Device,
}

pub struct Refiner<'a> {
    source: &'a Source,
    rules: &'a Rules,
    synthesiser: Synthesiser,
    reducer: Option<Box<dyn Reducer + 'a>>,
    meter: Option<CostMeter<'a>>,
    symbol: Symbol,
    exceedances: Exceedances,
    tally: ParTally,
}

impl<'a> Refiner<'a> {
    pub fn new(system: &'a System, synthesiser: Synthesiser, rules: &'a Rules) -> Self {
        Self {
            source: &system.source,
            rules,
            synthesiser,
            reducer: system.method.as_ref().map(|method| method.reducer()),
            meter: rules.tallies_costs.then(|| CostMeter::new(system)),
            symbol: Symbol::silent(&system.source.signal),
            exceedances: Exceedances::default(),
            tally: ParTally::default(),
        }
    }

    pub fn refine_all(mut self, peaks: &[Peak]) -> Result<ParTally> {
        for &found in peaks {
            self.source.fill(found.index, &mut self.symbol.tones);
            self.synthesiser
                .synthesise(&self.symbol.tones, &mut self.symbol.samples);
            let exact = self.symbol.samples.peak();
            if found.error(exact) > backend::TOLERANCE {
                return Err(backend::disagreement(&self.rules.device, found, exact));
            }
            // The f64 peak decides, so that it does not matter what else a backend reported.
            if exact > self.rules.ignored_up_to {
                self.reduce_and_count();
            }
        }
        Ok(self.tally)
    }

    fn reduce_and_count(&mut self) {
        let Self {
            rules,
            symbol,
            exceedances,
            tally,
            ..
        } = self;
        tally.refined += 1;
        exceedances.measure(&symbol.samples, rules.floor);
        tally.counts.add(0, exceedances);
        let Some(reducer) = &mut self.reducer else {
            return;
        };

        if let Some(meter) = &mut self.meter {
            meter.note_before(symbol);
        }
        let floor = (!rules.tallies_costs).then(|| levels::threshold(rules.floor));
        let mut stage = 1;
        let outcome = reducer.reduce(symbol, floor, &mut |samples| {
            exceedances.measure(samples, rules.floor);
            tally.counts.add(stage, exceedances);
            stage += 1;
        });
        exceedances.measure(&symbol.samples, rules.floor);
        for stage in stage..rules.stages {
            tally.counts.add(stage, exceedances);
        }

        if let Some(meter) = &self.meter
            && outcome.status != Status::Untouched
        {
            meter.add_after(symbol, outcome, &mut tally.costs);
        }
    }
}
