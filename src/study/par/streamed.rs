//! The stream form: every symbol is made, and the frames are what is counted.

use std::ops::Range;

use super::ParTally;
use super::aired::Gauges;
use super::refiner::{Refiner, Rules, Tools};
use crate::error::Result;
use crate::signal::{Samples, Symbol};
use crate::study::sum;
use crate::transmit::{Arrival, Audience, Frame, Sent, Wants};

/// `gauges` are there if some costs must be measured on the stream.
pub fn tally(
    tools: &Tools,
    rules: &Rules,
    gauges: Option<&Gauges>,
    counts_unreduced: bool,
    indices: Range<u64>,
) -> Result<ParTally> {
    let wants = Wants {
        unreduced: counts_unreduced || rules.tallies_costs,
        ..gauges
            .map(|own| own.wants(rules.tallies_costs))
            .unwrap_or_default()
    };
    let counters = tools.transmitter.broadcast(indices, wants, || Counter {
        refiner: Refiner::new(tools, rules),
        gauges: gauges.filter(|_| rules.tallies_costs).cloned(),
        last_stage: rules.stages - 1,
        counts_unreduced: counts_unreduced && rules.stages > 1,
    })?;
    Ok(sum(counters
        .into_iter()
        .map(|counter| counter.refiner.tally)
        .collect()))
}

struct Counter<'a> {
    refiner: Refiner<'a>,
    gauges: Option<Gauges<'a>>,
    last_stage: usize,
    counts_unreduced: bool,
}

impl Audience for Counter<'_> {
    fn made(&mut self, symbol: &Symbol) {
        self.refiner.note_unreduced(symbol, true);
    }

    fn sent(&mut self, sent: &Sent) {
        self.refiner.note_sent(sent, true);
    }

    fn unreduced(&mut self, frame: &Samples) {
        if self.counts_unreduced {
            self.refiner.count_plain(0, frame);
        }
        if self.gauges.is_some() {
            self.refiner.tally.costs.aired.add_unreduced(frame);
        }
    }

    fn frame(&mut self, frame: &Frame) {
        if frame.is_counted {
            self.refiner.count_plain(self.last_stage, frame.output);
            self.refiner.note_cancelled(frame);
        }
        if let Some(gauges) = &mut self.gauges {
            gauges.frame(frame, &mut self.refiner.tally.costs.aired);
        }
    }

    fn arrived(&mut self, arrival: &Arrival) -> Result<()> {
        if let Some(gauges) = self.gauges.as_mut().filter(|_| arrival.is_counted) {
            let tones = gauges.arrived(arrival, &mut self.refiner.tally.costs.aired);
            if arrival.carrier == 0 {
                self.refiner.note_arrived(tones, arrival.sent.data);
            }
        }
        Ok(())
    }
}
