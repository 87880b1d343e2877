//! Random symbols, each a pure function of the seed and its index.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::random::{Generator, Purpose};
use super::{Complex64, Constellation, Load, Signal, Tone, View};

/// Where a tone finds its random bits. It depends on the tone's number and on no other tone, so
/// scenarios that differ in their reserved tones carry the same data on the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Draw {
    pub purpose: Purpose,
    pub block: u32,
    /// Which of the block's four words. Gaussian data takes the next one too.
    pub word: usize,
    /// The lowest of the tone's bits in that word.
    pub shift: u32,
}

impl Draw {
    pub fn new(tone: i32, constellation: Constellation) -> Self {
        let (purpose, bits_per_tone) = match constellation {
            Constellation::Gaussian => (Purpose::Gaussian, 64),
            _ => (Purpose::Points, 16),
        };
        let first_bit = tone * bits_per_tone;
        Self {
            purpose,
            block: first_bit.div_euclid(128) as u32,
            word: first_bit.rem_euclid(128) as usize / 32,
            shift: first_bit.rem_euclid(32) as u32,
        }
    }
}

/// Everything that decides the unreduced symbols and their samples.
#[derive(Clone, Debug)]
pub struct Source {
    pub signal: Signal,
    pub view: View,
    pub generator: Generator,
}

impl Source {
    /// The signal, seen through ideal interpolation.
    pub fn new(signal: Signal, seed: u64) -> Self {
        Self {
            view: View::ideal(&signal),
            signal,
            generator: Generator::new(seed),
        }
    }

    /// The same symbols, seen through `view`.
    pub fn through(mut self, view: View) -> Self {
        self.signal.format = view.format;
        Self { view, ..self }
    }

    /// Whether every index gives the same tones here as in `other`.
    pub fn has_symbols_of(&self, other: &Self) -> bool {
        let (own, others) = (&self.signal, &other.signal);
        (own.format, &own.tones, self.generator.schedule)
            == (others.format, &others.tones, other.generator.schedule)
    }

    /// Equal for sources with the same samples, and seldom for others. It may differ between releases.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.generator.schedule, self.view.format.samples()).hash(&mut hasher);
        for line in &self.view.lines {
            let tone = &self.signal.tones[line.position];
            let numbers = [line.gain.re, line.gain.im, tone.load.mean_power().0];
            (
                line.frequency,
                tone.load.peak_power().map(|peak| peak.0.to_bits()),
                numbers.map(f64::to_bits),
            )
                .hash(&mut hasher);
        }
        hasher.finish()
    }

    /// Writes the tone values of symbol `index`.
    pub fn fill(&self, index: u64, values: &mut [Complex64]) {
        let mut draws = Draws {
            generator: &self.generator,
            index,
            drawn: None,
            words: [0; 4],
        };
        let mut rest = values;
        // What a constellation needs is worked out once for each run of like tones.
        for tones in self.signal.tones.chunk_by(|a, b| a.load == b.load) {
            let values;
            (values, rest) = rest.split_at_mut(tones.len());
            match tones[0].load {
                Load::Fixed(value) => values.fill(value),
                Load::Data {
                    constellation,
                    gain,
                } => match constellation.square() {
                    Some(grid) => {
                        let unit = grid.unit();
                        draws.fill(tones, constellation, values, |[word, _]| {
                            grid.in_rectangle(word) * unit * gain.0
                        });
                    }
                    None => draws.fill(tones, constellation, values, |words| {
                        constellation.point(words) * gain.0
                    }),
                },
            }
        }
    }
}

/// The random words of one symbol, of which the last block is kept.
struct Draws<'a> {
    generator: &'a Generator,
    index: u64,
    drawn: Option<(Purpose, u32)>,
    words: [u32; 4],
}

impl Draws<'_> {
    #[inline(always)]
    fn fill(
        &mut self,
        tones: &[Tone],
        constellation: Constellation,
        values: &mut [Complex64],
        point: impl Fn([u32; 2]) -> Complex64,
    ) {
        for (value, tone) in values.iter_mut().zip(tones) {
            let Draw {
                purpose,
                block,
                word,
                shift,
            } = Draw::new(tone.number, constellation);
            if self.drawn.replace((purpose, block)) != Some((purpose, block)) {
                self.words = self.generator.words(self.index, block, purpose);
            }
            *value = point([self.words[word] >> shift, self.words[word | 1]]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::{Kind, Symbol};
    use crate::testing::format;

    fn symbol(constellation: Constellation, reserved: &[i32], index: u64) -> Vec<Complex64> {
        let used: Vec<_> = (-16..16).collect();
        let signal = Signal::uniform(format(Kind::Complex, 32, 1), constellation, &used, reserved);
        let mut values = Symbol::silent(&signal).tones;
        Source::new(signal, 1).fill(index, &mut values);
        values
    }

    #[test]
    fn reserving_tones_leaves_the_data_of_the_others_alone() {
        // Those of π/2-BPSK alternate among the tones that are left.
        let is_own = |own: &_| !matches!(own, Constellation::HalfPiBpsk { .. });
        for constellation in Constellation::all().filter(is_own) {
            let mut expected = symbol(constellation, &[], 7);
            (expected[3], expected[20]) = (Complex64::ZERO, Complex64::ZERO);
            assert_eq!(symbol(constellation, &[-13, 4], 7), expected);
        }
    }

    #[test]
    fn half_pi_bpsk_takes_a_quarter_turn_from_each_data_tone_to_the_next() {
        let constellation = Constellation::from_name("pi/2-BPSK").unwrap();
        let mut values = symbol(constellation, &[-13, 4], 7);
        values.retain(|value| *value != Complex64::ZERO);
        for (place, value) in values.iter().enumerate() {
            let square = if place % 2 == 0 { 1.0 } else { -1.0 };
            assert!((value * value - Complex64::I * square).norm() < 1e-15);
        }
    }

    #[test]
    fn tones_are_uncorrelated_and_have_unit_power() {
        const SYMBOLS: u64 = 4000;
        let five_deviations = 5.0 / (SYMBOLS as f64).sqrt();
        for constellation in [
            Constellation::qam(15),
            Constellation::Psk8,
            Constellation::Gaussian,
        ] {
            let symbols: Vec<_> = (0..SYMBOLS)
                .map(|i| symbol(constellation, &[], i))
                .collect();
            for (a, b) in (0..32).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                let sum: Complex64 = symbols.iter().map(|s| s[a] * s[b].conj()).sum();
                let error = (sum / SYMBOLS as f64 - f64::from(a == b)).norm();
                assert!(
                    error < five_deviations,
                    "{constellation}, tones {a} and {b}"
                );
            }
        }
    }

    #[test]
    fn the_high_half_of_the_index_counts() {
        let qam = Constellation::qam(10);
        assert_ne!(symbol(qam, &[], 5), symbol(qam, &[], 5 + (1 << 32)));
    }
}
