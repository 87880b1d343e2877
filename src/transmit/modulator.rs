//! From symbols to the frames of a stream: prefixes, edges, carriers and filters.

use super::Transmitter;
use crate::link::{Edges, Filters, Mixer, Position, Stage, Stream, Tape, TransmitChain};
use crate::signal::{Format, Line, Samples, Source, Symbol, Synthesiser, View};

/// Plan once, and clone it for each thread.
#[derive(Clone)]
pub struct Modulator {
    format: Format,
    lanes: Vec<Lane>,
    filtered: Option<Filtered>,
    /// The sum of the carriers. Behind filters, what a method has put outside the tones.
    sum: Tape,
    /// A symbol with its edges, before its mixer.
    baseband: Tape,
}

#[derive(Clone)]
struct Lane {
    edges: Edges,
    mixer: Option<Mixer>,
    /// The next symbol to be added.
    next: i64,
    /// Room for it, but in the first carrier's lane.
    own: Option<(Synthesiser, Symbol)>,
}

#[derive(Clone)]
struct Filtered {
    filters: Filters,
    /// The tones that start at the IFFT, and any that join later.
    first: Inlet,
    joining: Option<Inlet>,
    /// For a method that leaves the band. What is outside the tones has no way back through the filters.
    outside: Option<(Synthesiser, Samples)>,
}

#[derive(Clone)]
struct Inlet {
    synthesiser: Synthesiser,
    samples: Samples,
    edges: Edges,
    tape: Tape,
}

impl Inlet {
    /// For the tones that `is_among` picks, with this `gain`, at `rate` times the FFT's.
    fn new(source: &Source, rate: usize, gain: f64, is_among: impl Fn(usize) -> bool) -> Self {
        let (signal, scale) = (&source.signal, source.view.scale);
        let format = Format {
            oversampling: rate,
            ..signal.format
        };
        let line = |position: usize| Line {
            position,
            frequency: signal.tones[position].number.into(),
            gain: (gain * scale).into(),
        };
        let lines = (0..signal.tones.len())
            .filter(|&position| is_among(position))
            .map(line)
            .collect();
        Self {
            synthesiser: Synthesiser::new(&View {
                format,
                lines,
                scale,
            }),
            samples: Samples::zeros(format),
            edges: Edges::new(signal, rate),
            tape: Tape::new(format.kind),
        }
    }

    fn send(&mut self, symbol: &Symbol, frame: &mut Samples) {
        self.synthesiser
            .synthesise(&symbol.tones, &mut self.samples);
        self.edges.add(
            &self.samples,
            0,
            self.tape.span_mut(self.tape.start(), self.edges.extent()),
        );
        frame.reshape(self.edges.length());
        self.tape.take(frame);
    }
}

impl Filtered {
    fn new(transmitter: &Transmitter, chain: &TransmitChain, filters: &Filters) -> Self {
        let (source, node) = (&transmitter.system.source, chain.added_at);
        let joins = |position| node > 0 && source.signal.reserved.contains(&position);
        let room = || Samples::zeros(source.view.format);
        let mut filters = filters.clone();
        filters.joining = (node > 0).then(|| (node, room()));
        Self {
            filters,
            first: Inlet::new(source, 1, 1.0, |position| !joins(position)),
            joining: (node > 0).then(|| {
                Inlet::new(
                    source,
                    chain.rate(node),
                    chain.joining_gain(&source.signal),
                    joins,
                )
            }),
            outside: (transmitter.system.profile().leaves_band)
                .then(|| (transmitter.synthesiser(), room())),
        }
    }
}

impl Modulator {
    pub fn new(transmitter: &Transmitter, stream: &Stream) -> Self {
        let lanes = stream
            .carriers
            .iter()
            .enumerate()
            .map(|(number, carrier)| Lane {
                edges: carrier.edges(),
                mixer: carrier.mixer(),
                next: 0,
                own: (number > 0).then(|| {
                    (
                        transmitter.of_carrier(number).synthesiser(),
                        Symbol::silent(&carrier.source.signal),
                    )
                }),
            });
        Self {
            format: stream.format,
            lanes: lanes.collect(),
            filtered: (stream.filters.as_ref())
                .map(|(chain, filters)| Filtered::new(transmitter, chain, filters)),
            sum: Tape::new(stream.format.kind),
            baseband: Tape::new(stream.format.kind),
        }
    }

    /// Starts from silence, at frame `first`.
    pub fn restart(&mut self, first: i64) {
        let start = Position::from(first) * self.format.samples() as Position;
        self.sum.restart(start);
        for lane in &mut self.lanes {
            lane.next = -(-start).div_euclid(lane.edges.length() as Position) as i64;
        }
        if let Some(filtered) = &mut self.filtered {
            filtered.filters.reset();
            let inlets = [&mut filtered.first]
                .into_iter()
                .chain(&mut filtered.joining);
            inlets.for_each(|inlet| inlet.tape.restart(0));
        }
    }

    /// Writes the next `frame`, in which the first carrier sends `symbol`. It makes the others' symbols, and shows each to `made`.
    pub fn send(
        &mut self,
        stream: &Stream,
        symbol: &Symbol,
        frame: &mut Samples,
        mut made: impl FnMut(usize, &Symbol),
    ) {
        if self.filtered.is_some() {
            return self.filter(symbol, frame);
        }
        let end = self.sum.start() + self.format.samples() as Position;
        for (number, lane) in self.lanes.iter_mut().enumerate() {
            let (length, extent) = (lane.edges.length() as Position, lane.edges.extent());
            while Position::from(lane.next) * length < end {
                let start = Position::from(lane.next) * length;
                let samples = lane
                    .own
                    .as_mut()
                    .map_or(&symbol.samples, |(synthesiser, own)| {
                        own.index = lane.next as u64;
                        stream.carriers[number]
                            .source
                            .fill(own.index, &mut own.tones);
                        synthesiser.update(own);
                        made(number, own);
                        &own.samples
                    });
                let sum = self.sum.span_mut(start, extent);
                if let Some(mixer) = &lane.mixer {
                    self.baseband.restart(0);
                    lane.edges
                        .add(samples, 0, self.baseband.span_mut(0, extent));
                    mixer.add_up(start, self.baseband.span(0, extent), sum);
                } else {
                    lane.edges.add(samples, 0, sum);
                }
                lane.next += 1;
            }
        }
        self.sum.take(frame);
    }

    fn filter(&mut self, symbol: &Symbol, frame: &mut Samples) {
        let Some(Filtered {
            filters,
            first,
            joining,
            outside,
        }) = &mut self.filtered
        else {
            return;
        };
        first.send(symbol, frame);
        if let Some((inlet, (_, joining))) = joining.as_mut().zip(filters.joining.as_mut()) {
            inlet.send(symbol, joining);
        }
        filters.process(frame);
        if let Some((synthesiser, samples)) = outside {
            // Its edges must come as late as those of the tones.
            let (edges, delay) = (&self.lanes[0].edges, filters.delay);
            synthesiser.synthesise(&symbol.tones, samples);
            samples.add_scaled(-1.0, &symbol.samples);
            edges.add(
                samples,
                delay,
                self.sum
                    .span_mut(self.sum.start() + delay as Position, edges.extent()),
            );
            let period = samples.len();
            samples.reshape(frame.len());
            self.sum.take(samples);
            frame.add_scaled(-1.0, samples);
            samples.reshape(period);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Section;
    use crate::link::Carrier;
    use crate::signal::{Complex64, Constellation, Kind, Signal};
    use crate::testing::{self, format};
    use crate::transmit::System;

    #[test]
    fn a_symbol_sent_again_and_again_takes_the_cyclic_form_with_all_that_it_has_out_of_band() {
        let text = "filter = [{ b = [1, -0.3], a = [2, -1] }, { up = 3, b = [1, 2, 3, 1] }, { up = 4, down = 2, b = [1, 1], a = [1, 0, 0.5] }]";
        for (kind, added_at) in [(Kind::Real, 0), (Kind::Real, 2), (Kind::Complex, 2)] {
            let signal = Signal::uniform(
                format(kind, 16, 1),
                Constellation::qam(4),
                &[1, 2, 3, 5, 7],
                &[2],
            );
            let chain = TransmitChain {
                added_at,
                ..TransmitChain::read(
                    &mut Section::new("", &mut text.parse().unwrap()),
                    "filter",
                    &signal,
                )
                .unwrap()
            };
            let source = Source::new(signal.clone(), 1).through(chain.view(&signal, 3, true));
            let mut symbol = testing::symbol(&source, 0);
            symbol.tones[1] = Complex64::new(0.3, -2.0);
            Synthesiser::new(&source.view).update(&mut symbol);
            symbol.samples.parts_mut().0[9] += 1.0;

            let system = System {
                method: Some(testing::plan(&source, "method = 'clip'\ntarget_db = 3").into()),
                ..System::plain(source.into())
            };
            let stream = Stream::new(vec![Carrier::alone(system.source.clone())]);
            let stream = stream.through(&chain, 3).unwrap();
            let mut modulator = Modulator::new(&Transmitter::new(&system).unwrap(), &stream);
            let mut frame = Samples::zeros(stream.format);
            (0..=stream.memory())
                .for_each(|_| modulator.send(&stream, &symbol, &mut frame, |_, _| ()));
            frame.add_scaled(-1.0, &symbol.samples);
            assert!(frame.peak().amplitude().0 < 1e-6, "{kind:?}, {added_at}");
        }
    }
}
