//! The mean power of each stage, which `par_reference = "transmitted"` needs before anything is counted.
//!
//! It comes from the first symbols of the seed, so that every shard of a run has the same.

use std::ops::Range;

use super::ParStudy;
use crate::error::Result;
use crate::reduce::Status;
use crate::signal::{Samples, Symbol};
use crate::study::{Calibration, Calibrator};
use crate::transmit::{Audience, Frame, Listener, Order, Sent, Transmitter, Wants};

/// It is found from this many touched symbols, among so many samples at most.
const TOUCHED: u64 = 4096;
const MOST_SAMPLES: u64 = 1 << 28;

impl Calibrator for ParStudy {
    fn work(&self) -> &'static str {
        "measuring the transmitted power"
    }

    fn is_reported(&self) -> bool {
        self.system.profile().ceiling.is_some()
    }

    fn symbols(&self) -> u64 {
        TOUCHED.min(MOST_SAMPLES / self.system.source.view.format.samples() as u64)
    }

    fn extend(
        &self,
        transmitter: &Transmitter,
        so_far: &mut Calibration,
        count: u64,
    ) -> Result<()> {
        let (system, stages) = (&self.system, self.system.stages_sent().len());
        let samples = system.source.view.format.samples() as u64;
        let most = system
            .profile()
            .stored_symbols
            .unwrap_or(MOST_SAMPLES / samples);
        // About as many as are still needed, at the rate so far.
        let needed = (TOUCHED - so_far.touched) * (so_far.done + 1) / (so_far.touched + 1);
        let indices = so_far.done..most.min(so_far.done + count.min(needed));

        so_far.values.resize(stages, 0.0);
        let weighed = match self.is_reshaped() {
            true => weigh_frames(transmitter, indices)?,
            false => weigh(transmitter, indices, stages)?,
        };
        for symbol in weighed {
            if so_far.touched == TOUCHED {
                break;
            }
            for (change, power) in so_far.values.iter_mut().zip(&symbol.powers) {
                *change += power - symbol.powers[0];
            }
            so_far.done += 1;
            so_far.touched += u64::from(symbol.is_touched);
        }
        so_far.share =
            (so_far.touched as f64 / TOUCHED as f64).max(so_far.done as f64 / most as f64);
        Ok(())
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

/// Peak cancellation is taken to touch every frame.
fn weigh_frames(transmitter: &Transmitter, indices: Range<u64>) -> Result<Vec<Weighed>> {
    let wants = Wants {
        unreduced: true,
        ..Wants::default()
    };
    let shares = transmitter.broadcast(indices.clone(), wants, FramePowers::default)?;
    let pairs = shares
        .into_iter()
        .flat_map(|own| own.unreduced.into_iter().zip(own.reduced));
    let weighed = indices.zip(pairs).map(|(index, (before, after))| Weighed {
        index,
        powers: vec![before, after],
        is_touched: true,
    });
    Ok(weighed.collect())
}

#[derive(Default)]
struct FramePowers {
    unreduced: Vec<f64>,
    reduced: Vec<f64>,
}

impl Audience for FramePowers {
    fn unreduced(&mut self, frame: &Samples) {
        self.unreduced.push(frame.mean_power().0);
    }

    fn frame(&mut self, frame: &Frame) {
        self.reduced
            .extend(frame.is_counted.then(|| frame.output.mean_power().0));
    }
}
