//! The tables of the SIMD kernel, and the order of its passes.
//!
//! The transform is in place, by decimation in frequency. A radix-4 pass, fused with the gains of the
//! phase, leaves four quarters. Each is split depth first, so that the work soon fits in the cache.

use crate::backend::polyphase::{self, Factor, Gain, factor};
use crate::backend::tone_rule::ToneRules;
use crate::signal::random::Generator;
use crate::signal::{Kind, Source, phasor};

/// The most points between two gaps. Without gaps, the strides would all fall into one cache set.
const LARGEST_TILE: usize = 64;

pub struct Plan {
    pub kind: Kind,
    pub generator: Generator,
    /// Each `bin` is a place in the tones as the first pass reads them: in groups of the four bins
    /// k, k + M/4, k + M/2 and k + 3M/4.
    pub rules: ToneRules,
    /// M/4.
    pub quarter: usize,
    /// For each phase, the gains of each group of bins.
    pub gains: Vec<[Gain; 4]>,
    pub first_twiddles: Vec<[Factor; 3]>,
    /// The points between two gaps.
    pub tile: usize,
    /// The passes between the first and the last.
    pub passes: Vec<Pass>,
}

/// One pass over a block, with the twiddles of each butterfly. Those of the gaps are zero.
pub enum Pass {
    Radix2(Vec<[Factor; 1]>),
    Radix4(Vec<[Factor; 3]>),
    Radix8(Vec<[Factor; 7]>),
}

impl Plan {
    pub fn new(source: &Source) -> Self {
        let points = polyphase::points(source.view.format);
        let quarter = points / 4;
        let mut rules = ToneRules::new(source);
        for rule in &mut rules.tones {
            rule.bin = place(rule.bin as usize, quarter) as u32;
        }
        let gains = polyphase::gains(source);
        let gains = gains.chunks(points).flat_map(|phase| {
            (0..quarter).map(move |k| std::array::from_fn(|r| phase[k + r * quarter]))
        });

        let splits = splits(quarter);
        let mut blocks = splits.iter().map(|&(block, _)| block);
        let tile = blocks
            .find(|&block| block <= LARGEST_TILE)
            .unwrap_or(quarter);
        let passes = splits.iter().map(|&(block, radix)| match radix {
            2 => Pass::Radix2(twiddles(block, tile)),
            4 => Pass::Radix4(twiddles(block, tile)),
            _ => Pass::Radix8(twiddles(block, tile)),
        });
        Self {
            kind: source.view.format.kind,
            generator: source.generator,
            rules,
            quarter,
            gains: gains.collect(),
            first_twiddles: twiddles(points, usize::MAX),
            tile,
            passes: passes.collect(),
        }
    }

    /// Lays out a value for each of the tones of `source` as the tones are laid out.
    pub fn by_place<T: Copy + Default>(
        &self,
        source: &Source,
        values: impl IntoIterator<Item = T>,
    ) -> Vec<T> {
        let mut places = vec![T::default(); 4 * self.quarter];
        for (tone, value) in source.signal.tones.iter().zip(values) {
            places[place(
                polyphase::bin(source.view.format, tone.number),
                self.quarter,
            )] = value;
        }
        places
    }

    /// Which output of the transform each point is, in the order in which the passes leave them.
    pub fn outputs(&self) -> Vec<u32> {
        let middle = splits(self.quarter).into_iter().map(|(_, radix)| radix);
        let last = (self.quarter >= 8).then_some(8);
        let radices: Vec<_> = [4].into_iter().chain(middle).chain(last).collect();
        // The digits of the place, in reverse.
        let output = |mut place: usize| {
            let mut output = 0;
            for radix in radices.iter().rev() {
                (output, place) = (output * radix + place % radix, place / radix);
            }
            output as u32
        };
        (0..4 * self.quarter).map(output).collect()
    }

    /// The length of a block of whole tiles, with the gap after each.
    pub fn padded(&self, points: usize) -> usize {
        points + points / self.tile
    }
}

fn place(bin: usize, quarter: usize) -> usize {
    bin % quarter * 4 + bin / quarter
}

/// The block length and radix of each pass that takes `points` down to blocks of 8, or else of 1.
fn splits(mut points: usize) -> Vec<(usize, usize)> {
    let last = if points >= 8 { 8 } else { 1 };
    let mut splits = Vec::new();
    while points > last {
        let radix = match (points / last).ilog2() {
            1 => 2,
            stages if stages % 3 == 0 => 8,
            _ => 4,
        };
        splits.push((points, radix));
        points /= radix;
    }
    splits
}

/// For a radix of `R + 1` over `block` points.
fn twiddles<const R: usize>(block: usize, tile: usize) -> Vec<[Factor; R]> {
    let mut twiddles = Vec::new();
    for k in 0..block / (R + 1) {
        twiddles.push(std::array::from_fn(|r| {
            factor(phasor((k * (r + 1)) as i64, block))
        }));
        if (k + 1) % tile == 0 {
            twiddles.push([[0.0; 2]; R]);
        }
    }
    twiddles
}
