//! The *stream* form: the symbols of one or more carriers with their prefixes and edges, one after the
//! other, through stages that keep their state.

use super::canceller::{Cancelling, PeakCanceller};
use super::carrier::{Band, Carrier};
use super::chain::TransmitChain;
use super::filters::Filters;
use super::pulse::Pulse;
use super::stage::Stage;
use crate::signal::Format;

/// Stages are started anew after so many times the frames that it takes to warm them up.
const BLOCK: u64 = 32;

/// Its stages are blank, and each thread takes copies.
#[derive(Clone)]
pub struct Stream {
    /// The first sets the frames, and is the one that a method for symbols works on.
    pub carriers: Vec<Carrier>,
    /// A frame: one symbol of the first carrier with its prefix, where it is measured.
    pub format: Format,
    /// Only a lone carrier has any. They end at the node that is measured.
    pub filters: Option<(TransmitChain, Filters)>,
    pub canceller: Option<PeakCanceller>,
}

impl Stream {
    pub fn new(carriers: Vec<Carrier>) -> Self {
        let first = &carriers[0].source;
        Self {
            format: Format {
                fft_size: first.view.format.fft_size + first.signal.prefix,
                ..first.view.format
            },
            carriers,
            filters: None,
            canceller: None,
        }
    }

    /// With the filters of `chain` up to `node`, unless those ring for too long.
    pub fn through(self, chain: &TransmitChain, node: usize) -> Option<Self> {
        let filters = match node {
            0 => None,
            _ => Some((
                chain.clone(),
                Filters::new(&chain.filters[..node], self.format.fft_size)?,
            )),
        };
        Some(Self { filters, ..self })
    }

    pub fn cancelling(self, settings: Cancelling) -> Self {
        let pulse = self.pulse(settings, 1.0);
        Self {
            canceller: Some(PeakCanceller::new(settings, pulse, self.format)),
            ..self
        }
    }

    /// For its carriers in samples that are `slowness` times as far apart as its own.
    pub fn pulse(&self, settings: Cancelling, slowness: f64) -> Pulse {
        let mut bands = self.bands();
        for (band, _) in &mut bands {
            (band.centre, band.width) = (band.centre * slowness, band.width * slowness);
        }
        let half = settings.half_length(self.oversampling() as f64 / slowness);
        Pulse::new(&bands, half, self.format.kind)
    }

    /// Each carrier's band, and its share of the power.
    pub fn bands(&self) -> Vec<(Band, f64)> {
        self.carriers
            .iter()
            .map(|own| (own.band(), own.share))
            .collect()
    }

    /// The stream's rate, against that of the fastest FFT.
    pub fn oversampling(&self) -> usize {
        let factors = self
            .carriers
            .iter()
            .map(|own| own.source.view.format.oversampling);
        factors.min().expect("a stream has a carrier")
    }

    /// By how many samples the filters hold a symbol back.
    pub fn delay(&self) -> usize {
        self.filters
            .as_ref()
            .map_or(0, |(_, filters)| filters.delay)
    }

    /// The frames that so many `samples` reach into.
    pub fn frames_for(&self, samples: usize) -> u64 {
        samples.div_ceil(self.format.samples()) as u64
    }

    /// Of all its stages.
    pub fn memory(&self) -> u64 {
        self.filters
            .as_ref()
            .map_or(0, |(_, filters)| filters.memory())
            + self.canceller.memory()
    }

    /// Stages never forget quite all, so they start at multiples of this many frames, however the work is cut. `None` if there are none.
    pub fn block(&self) -> Option<u64> {
        let has_state = self.filters.is_some() || self.canceller.is_some();
        has_state.then(|| BLOCK * (self.memory() + self.canceller.lag()).max(1))
    }
}
