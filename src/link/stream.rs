//! The *stream* form of a chain: symbols with their prefixes, one after the other, through filters
//! that keep their state. It shows the transients at the symbols' edges, which the cyclic form cannot.

use super::TransmitChain;
use crate::signal::{Complex64, Format, Kind, Line, Samples, Source, Synthesiser, View};

/// The filters have forgotten a symbol when this share of its amplitude is left.
const FORGOTTEN: f64 = 1e-7;
const LONGEST_MEMORY: u64 = 64;

#[derive(Clone)]
pub struct Stream {
    chain: TransmitChain,
    node: usize,
    prefix: usize,
    /// The tones that start at the IFFT, and those that join later.
    sources: Vec<(usize, Synthesiser, Samples)>,
    /// For the real and the imaginary part, each filter's state.
    memories: Vec<Vec<[Vec<f64>; 2]>>,
    part: Vec<f64>,
    /// A symbol at the node, prefix included.
    pub format: Format,
}

impl Stream {
    /// `source` is seen at `node`.
    pub fn new(chain: &TransmitChain, node: usize, source: &Source) -> Self {
        let Source { signal, view, .. } = source;
        let starting = |from: usize, gain: f64, is_among: &dyn Fn(usize) -> bool| {
            let format = Format {
                oversampling: chain.rate(from),
                ..signal.format
            };
            let positions = (0..signal.tones.len()).filter(|&position| is_among(position));
            let lines = positions.map(|position| Line {
                position,
                frequency: signal.tones[position].number.into(),
                gain: (gain * view.scale).into(),
            });
            (
                from,
                Synthesiser::new(&View {
                    format,
                    lines: lines.collect(),
                    scale: view.scale,
                }),
                Samples::zeros(format),
            )
        };
        let joins = |position| chain.added_at > 0 && signal.reserved.contains(&position);
        let mut sources = vec![starting(0, 1.0, &|position| !joins(position))];
        sources.extend(
            (chain.added_at > 0)
                .then(|| starting(chain.added_at, chain.joining_gain(signal), &joins)),
        );
        let parts = if signal.format.kind == Kind::Real {
            1
        } else {
            2
        };
        Self {
            chain: chain.clone(),
            node,
            prefix: signal.prefix,
            sources,
            memories: vec![vec![Default::default(); node]; parts],
            part: Vec::new(),
            format: Format {
                fft_size: signal.format.fft_size + signal.prefix,
                ..view.format
            },
        }
    }

    pub fn forget(&mut self) {
        self.memories
            .iter_mut()
            .flatten()
            .flatten()
            .for_each(Vec::clear);
    }

    /// Sends one more symbol, and writes what arrives at the node meanwhile.
    pub fn send(&mut self, tones: &[Complex64], arrived: &mut Samples) {
        self.sources
            .iter_mut()
            .for_each(|(_, synthesiser, samples)| synthesiser.synthesise(tones, samples));
        let (re, im) = arrived.parts_mut();
        for (is_imaginary, (memories, arrived)) in [false, true]
            .into_iter()
            .zip(self.memories.iter_mut().zip([re, im]))
        {
            self.part.clear();
            self.part.resize(self.format.fft_size, 0.0);
            for node in 0..=self.node {
                for (.., samples) in self.sources.iter().filter(|(from, ..)| *from == node) {
                    let own = if is_imaginary {
                        samples.parts().1
                    } else {
                        samples.parts().0
                    };
                    let prefixed = own[own.len() - self.prefix * self.chain.rate(node)..]
                        .iter()
                        .chain(own);
                    self.part
                        .iter_mut()
                        .zip(prefixed)
                        .for_each(|(sum, sample)| *sum += sample);
                }
                if let Some(memory) = memories.get_mut(node) {
                    self.chain.filters[node].run(&mut self.part, memory);
                }
            }
            arrived.copy_from_slice(&self.part);
        }
    }

    /// For how many symbols after it a symbol is felt, unless that is too many.
    pub fn memory(&self) -> Option<u64> {
        let mut memories = vec![Default::default(); self.node];
        let mut highest = 0.0_f64;
        let mut last_felt = 0;
        for symbol in 0..=LONGEST_MEMORY {
            let mut part = vec![0.0; self.format.fft_size];
            part[self.format.fft_size - 1] = f64::from(symbol == 0);
            self.chain
                .filters
                .iter()
                .zip(&mut memories)
                .for_each(|(filter, memory)| filter.run(&mut part, memory));
            let peak = part
                .iter()
                .fold(0.0_f64, |peak, sample| peak.max(sample.abs()));
            highest = highest.max(peak);
            last_felt = if peak >= FORGOTTEN * highest {
                symbol
            } else {
                last_felt
            };
        }
        Some(last_felt).filter(|&symbols| symbols < LONGEST_MEMORY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Section;
    use crate::signal::{Constellation, Signal};
    use crate::testing::{self, format};

    #[test]
    fn a_symbol_sent_again_and_again_takes_the_cyclic_form() {
        let text = "filter = [{ b = [1, -0.3], a = [2, -1] }, { up = 3, b = [1, 2, 3, 1] }, { up = 4, down = 2, b = [1, 1], a = [1, 0, 0.5] }]";
        for (kind, added_at) in [(Kind::Real, 0), (Kind::Real, 2), (Kind::Complex, 2)] {
            let chain = TransmitChain {
                added_at,
                ..TransmitChain::read(&mut Section::new("", &mut text.parse().unwrap()), "filter")
                    .unwrap()
            };
            let signal = Signal::uniform(
                format(kind, 16, 1),
                Constellation::qam(4),
                &[1, 2, 3, 5, 7],
                &[2],
            );
            let source = Source::new(signal.clone(), 1).through(chain.view(&signal, 3, true));
            let mut symbol = testing::symbol(&source, 0);
            symbol.tones[1] = Complex64::new(0.3, -2.0);
            Synthesiser::new(&source.view).update(&mut symbol);

            let mut stream = Stream::new(&chain, 3, &source);
            let mut arrived = Samples::zeros(stream.format);
            (0..=stream.memory().unwrap()).for_each(|_| stream.send(&symbol.tones, &mut arrived));
            arrived.add_scaled(-1.0, &symbol.samples);
            assert!(arrived.peak().amplitude().0 < 1e-6, "{kind:?}, {added_at}");
        }
    }
}
