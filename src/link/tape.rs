//! The part of a stream that is still needed, by position.

use std::ops::Range;

use crate::signal::{Kind, Samples};

/// A sample's place in a stream. Symbol 0 starts at 0, and those that warm it up come before.
pub type Position = i128;

#[derive(Clone)]
pub struct Tape {
    kind: Kind,
    start: Position,
    /// The imaginary parts of a real signal stay empty.
    parts: [Vec<f64>; 2],
}

impl Tape {
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            start: 0,
            parts: Default::default(),
        }
    }

    pub fn restart(&mut self, start: Position) {
        self.start = start;
        self.parts.iter_mut().for_each(Vec::clear);
    }

    pub fn start(&self) -> Position {
        self.start
    }

    pub fn end(&self) -> Position {
        self.start + self.parts[0].len() as Position
    }

    pub fn push(&mut self, samples: &Samples) {
        let (re, im) = samples.parts();
        self.parts[0].extend_from_slice(re);
        self.parts[1].extend_from_slice(im);
    }

    fn places(&self, start: Position, length: usize) -> Range<usize> {
        let first = usize::try_from(start - self.start).expect("it has not been forgotten");
        first..first + length
    }

    /// The real and the imaginary parts of so many samples.
    pub fn span(&self, start: Position, length: usize) -> [&[f64]; 2] {
        let (places, [re, im]) = (self.places(start, length), &self.parts);
        [&re[places.clone()], im.get(places).unwrap_or_default()]
    }

    /// Likewise, with silence after the end.
    pub fn span_mut(&mut self, start: Position, length: usize) -> [&mut [f64]; 2] {
        let places = self.places(start, length);
        for part in &mut self.parts[..self.kind.parts()] {
            part.resize(part.len().max(places.end), 0.0);
        }
        let [re, im] = &mut self.parts;
        [
            &mut re[places.clone()],
            im.get_mut(places).unwrap_or_default(),
        ]
    }

    /// Moves its first samples to `samples`.
    pub fn take(&mut self, samples: &mut Samples) {
        let (start, length, (re, im)) = (self.start, samples.len(), samples.parts_mut());
        let [own_re, own_im] = self.span_mut(start, length);
        re.copy_from_slice(own_re);
        im.copy_from_slice(own_im);
        self.keep_from(start + length as Position);
    }

    pub fn keep_from(&mut self, position: Position) {
        let count = (position.clamp(self.start, self.end()) - self.start) as usize;
        for part in &mut self.parts[..self.kind.parts()] {
            part.drain(..count);
        }
        self.start += count as Position;
    }
}
