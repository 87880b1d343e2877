//! The stream form: every symbol passes filters that still ring with those before it.

use std::ops::Range;

use super::ParTally;
use super::refiner::Refiner;
use crate::error::Result;
use crate::link::Stream;
use crate::signal::{Samples, Symbol};
use crate::transmit::{Listener, Order, Sender, Sent};

/// Symbols that pass the filters one after the other.
pub struct Block {
    /// The symbol at which the filters start empty. Those before `counted` only warm them up.
    first: u64,
    counted: Range<u64>,
}

/// The parts of `indices`. Where the filters start depends on nothing but the index, so the
/// samples do not depend on how the work is cut, to the last bit.
pub fn blocks(indices: Range<u64>, memory: u64) -> Vec<Block> {
    let length = 32 * memory.max(1);
    let starts = (indices.start / length * length..indices.end).step_by(length as usize);
    let block = |start: u64| Block {
        first: start.wrapping_sub(memory),
        counted: start.max(indices.start)..indices.end.min(start + length),
    };
    starts.map(block).collect()
}

/// `stages` is 2 with a method, and else 1.
pub fn refine(
    refiner: Refiner,
    mut sender: Sender,
    stream: &Stream,
    stages: usize,
    blocks: &[Block],
) -> Result<ParTally> {
    let orders = blocks.iter().flat_map(|block| {
        (0..block.counted.end.wrapping_sub(block.first)).map(move |step| InBlock {
            index: block.first.wrapping_add(step),
            block,
        })
    });
    let mut filters = Filters {
        refiner,
        streams: vec![stream.clone(); stages],
        arrived: Samples::zeros(stream.format),
    };
    sender.send(orders, &mut filters)?;
    Ok(filters.refiner.tally)
}

struct InBlock<'a> {
    index: u64,
    block: &'a Block,
}

impl InBlock<'_> {
    fn is_counted(&self) -> bool {
        self.block.counted.contains(&self.index)
    }
}

impl Order for InBlock<'_> {
    fn index(&self) -> u64 {
        self.index
    }
}

struct Filters<'a> {
    refiner: Refiner<'a>,
    /// One for each stage.
    streams: Vec<Stream>,
    arrived: Samples,
}

impl Filters<'_> {
    fn pass(&mut self, stage: usize, order: &InBlock, symbol: &Symbol) {
        let Some(stream) = self.streams.get_mut(stage) else {
            return;
        };
        if order.index == order.block.first {
            stream.forget();
        }
        stream.send(&symbol.tones, &mut self.arrived);
        if order.is_counted() {
            self.refiner.count_plain(stage, &self.arrived);
        }
    }
}

impl Listener<InBlock<'_>> for Filters<'_> {
    fn made(&mut self, order: &mut InBlock, unreduced: &Symbol) -> Result<bool> {
        if order.is_counted() {
            self.refiner.note_unreduced(unreduced, true);
        }
        self.pass(0, order, unreduced);
        Ok(true)
    }

    fn sent(&mut self, order: InBlock, sent: Sent) -> Result<()> {
        self.pass(1, &order, sent.symbol);
        if order.is_counted() {
            self.refiner.note_sent(&sent, true);
        }
        Ok(())
    }
}
