//! Peak cancellation on a stream, with a finite number of pulse generators.
//!
//! With A the target's amplitude, each of some passes decides everything on its own input y:
//!
//! 1. An unbroken run of samples over A has one peak m, its highest sample.
//! 2. In time order, a peak is skipped if all generators were started in the 2J samples before it.
//! 3. Each peak that is taken subtracts (1 − A/|y\[m\]|) y\[m\] h\[n − m\].

use std::collections::VecDeque;
use std::sync::Arc;

use super::pulse::Pulse;
use super::stage::Stage;
use super::tape::{Position, Tape};
use crate::signal::{BLOCK, Complex64, Format, Power, Samples, any_above, vectorised};
use crate::stats::levels;

/// The keys of `peak-cancel`.
#[derive(Clone, Copy, Debug)]
pub struct Cancelling {
    pub target: Power,
    /// In samples at the rate of the fastest FFT.
    pub pulse_length: usize,
    pub generators: usize,
    pub stages: usize,
}

impl Cancelling {
    /// J, for samples at `oversampling` times that rate.
    pub fn half_length(self, oversampling: f64) -> usize {
        (self.pulse_length as f64 * oversampling / 2.0 + 1e-6) as usize
    }
}

/// What was done to one frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cancelled {
    /// In all passes, the skipped ones included.
    pub peaks: u64,
    pub skipped: u64,
    /// The passes that found a peak.
    pub passes: u32,
    pub multiplications: u64,
}

#[derive(Clone)]
pub struct PeakCanceller {
    settings: Cancelling,
    pulse: Arc<Pulse>,
    frame: Format,
    /// The passes work on it in place, each behind the one before.
    tape: Tape,
    passes: Vec<Pass>,
    /// For the frame that left last.
    pub cancelled: Cancelled,
}

#[derive(Clone, Default)]
struct Pass {
    /// Its input has been searched up to here, and its output is final up to there.
    searched: Position,
    done: Position,
    /// The highest sample of the run so far, and the run's last.
    highest: Option<(Position, Complex64)>,
    last_over: Position,
    /// The pulses that reach past `done`, each with its height.
    pulses: VecDeque<(Position, Complex64)>,
    /// The peaks whose generators may still be busy.
    started: VecDeque<Position>,
    /// The peaks in frames that have yet to leave, and whether each was taken.
    found: VecDeque<(Position, bool)>,
}

impl PeakCanceller {
    pub fn new(settings: Cancelling, pulse: Pulse, frame: Format) -> Self {
        Self {
            settings,
            pulse: pulse.into(),
            frame,
            tape: Tape::new(frame.kind),
            passes: vec![Pass::default(); settings.stages],
            cancelled: Cancelled::default(),
        }
    }

    /// The frames in which all passes together cover so many `halves` of a pulse, and a horizon.
    fn frames_for(&self, halves: usize) -> u64 {
        let samples = self.settings.stages * (halves * self.pulse.half + self.pulse.horizon);
        samples.div_ceil(self.frame.samples()) as u64
    }

    fn sum_up(&mut self) -> Cancelled {
        let (mut sum, end) = (Cancelled::default(), self.tape.start());
        for pass in &mut self.passes {
            let count = pass.found.partition_point(|&(position, _)| position < end);
            sum.peaks += count as u64;
            sum.passes += u32::from(count > 0);
            sum.skipped += pass
                .found
                .drain(..count)
                .filter(|(_, is_taken)| !is_taken)
                .count() as u64;
        }
        let searches = self.settings.stages * self.frame.samples() * self.frame.kind.parts();
        sum.multiplications =
            searches as u64 + (sum.peaks - sum.skipped) * self.pulse.products() as u64;
        sum
    }
}

impl Stage for PeakCanceller {
    fn process(&mut self, frame: &mut Samples) {
        self.tape.push(frame);
        let mut ready = self.tape.end();
        for pass in &mut self.passes {
            pass.search(&self.tape, ready, self.settings, &self.pulse);
            ready = pass.subtract(&mut self.tape, &self.pulse);
        }
        if self.tape.end() > Position::from(self.lag() * frame.len() as u64) {
            self.tape.take(frame);
        } else {
            frame.clear();
        }
        self.cancelled = self.sum_up();
    }

    /// Busy generators can pass a delay on from peak to peak, but any gap of a pulse's length ends that.
    fn memory(&self) -> u64 {
        self.frames_for(3)
    }

    fn lag(&self) -> u64 {
        self.frames_for(1)
    }

    fn reset(&mut self) {
        self.tape.restart(0);
        self.passes.fill(Pass::default());
    }
}

impl Pass {
    fn search(&mut self, tape: &Tape, end: Position, settings: Cancelling, pulse: &Pulse) {
        if end == self.searched {
            return;
        }
        let (start, horizon) = (self.searched, pulse.horizon as Position);
        let end_run_before = |pass: &mut Self, position: Position| {
            let is_over =
                |&mut (peak, _): &mut _| position > pass.last_over + 1 || position - peak > horizon;
            if let Some((peak, value)) = pass.highest.take_if(is_over) {
                pass.take(peak, value, settings, pulse);
            }
        };
        let samples = tape.span(start, (end - start) as usize);
        for_each_above(
            samples,
            levels::just_above(settings.target),
            |place, value| {
                let position = start + place as Position;
                end_run_before(self, position);
                if self
                    .highest
                    .is_none_or(|(_, highest)| value.norm_sqr() > highest.norm_sqr())
                {
                    self.highest = Some((position, value));
                }
                self.last_over = position;
            },
        );
        end_run_before(self, end);
        self.searched = end;
    }

    fn take(&mut self, peak: Position, value: Complex64, settings: Cancelling, pulse: &Pulse) {
        while (self.started.front()).is_some_and(|start| peak - start > 2 * pulse.half as Position)
        {
            self.started.pop_front();
        }
        let is_taken = self.started.len() < settings.generators;
        self.found.push_back((peak, is_taken));
        if is_taken {
            self.started.push_back(peak);
            let share = 1.0 - (settings.target.0 / value.norm_sqr()).sqrt();
            self.pulses.push_back((peak, value * share));
        }
    }

    /// Finishes the samples that no peak still to be found can reach, and gives their end.
    fn subtract(&mut self, tape: &mut Tape, pulse: &Pulse) -> Position {
        let half = pulse.half as Position;
        let end = (self.searched - pulse.horizon as Position - half).max(self.done);
        for &(peak, height) in &self.pulses {
            let (from, to) = (self.done.max(peak - half), end.min(peak + half + 1));
            if from < to {
                let samples = tape.span_mut(from, (to - from) as usize);
                pulse.subtract(height, (from - peak + half) as usize, samples);
            }
        }
        self.pulses.retain(|(peak, _)| peak + half >= end);
        self.done = end;
        end
    }
}

/// Visits, in order, the place and value of each sample above `level`.
#[inline(always)]
fn for_each_above(
    [re, im]: [&[f64]; 2],
    Power(level): Power,
    mut visit: impl FnMut(usize, Complex64),
) {
    let mut look_at = |places: std::ops::Range<usize>| {
        let values = places.map(|n| (n, Complex64::new(re[n], im.get(n).copied().unwrap_or(0.0))));
        values
            .filter(|(_, value)| value.norm_sqr() > level)
            .for_each(|(n, value)| visit(n, value));
    };
    let ((re_blocks, rest), (im_blocks, _)) = (re.as_chunks::<BLOCK>(), im.as_chunks::<BLOCK>());
    vectorised(
        #[inline(always)]
        || {
            for (number, re) in re_blocks.iter().enumerate() {
                let im = im_blocks.get(number).unwrap_or(&[0.0; BLOCK]);
                let mut powers = [0.0; BLOCK];
                for ((power, re), im) in powers.iter_mut().zip(re).zip(im) {
                    *power = re * re + im * im;
                }
                if any_above(&powers, level) {
                    look_at(number * BLOCK..(number + 1) * BLOCK);
                }
            }
        },
    );
    look_at(re.len() - rest.len()..re.len());
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::link::carrier::Band;
    use crate::signal::random::{Generator, Purpose};
    use crate::signal::{Decibels, Kind};
    use crate::testing::{self, format};

    /// The three rules, on a whole signal at once. Also gives the peaks, and those that were skipped.
    fn by_the_rules(
        mut y: Vec<Complex64>,
        settings: Cancelling,
        pulse: &Pulse,
    ) -> (Vec<Complex64>, [u64; 2]) {
        let half = pulse.half;
        let (mut re, mut im) = (vec![0.0; 2 * half + 1], vec![0.0; 2 * half + 1]);
        pulse.subtract(-Complex64::ONE, 0, [&mut re, &mut im]);
        let mut counts = [0; 2];
        for _ in 0..settings.stages {
            let (input, mut taken) = (y.clone(), Vec::new());
            let is_over = |n: &usize| input[*n].norm_sqr() > levels::just_above(settings.target).0;
            let over: Vec<_> = (0..y.len()).filter(is_over).collect();
            for run in over.chunk_by(|a, b| a + 1 == *b) {
                let m = *run
                    .iter()
                    .max_by(|&&a, &&b| input[a].norm().total_cmp(&input[b].norm()))
                    .unwrap();
                counts[0] += 1;
                if taken
                    .iter()
                    .filter(|&&before| m - before <= 2 * half)
                    .count()
                    >= settings.generators
                {
                    counts[1] += 1;
                    continue;
                }
                taken.push(m);
                let height = input[m] * (1.0 - settings.target.amplitude().0 / input[m].norm());
                for n in m.saturating_sub(half)..y.len().min(m + half + 1) {
                    y[n] -= height * Complex64::new(re[n + half - m], im[n + half - m]);
                }
            }
        }
        (y, counts)
    }

    proptest! {
        #![proptest_config(testing::seeded(200))]

        #[test]
        fn frames_of_any_length_give_what_the_rules_give_on_the_whole(
            seed: u64, is_real: bool, frame in 5..200usize, half in 0..40usize, centre in -0.2..0.2,
            generators in 1..5usize, stages in 1..4usize, target_db in 2.0..7.0,
        ) {
            let kind = if is_real { Kind::Real } else { Kind::Complex };
            let settings = Cancelling { target: Decibels(target_db).power(), pulse_length: 0, generators, stages };
            let pulse = || Pulse::new(&[(Band { centre, width: 0.5 }, 1.0)], half, kind);
            let mut canceller = PeakCanceller::new(settings, pulse(), format(kind, frame, 1));
            let (lag, frames) = (canceller.lag() as usize, 600 / frame + 120 / frame + 1);
            let mut x: Vec<_> = Generator::new(seed).white(0, Purpose::Noise, kind).take(600 / frame * frame).collect();
            x.resize((frames + lag) * frame, Complex64::ZERO);

            let (mut y, mut counts, mut samples) = (Vec::new(), [0; 2], Samples::zeros(format(kind, frame, 1)));
            for values in x.chunks(frame) {
                samples.fill_from(values);
                canceller.process(&mut samples);
                y.extend((0..frame).map(|n| samples.at(n)));
                counts = [counts[0] + canceller.cancelled.peaks, counts[1] + canceller.cancelled.skipped];
            }
            let (expected, expected_counts) = by_the_rules(x, settings, &pulse());
            prop_assert_eq!(counts, expected_counts);
            prop_assert!(y[lag * frame..].iter().zip(&expected).all(|(a, b)| (a - b).norm() < 1e-12));
        }
    }
}
