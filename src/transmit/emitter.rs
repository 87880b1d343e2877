//! One thread's stream: symbols through the modulator and the stages, to an audience.

use super::audience::{Audience, Frame, Wants};
use super::demodulator::Demodulator;
use super::modulator::Modulator;
use super::{Listener, Sender, Sent, Stretch, Transmitter};
use crate::error::Result;
use crate::link::{Amplifier, PeakCanceller, Position, Stage, Stream};
use crate::signal::{Samples, Symbol};

/// Plan once, and clone it for each thread.
#[derive(Clone)]
pub struct Emitter<'a> {
    stream: &'a Stream,
    wants: Wants<'a>,
    modulator: Modulator,
    /// For the unreduced stream, where a method changes the symbols.
    plain: Option<Modulator>,
    canceller: Option<PeakCanceller>,
    amplifier: Option<Amplifier>,
    demodulator: Option<Demodulator>,
    /// A frame up to the amplifier, and after it.
    frames: [Samples; 2],
}

impl<'a> Emitter<'a> {
    pub fn new(transmitter: &Transmitter, stream: &'a Stream, wants: Wants<'a>) -> Self {
        let (system, modulator) = (&transmitter.system, Modulator::new(transmitter, stream));
        let changes_symbols = system.method.is_some() && !system.profile().only_cancels();
        Self {
            stream,
            wants,
            plain: (wants.unreduced && changes_symbols).then(|| modulator.clone()),
            modulator,
            canceller: stream.canceller.clone(),
            amplifier: wants.amplifier.cloned(),
            demodulator: (wants.arrivals)
                .then(|| Demodulator::new(stream, wants.amplifier.is_some())),
            frames: [(); 2].map(|()| Samples::zeros(stream.format)),
        }
    }

    /// The frames that must come before the first that is counted.
    pub fn warm_up(&self, leaves_band: bool) -> u64 {
        let stream = self.stream;
        let first = stream.carriers[0].edges();
        let others = stream.carriers[1..]
            .iter()
            .map(|own| own.edges().extent())
            .max()
            .unwrap_or(0);
        let overlap =
            first.extent() - first.length() + if leaves_band { stream.delay() } else { 0 };
        // The canceller's state would otherwise depend on whether anyone listens.
        let has_receiver = self.wants.arrivals || stream.canceller.is_some();
        let on_the_way = if has_receiver {
            others.max(stream.delay())
        } else {
            0
        };
        stream.frames_for(overlap.max(others))
            + stream.memory()
            + stream.frames_for(on_the_way)
            + self.wants.history
    }

    pub fn play(
        &mut self,
        sender: &mut Sender,
        stretch: &Stretch,
        audience: &mut impl Audience,
    ) -> Result<()> {
        let start = self.start_of(stretch.first);
        self.modulator.restart(stretch.first);
        self.plain
            .iter_mut()
            .for_each(|plain| plain.restart(stretch.first));
        self.canceller.reset();
        self.demodulator
            .iter_mut()
            .for_each(|own| own.restart(start));
        let indices = stretch.indices(self.canceller.lag());
        sender.send(
            indices,
            &mut Playing {
                emitter: self,
                stretch,
                audience,
            },
        )
    }

    fn start_of(&self, frame: i64) -> Position {
        Position::from(frame) * self.stream.format.samples() as Position
    }

    /// Takes the first frame through the stages. That which leaves them is `number`.
    fn pass_on(
        &mut self,
        number: i64,
        stretch: &Stretch,
        audience: &mut impl Audience,
    ) -> Result<()> {
        let (start, [reduced, output]) = (self.start_of(number), &mut self.frames);
        self.demodulator
            .iter_mut()
            .for_each(|own| own.note_clean(reduced));
        self.canceller.process(reduced);
        if number < stretch.first {
            return Ok(());
        }
        if let Some(amplifier) = &mut self.amplifier {
            output.copy_from(reduced);
            amplifier.process(output);
        }
        let frame = Frame {
            start,
            is_counted: stretch.counts(number as u64),
            reduced,
            output: if self.amplifier.is_some() {
                output
            } else {
                reduced
            },
            cancelled: self
                .canceller
                .as_ref()
                .map(|own| own.cancelled)
                .unwrap_or_default(),
        };
        audience.frame(&frame);
        self.demodulator
            .as_mut()
            .map_or(Ok(()), |own| own.receive(&frame, audience))
    }
}

struct Playing<'p, 'a, A> {
    emitter: &'p mut Emitter<'a>,
    stretch: &'p Stretch,
    audience: &'p mut A,
}

impl<A: Audience> Listener<u64> for Playing<'_, '_, A> {
    fn made(&mut self, index: &mut u64, unreduced: &Symbol) -> Result<bool> {
        let (own, is_counted) = (&mut *self.emitter, self.stretch.counts(*index));
        if is_counted {
            self.audience.made(unreduced);
        }
        if let Some(plain) = &mut own.plain {
            plain.send(own.stream, unreduced, &mut own.frames[0], |_, _| ());
            if is_counted {
                self.audience.unreduced(&own.frames[0]);
            }
        }
        Ok(true)
    }

    fn sent(&mut self, index: u64, sent: Sent) -> Result<()> {
        let (own, is_counted) = (&mut *self.emitter, self.stretch.counts(index));
        let mut expect = |carrier, sent: &Sent| {
            own.demodulator
                .iter_mut()
                .for_each(|own| own.expect(carrier, sent))
        };
        expect(0, &sent);
        let made = |carrier, symbol: &Symbol| expect(carrier, &Sent::as_made(symbol));
        own.modulator
            .send(own.stream, sent.symbol, &mut own.frames[0], made);
        if is_counted && own.wants.unreduced && own.plain.is_none() {
            self.audience.unreduced(&own.frames[0]);
        }
        own.pass_on(
            index as i64 - own.canceller.lag() as i64,
            self.stretch,
            self.audience,
        )?;
        if is_counted {
            self.audience.sent(&sent);
        }
        Ok(())
    }
}
