//! A transmit chain with named nodes (Andgart 2005, Papers VI and VII).
//!
//! Its *cyclic* form is what it does to a symbol that is repeated for ever: inserting zeros gives
//! each tone images, a filter gives each a gain, and dropping samples folds them.

use super::Filter;
use crate::error::Result;
use crate::input::{Entry, Section};
use crate::signal::{Complex64, Dft, Format, Line, Samples, Signal, View, bin};

#[derive(Clone, Default)]
pub struct TransmitChain {
    pub filters: Vec<Filter>,
    /// The node at which the reserved tones join as pure tones. At 0 they pass the whole chain.
    pub added_at: usize,
}

impl TransmitChain {
    const MOST_FILTERS: usize = 32;

    /// Reads the list of tables under `key`.
    pub fn read(parent: &mut Section, key: &'static str, signal: &Signal) -> Result<Self> {
        let mut chain = Self::default();
        if !parent.has(key) {
            return Ok(chain);
        }
        for (mut section, number) in parent
            .sections(key, Self::MOST_FILTERS)?
            .into_iter()
            .zip(1..)
        {
            let rate = chain.rate(chain.filters.len());
            let filter = Filter::read(&mut section, number, signal, rate)?;
            let raised = rate * filter.up;
            if raised > 64 || !raised.is_multiple_of(filter.down) || raised / filter.down > 16 {
                let cause = format!("makes the rate {raised}/{} times the FFT's", filter.down);
                return Err(section.refuse(
                    "up",
                    &cause,
                    "keep it a whole number up to 16 after each filter, and up to 64 within one",
                ));
            } else if chain
                .nodes()
                .iter()
                .any(|(name, _)| crate::input::names::same(name, &filter.name))
                || filter.name == "ideal"
            {
                return Err(section.refuse(
                    "name",
                    "is taken",
                    "give each point a name of its own",
                ));
            }
            chain.filters.push(filter);
        }
        Ok(chain)
    }

    /// A node, which users know as a point of the chain, is numbered by the filters before it.
    pub fn nodes(&self) -> Vec<(&str, usize)> {
        ["ifft"]
            .into_iter()
            .chain(self.filters.iter().map(|filter| filter.name.as_str()))
            .zip(0..)
            .collect()
    }

    pub fn node(&self, mut entry: Entry) -> Result<usize> {
        entry.choice("a point of the chain", &self.nodes())
    }

    /// The sample rate at `node`, as a multiple of the FFT's own.
    pub fn rate(&self, node: usize) -> usize {
        self.filters[..node]
            .iter()
            .fold(1, |rate, filter| rate * filter.up / filter.down)
    }

    /// What a line of unit amplitude at node `from` becomes at `to`, as frequencies in tones and
    /// gains. The first is at its own frequency.
    pub fn images(
        &self,
        frequency: i64,
        fft_size: usize,
        from: usize,
        to: usize,
    ) -> Vec<(i64, Complex64)> {
        let mut size = fft_size * self.rate(from);
        let mut gains = vec![Complex64::ONE];
        let mut offsets = vec![0];
        for filter in &self.filters[from..to] {
            let raised = size * filter.up;
            let lowered = size * filter.up / filter.down;
            let mut next: Vec<(i64, Complex64)> = Vec::new();
            for (image, (offset, gain)) in (0..filter.up as i64)
                .flat_map(|image| offsets.iter().zip(&gains).map(move |line| (image, line)))
            {
                let offset = offset + image * size as i64;
                let gain = gain * filter.gain((frequency + offset) as f64 / raised as f64);
                match next
                    .iter_mut()
                    .find(|line| line.0 == offset % lowered as i64)
                {
                    Some(line) => line.1 += gain,
                    None => next.push((offset % lowered as i64, gain)),
                }
            }
            (offsets, gains) = next.into_iter().unzip();
            size = lowered;
        }
        let half = size as i64 / 2;
        let signed = |offset: i64| (frequency + offset + half).rem_euclid(size as i64) - half;
        offsets.into_iter().map(signed).zip(gains).collect()
    }

    /// The gain that a reserved tone joins with: a data tone's RMS there, images aside.
    pub fn joining_gain(&self, signal: &Signal) -> f64 {
        let power = |position: usize| {
            self.images(
                signal.tones[position].number.into(),
                signal.format.fft_size,
                0,
                self.added_at,
            )[0]
            .1
            .norm_sqr()
        };
        if self.added_at == 0 {
            1.0
        } else {
            (signal.data().map(|tone| power(tone.position)).sum::<f64>()
                / signal.data_tones() as f64)
                .sqrt()
        }
    }

    /// The cyclic form at `node`; with `has_images` false, as if each tone had none.
    pub fn view(&self, signal: &Signal, node: usize, has_images: bool) -> View {
        let (joining, mut lines) = (self.joining_gain(signal), Vec::new());
        for (position, tone) in signal.tones.iter().enumerate() {
            let (from, gain) = if signal.reserved.contains(&position) {
                (self.added_at.min(node), joining)
            } else {
                (0, 1.0)
            };
            let images = self
                .images(tone.number.into(), signal.format.fft_size, from, node)
                .into_iter();
            lines.extend(images.take(if has_images { usize::MAX } else { 1 }).map(
                |(frequency, own)| Line {
                    position,
                    frequency,
                    gain: own * gain,
                },
            ));
        }
        View::normalised(
            signal,
            Format {
                oversampling: self.rate(node),
                ..signal.format
            },
            lines,
        )
    }
}

/// The cyclic form from one node to a later one, for samples that hold more than the tones.
#[derive(Clone)]
pub struct Onward {
    /// Each path is a bin at the first node, a bin at the second, and the gain between them.
    paths: Vec<(usize, usize, Complex64)>,
    transforms: [Dft; 2],
    bins: [Vec<Complex64>; 2],
}

impl Onward {
    pub fn new(chain: &TransmitChain, [from, to]: [usize; 2], [before, after]: [&View; 2]) -> Self {
        let sizes = [before, after].map(|view| view.format.samples());
        let scale = after.scale / before.scale;
        let paths = (0..sizes[0]).flat_map(|own| {
            let images = chain
                .images(own as i64, before.format.fft_size, from, to)
                .into_iter();
            images.map(move |(frequency, gain)| (own, bin(frequency, sizes[1]), gain * scale))
        });
        Self {
            paths: paths.collect(),
            transforms: sizes.map(Dft::new),
            bins: sizes.map(|size| vec![Complex64::ZERO; size]),
        }
    }

    pub fn pass(&mut self, before: &Samples, after: &mut Samples) {
        let [own, passed] = &mut self.bins;
        self.transforms[0].of_samples(before, own);
        passed.fill(Complex64::ZERO);
        self.paths
            .iter()
            .for_each(|&(from, to, gain)| passed[to] += own[from] * gain);
        self.transforms[1].inverse(passed);
        after.fill_from(passed);
    }
}
