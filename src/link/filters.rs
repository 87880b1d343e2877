//! A chain's filters as they run on a stream. They show the transients at the symbols' edges, which the cyclic form cannot.

use std::sync::Arc;

use super::filter::Filter;
use super::stage::Stage;
use crate::signal::{Format, Kind, Samples};

/// The filters have forgotten a frame when this share of its amplitude is left.
const FORGOTTEN: f64 = 1e-7;
const LONGEST_MEMORY: u64 = 64;

#[derive(Clone)]
pub struct Filters {
    filters: Arc<[Filter]>,
    /// For the real and the imaginary part, each filter's state.
    states: [Vec<[Vec<f64>; 2]>; 2],
    parts: [Vec<f64>; 2],
    memory: u64,
    /// Of the highest sample of their response, at their last rate.
    pub delay: usize,
    /// A node, and what is added there to the next frame.
    pub joining: Option<(usize, Samples)>,
}

impl Filters {
    /// For frames of this `length` at the FFT's rate. `None` if they ring for too long.
    pub fn new(filters: &[Filter], length: usize) -> Option<Self> {
        let mut own = Self {
            filters: filters.into(),
            states: [(); 2].map(|()| vec![Default::default(); filters.len()]),
            parts: Default::default(),
            memory: 0,
            delay: 0,
            joining: None,
        };
        let mut frame = Samples::zeros(Format {
            kind: Kind::Real,
            fft_size: length,
            oversampling: 1,
        });
        let mut highest = 0.0;
        for number in 0..=LONGEST_MEMORY {
            frame.reshape(length);
            frame.parts_mut().0[length - 1] = f64::from(number == 0);
            own.process(&mut frame);
            let peak = frame.peak().amplitude().0;
            if peak > highest {
                let impulse = frame.len() - frame.len() / length;
                highest = peak;
                own.delay =
                    (number as usize * frame.len() + frame.highest()).saturating_sub(impulse);
            }
            if peak >= FORGOTTEN * highest {
                own.memory = number;
            }
        }
        own.reset();
        (own.memory < LONGEST_MEMORY).then_some(own)
    }
}

impl Stage for Filters {
    fn process(&mut self, frame: &mut Samples) {
        let add = |samples: &Samples, side: usize, part: &mut Vec<f64>| {
            let own = <[&[f64]; 2]>::from(samples.parts())[side];
            part.resize(own.len(), 0.0);
            part.iter_mut()
                .zip(own)
                .for_each(|(sum, sample)| *sum += sample);
        };
        let parts = self.parts.iter_mut().zip(&mut self.states);
        for (number, (part, states)) in parts.enumerate().take(frame.kind().parts()) {
            part.clear();
            add(frame, number, part);
            for ((filter, state), node) in self.filters.iter().zip(states).zip(1..) {
                filter.run(part, state);
                if let Some((_, joining)) = self.joining.as_ref().filter(|(own, _)| *own == node) {
                    add(joining, number, part);
                }
            }
        }
        frame.reshape(self.parts[0].len());
        let (re, im) = frame.parts_mut();
        re.copy_from_slice(&self.parts[0]);
        im.copy_from_slice(&self.parts[1]);
    }

    fn memory(&self) -> u64 {
        self.memory
    }

    fn reset(&mut self) {
        self.states
            .iter_mut()
            .flatten()
            .flatten()
            .for_each(Vec::clear);
    }
}
