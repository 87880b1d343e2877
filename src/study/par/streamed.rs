//! The stream form: every symbol is made, and the frames are what is counted.

use std::ops::Range;

use super::ParTally;
use super::refiner::{Refiner, Rules, Tools};
use crate::error::Result;
use crate::signal::{Samples, Symbol};
use crate::study::sum;
use crate::transmit::{Audience, Frame, Sent, Wants};

pub fn tally(tools: &Tools, rules: &Rules, indices: Range<u64>) -> Result<ParTally> {
    let wants = Wants {
        unreduced: true,
        ..Wants::default()
    };
    let counters = tools.transmitter.broadcast(indices, wants, || Counter {
        refiner: Refiner::new(tools, rules),
        has_method: rules.stages > 1,
    })?;
    Ok(sum(counters
        .into_iter()
        .map(|counter| counter.refiner.tally)
        .collect()))
}

struct Counter<'a> {
    refiner: Refiner<'a>,
    has_method: bool,
}

impl Audience for Counter<'_> {
    fn made(&mut self, symbol: &Symbol) {
        self.refiner.note_unreduced(symbol, true);
    }

    fn sent(&mut self, sent: &Sent) {
        self.refiner.note_sent(sent, true);
    }

    fn unreduced(&mut self, frame: &Samples) {
        self.refiner.count_plain(0, frame);
    }

    fn frame(&mut self, frame: &Frame) {
        if frame.is_counted && self.has_method {
            self.refiner.count_plain(1, frame.output);
        }
    }
}
