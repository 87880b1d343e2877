//! What a backend can do with a symbol besides finding its peak. None of it knows of a method.

use std::sync::Arc;

use crate::signal::{Complex64, Power, Source};

/// What a backend is opened for.
#[derive(Clone)]
pub struct Workload {
    pub source: Arc<Source>,
    /// For the batches that have a [`Probe`](super::Probe).
    pub operation: Option<Arc<Operation>>,
}

impl Workload {
    pub fn with(&self, operation: impl Into<Arc<Operation>>) -> Self {
        Self {
            source: self.source.clone(),
            operation: Some(operation.into()),
        }
    }

    /// Scans alone.
    pub fn plain(source: impl Into<Arc<Source>>) -> Self {
        Self {
            source: source.into(),
            operation: None,
        }
    }
}

#[derive(Debug)]
pub enum Operation {
    /// Lists the samples above a level, with their places.
    Shortlist,
    /// Multiplies the tones by each pattern in turn, until the peak is under a level. A pattern has
    /// a factor for each position. There is at least one, and the first is tried in any case.
    Patterns(Vec<Vec<Complex64>>),
    ClipFilter(ClipFilter),
}

impl Operation {
    /// One of each, with settings that suit any `source`.
    #[cfg(test)]
    pub fn samples(source: &Source) -> [Self; 3] {
        use crate::signal::random::Purpose;
        use crate::signal::{Decibels, Tone, phasor};

        let tones = &source.signal.tones;
        let pattern = |number| {
            let angle = |tone: &Tone| {
                source
                    .generator
                    .words(number, tone.number as u32, Purpose::Phases)[0]
            };
            tones
                .iter()
                .map(|tone| phasor(angle(tone).into(), 12))
                .collect()
        };
        [
            Self::Shortlist,
            Self::Patterns((0..3).map(pattern).collect()),
            Self::ClipFilter(ClipFilter {
                level: Decibels(3.0).power(),
                iterations: 3,
                shares: tones
                    .iter()
                    .map(|tone| f64::from(!tone.is_pilot()))
                    .collect(),
            }),
        ]
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Shortlist => "shortlists",
            Self::Patterns(_) => "patterns",
            Self::ClipFilter(_) => "clip-filter",
        }
    }
}

/// Each iteration finds e = clip(x) − x, and adds to each tone its share of e's value there, which is
/// what an [`Analyser`](crate::signal::Analyser) gives.
#[derive(Debug)]
pub struct ClipFilter {
    pub level: Power,
    pub iterations: u32,
    /// By position.
    pub shares: Vec<f64>,
}

impl ClipFilter {
    /// For each position, the factor from the synthesis' transpose, applied to e, to the tone's change.
    pub fn weights(&self, source: &Source) -> Vec<f64> {
        let samples = source.view.format.samples() as f64;
        let tones = self.shares.iter().zip(source.view.tone_weights());
        tones
            .map(|(share, power)| share / (power * samples))
            .collect()
    }
}
