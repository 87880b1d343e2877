//! Threefry4x32, a counter-based generator: random words as a pure function of where they are used.
//!
//! The key is (seed low, seed high, carrier, 0) and the counter is (index low, index high, block,
//! purpose). Changing any of this changes every symbol of every stored run.
//!
//! J. Salmon, M. Moraes, R. Dror and D. Shaw, "Parallel random numbers: as easy as 1, 2, 3", SC11.

use super::{Complex64, Kind};

/// Its authors found no statistical flaw from 12 rounds on, and publish test vectors for 13.
const ROUNDS: usize = 13;

/// The rotations of the two mixes of each round, which repeat after eight rounds.
pub const ROTATIONS: [[u32; 2]; 8] = [
    [10, 26],
    [11, 21],
    [13, 27],
    [23, 5],
    [6, 20],
    [17, 11],
    [25, 10],
    [18, 20],
];

/// What random words are for. Each purpose is a stream of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Points = 0,
    Gaussian = 1,
    Placement = 2,
    /// Which tilt a symbol gets under importance sampling, and then its tones.
    Tilt = 3,
    TiltedPoints = 4,
    /// The fixed patterns of selected mapping.
    Phases = 5,
    Noise = 6,
    Fading = 7,
    WhiteSamples = 8,
    /// The signs of pilots whose values are not given.
    Pilots = 9,
}

/// A number between 0 and 1, both excluded.
pub fn uniform(word: u32) -> f64 {
    (f64::from(word) + 0.5) / (1u64 << 32) as f64
}

/// The generator of one seed.
#[derive(Clone, Copy, Debug)]
pub struct Generator {
    /// The four key words and their parity word.
    pub schedule: [u32; 5],
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self::with_key([seed as u32, (seed >> 32) as u32, 0, 0])
    }

    /// That of a stream's later carrier. Carrier 0 has the seed's own.
    pub fn of_carrier(seed: u64, carrier: u32) -> Self {
        Self::with_key([seed as u32, (seed >> 32) as u32, carrier, 0])
    }

    pub fn seed(&self) -> u64 {
        u64::from(self.schedule[1]) << 32 | u64::from(self.schedule[0])
    }

    fn with_key([a, b, c, d]: [u32; 4]) -> Self {
        Self {
            schedule: [a, b, c, d, 0x1BD1_1BDA ^ a ^ b ^ c ^ d],
        }
    }

    pub fn words(&self, index: u64, block: u32, purpose: Purpose) -> [u32; 4] {
        self.encrypt::<ROUNDS>([index as u32, (index >> 32) as u32, block, purpose as u32])
    }

    /// Independent circular Gaussian values of unit power, by Box and Muller.
    pub fn gaussians(&self, index: u64, purpose: Purpose) -> impl Iterator<Item = Complex64> {
        let value = |radius, angle| {
            Complex64::from_polar(
                (-uniform(radius).ln()).sqrt(),
                std::f64::consts::TAU * uniform(angle),
            )
        };
        (0..)
            .map(move |block| self.words(index, block, purpose))
            .flat_map(move |[a, b, c, d]| [value(a, b), value(c, d)])
    }

    /// White Gaussian samples of unit power.
    pub fn white(
        &self,
        index: u64,
        purpose: Purpose,
        kind: Kind,
    ) -> impl Iterator<Item = Complex64> {
        self.gaussians(index, purpose)
            .flat_map(move |value| match kind {
                Kind::Real => {
                    [value.re, value.im].map(|part| Some((part * std::f64::consts::SQRT_2).into()))
                }
                Kind::Complex => [Some(value), None],
            })
            .flatten()
    }

    /// `count` of the `items`, each subset as likely as any other. Each `index` is another draw.
    pub fn choose<T: Copy>(&self, index: u64, items: &[T], count: usize) -> Vec<T> {
        let mut items = items.to_vec();
        for taken in 0..count {
            let [low, high, ..] = self.words(index, taken as u32, Purpose::Placement);
            let random = u64::from(high) << 32 | u64::from(low);
            let pick = taken + (random % (items.len() - taken) as u64) as usize;
            items.swap(taken, pick);
        }
        items.truncate(count);
        items
    }

    fn encrypt<const ROUNDS: usize>(&self, mut x: [u32; 4]) -> [u32; 4] {
        let inject = |x: &mut [u32; 4], number: usize| {
            for (i, word) in x.iter_mut().enumerate() {
                *word = word.wrapping_add(self.schedule[(number + i) % 5]);
            }
            x[3] = x[3].wrapping_add(number as u32);
        };
        inject(&mut x, 0);
        let mix = |x: &mut [u32; 4], round: usize| {
            let pairs = if round.is_multiple_of(2) {
                [(0, 1), (2, 3)]
            } else {
                [(0, 3), (2, 1)]
            };
            for ((a, b), rotation) in pairs.into_iter().zip(ROTATIONS[round % 8]) {
                x[a] = x[a].wrapping_add(x[b]);
                x[b] = x[b].rotate_left(rotation) ^ x[a];
            }
        };
        // In groups, which the compiler unrolls, so that every rotation is by a constant.
        for group in 0..ROUNDS / 4 {
            for round in 0..4 {
                mix(&mut x, 4 * group + round);
            }
            inject(&mut x, group + 1);
        }
        for round in ROUNDS / 4 * 4..ROUNDS {
            mix(&mut x, round);
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_known_answers_of_random123() {
        let pi_counter = [0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344];
        let pi_key = [0xa4093822, 0x299f31d0, 0x082efa98, 0xec4e6c89];
        for (counter, key, after_13, after_20) in [
            (
                [0; 4],
                [0; 4],
                [0x531c7e4f, 0x39491ee5, 0x2c855a92, 0x3d6abf9a],
                [0x9c6ca96a, 0xe17eae66, 0xfc10ecd4, 0x5256a7d8],
            ),
            (
                [u32::MAX; 4],
                [u32::MAX; 4],
                [0xc4189358, 0x1c9cc83a, 0xd5881c67, 0x6a0a89e0],
                [0x2a881696, 0x57012287, 0xf6c7446e, 0xa16a6732],
            ),
            (
                pi_counter,
                pi_key,
                [0x4aa71d8f, 0x734738c2, 0x431fc6a8, 0xae6debf1],
                [0x59cd1dbb, 0xb8879579, 0x86b5d00c, 0xac8b6d84],
            ),
        ] {
            let generator = Generator::with_key(key);
            assert_eq!(generator.encrypt::<ROUNDS>(counter), after_13);
            assert_eq!(generator.encrypt::<20>(counter), after_20);
        }
    }

    #[test]
    fn every_item_is_chosen_equally_often() {
        let mut times = [0.0_f64; 10];
        let items: Vec<usize> = (0..10).collect();
        for index in 0..10_000 {
            for item in Generator::new(1).choose(index, &items, 3) {
                times[item] += 1.0;
            }
        }
        let deviation = (10_000.0_f64 * 0.3 * 0.7).sqrt();
        assert!(
            times.iter().all(|t| (t - 3000.0).abs() < 4.0 * deviation),
            "{times:?}"
        );
    }
}
