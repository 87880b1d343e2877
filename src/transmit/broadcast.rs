//! Sending symbols in order to an audience on each thread, with what has a memory warmed up.

use std::ops::Range;

use rayon::prelude::*;

use super::audience::{Arrival, Audience, Frame, Wants};
use super::emitter::Emitter;
use super::{Stretch, Transmitter};
use crate::error::Result;
use crate::link::{Cancelled, Position, Stage};
use crate::signal::Samples;

impl Transmitter {
    /// Shares `indices` out among `new` audiences, and gives those in order.
    pub fn broadcast<A: Audience>(
        &self,
        indices: Range<u64>,
        wants: Wants,
        new: impl Fn() -> A + Sync,
    ) -> Result<Vec<A>> {
        let Some(stream) = self.system.stream.as_deref() else {
            let stretches = Stretch::covering(indices, wants.history, None);
            return stretches
                .par_iter()
                .map(|stretch| self.play_cyclic(stretch, wants, new()))
                .collect();
        };
        let emitter = Emitter::new(self, stream, wants);
        let warm_up = emitter.warm_up(self.system.profile().leaves_band);
        let stretches = Stretch::covering(indices, warm_up, stream.block());
        let shares = stretches.par_chunks(
            stretches
                .len()
                .div_ceil(2 * rayon::current_num_threads())
                .max(1),
        );
        let play = |stretches: &[Stretch]| {
            let (mut emitter, mut sender, mut audience) = (emitter.clone(), self.sender(), new());
            stretches
                .iter()
                .try_for_each(|stretch| emitter.play(&mut sender, stretch, &mut audience))?;
            Ok(audience)
        };
        shares.map(play).collect()
    }

    fn play_cyclic<A: Audience>(
        &self,
        stretch: &Stretch,
        wants: Wants,
        mut audience: A,
    ) -> Result<A> {
        let (mut amplifier, mut output) = (
            wants.amplifier.cloned(),
            Samples::zeros(self.system.source.view.format),
        );
        self.sender().send_each(stretch.indices(0), |index, sent| {
            let (reduced, is_counted) = (&sent.symbol.samples, stretch.counts(index));
            output.copy_from(reduced);
            amplifier.process(&mut output);
            audience.frame(&Frame {
                start: Position::from(index as i64) * output.len() as Position,
                is_counted,
                reduced,
                output: &output,
                cancelled: Cancelled::default(),
            });
            audience.arrived(&Arrival {
                carrier: 0,
                index,
                is_counted,
                sent: &sent,
                reduced,
                output: &output,
            })
        })?;
        Ok(audience)
    }
}
