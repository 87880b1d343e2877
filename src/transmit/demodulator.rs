//! From the frames of a stream back to each carrier's symbols.
//!
//! A receiver takes one period from the middle of the prefix's unwindowed part. Beside other carriers it
//! takes only the error that the stages have added, and adds its own symbol: that stands in for a channel filter.

use std::collections::VecDeque;

use super::Sent;
use super::audience::{Arrival, Audience, Frame};
use crate::error::Result;
use crate::link::{Edges, Mixer, Position, Stream, Tape};
use crate::reduce::Outcome;
use crate::signal::{Complex64, Samples, Symbol};

/// Plan once, and clone it for each thread.
#[derive(Clone)]
pub struct Demodulator {
    lanes: Vec<Lane>,
    delay: usize,
    /// The stream before the stages, where there are mixers.
    clean: Option<Tape>,
    /// Before any amplifier, and then after it.
    tapes: Vec<Tape>,
    /// The error over one period, and the same in the carrier's baseband.
    errors: [Tape; 2],
}

#[derive(Clone)]
struct Lane {
    edges: Edges,
    mixer: Option<Mixer>,
    waiting: VecDeque<Expected>,
    /// Those that have arrived, for their memory.
    spare: Vec<Expected>,
    /// One for each tape.
    periods: Vec<Samples>,
}

#[derive(Clone)]
struct Expected {
    symbol: Symbol,
    data: Vec<Complex64>,
    meant: Vec<Complex64>,
    outcome: Outcome,
}

impl Demodulator {
    pub fn new(stream: &Stream, has_amplifier: bool) -> Self {
        let (tape, taps) = (
            Tape::new(stream.format.kind),
            1 + usize::from(has_amplifier),
        );
        let lanes = stream.carriers.iter().map(|carrier| Lane {
            edges: carrier.edges(),
            mixer: carrier.mixer(),
            waiting: VecDeque::new(),
            spare: Vec::new(),
            periods: vec![Samples::zeros(carrier.source.view.format); taps],
        });
        let lanes: Vec<_> = lanes.collect();
        Self {
            delay: stream.delay(),
            clean: lanes[0].mixer.is_some().then(|| tape.clone()),
            tapes: vec![tape.clone(); taps],
            errors: [tape.clone(), tape],
            lanes,
        }
    }

    pub fn restart(&mut self, start: Position) {
        self.clean
            .iter_mut()
            .chain(&mut self.tapes)
            .for_each(|tape| tape.restart(start));
        for lane in &mut self.lanes {
            lane.spare.extend(lane.waiting.drain(..));
        }
    }

    pub fn expect(&mut self, carrier: usize, sent: &Sent) {
        let lane = &mut self.lanes[carrier];
        let mut expected = lane.spare.pop().unwrap_or_else(|| Expected {
            symbol: sent.symbol.clone(),
            data: sent.data.to_vec(),
            meant: sent.meant.to_vec(),
            outcome: sent.outcome,
        });
        expected.symbol.copy_from(sent.symbol);
        expected.data.copy_from_slice(sent.data);
        expected.meant.copy_from_slice(sent.meant);
        expected.outcome = sent.outcome;
        lane.waiting.push_back(expected);
    }

    /// Takes a frame on its way into the stages.
    pub fn note_clean(&mut self, frame: &Samples) {
        self.clean.iter_mut().for_each(|tape| tape.push(frame));
    }

    /// Takes a frame that has left them, and shows the symbols whose periods end in it.
    pub fn receive(&mut self, frame: &Frame, audience: &mut impl Audience) -> Result<()> {
        for (tape, samples) in self.tapes.iter_mut().zip([frame.reduced, frame.output]) {
            tape.push(samples);
        }
        let end = self.tapes[0].end();
        let mut needed = end;
        for carrier in 0..self.lanes.len() {
            while let Some(start) = self.next_start(carrier) {
                if start + self.lanes[carrier].edges.period as Position > end {
                    needed = needed.min(start);
                    break;
                }
                self.cut_periods(carrier, start);
                let lane = &mut self.lanes[carrier];
                let expected = lane.waiting.pop_front().expect("it has a start");
                let sent = Sent {
                    data: &expected.data,
                    meant: &expected.meant,
                    outcome: expected.outcome,
                    ..Sent::as_made(&expected.symbol)
                };
                audience.arrived(&Arrival {
                    carrier,
                    index: expected.symbol.index,
                    is_counted: frame.is_counted,
                    sent: &sent,
                    reduced: &lane.periods[0],
                    output: &lane.periods[lane.periods.len() - 1],
                })?;
                lane.spare.push(expected);
            }
        }
        self.clean
            .iter_mut()
            .chain(&mut self.tapes)
            .for_each(|tape| tape.keep_from(needed));
        Ok(())
    }

    /// That of the period of the carrier's next symbol.
    fn next_start(&self, carrier: usize) -> Option<Position> {
        let Lane { edges, waiting, .. } = &self.lanes[carrier];
        let index = Position::from(waiting.front()?.symbol.index as i64);
        Some(index * edges.length() as Position + (edges.lead() + self.delay) as Position)
    }

    fn cut_periods(&mut self, carrier: usize, start: Position) {
        let Lane {
            edges,
            mixer,
            waiting,
            periods,
            ..
        } = &mut self.lanes[carrier];
        let (length, phase) = (edges.period, edges.phase_at(edges.lead() + self.delay));
        for (tape, period) in self.tapes.iter().zip(periods) {
            let mut found = tape.span(start, length);
            if let Some((mixer, clean)) = mixer.as_ref().zip(self.clean.as_ref()) {
                let [error, baseband] = &mut self.errors;
                let parts = found.into_iter().zip(clean.span(start, length));
                for (error, (found, clean)) in error.span_mut(0, length).into_iter().zip(parts) {
                    let differences = found.iter().zip(clean).map(|(found, clean)| found - clean);
                    error
                        .iter_mut()
                        .zip(differences)
                        .for_each(|(error, own)| *error = own);
                }
                baseband.restart(0);
                mixer.add_down(start, error.span(0, length), baseband.span_mut(0, length));
                found = baseband.span(0, length);
            }
            let (re, im) = period.parts_mut();
            for (part, found) in [re, im]
                .into_iter()
                .zip(found)
                .filter(|(_, found)| !found.is_empty())
            {
                part[phase..].copy_from_slice(&found[..length - phase]);
                part[..phase].copy_from_slice(&found[length - phase..]);
            }
            if mixer.is_some() {
                period.add_scaled(1.0, &waiting[0].symbol.samples);
            }
        }
    }
}
