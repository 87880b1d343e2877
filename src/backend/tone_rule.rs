//! The table of tones in the form that the SIMD backend generates from. The shaders share its shapes.
//!
//! A tone's bits are masked where they lie in their random word and converted to a float; one
//! multiply-add then gives a coordinate, gain included. A pilot is a grid with no bits.

use super::polyphase::{self, factor};
use crate::signal::{Constellation, Draw, Load, Source};

/// What becomes of a rule's (x, y). Mirrored in `shaders/shapes.wgsl`.
pub mod shape {
    /// They are the point.
    pub const GRID: u32 = 0;
    /// Beyond |x| = `fold_above`, they change places and x moves in by `fold_by`.
    pub const CROSS: u32 = 1;
    /// Beyond xy = `fold_above`, they change places.
    pub const PINWHEEL: u32 = 2;
    /// They are the angle in turns and the radius.
    pub const CIRCLE: u32 = 3;
    /// y is the gain; the word gives the radius, and the next word the angle.
    pub const GAUSSIAN: u32 = 4;
}

/// One tone: (x, y) = float(word & `mask`)·`step` + `first`.
#[derive(Clone, Copy, Debug, Default)]
pub struct ToneRule {
    pub mask: [u32; 2],
    pub step: [f32; 2],
    pub first: [f32; 2],
    pub fold_above: f32,
    pub fold_by: f32,
    pub shape: u32,
    /// Counted through all the blocks, four to each.
    pub word: u32,
    pub bin: u32,
}

/// One call of the generator.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub number: u32,
    pub purpose: u32,
}

pub struct ToneRules {
    pub blocks: Vec<Block>,
    /// Silent tones have none.
    pub tones: Vec<ToneRule>,
}

impl ToneRules {
    pub fn new(source: &Source) -> Self {
        let sounding = source
            .signal
            .tones
            .iter()
            .filter(|tone| tone.load != Load::SILENT);
        let mut drawn: Vec<_> = sounding
            .map(|tone| {
                let (draw, rule) = rule(tone.number, tone.load);
                let bin = polyphase::bin(source.view.format, tone.number) as u32;
                (draw, ToneRule { bin, ..rule })
            })
            .collect();
        let block_of = |draw: &Draw| (draw.purpose as u32, draw.block);
        drawn.sort_by_key(|(draw, _)| block_of(draw));

        let (mut blocks, mut tones) = (Vec::new(), Vec::new());
        for group in drawn.chunk_by(|a, b| block_of(&a.0) == block_of(&b.0)) {
            let (purpose, number) = block_of(&group[0].0);
            tones.extend(group.iter().map(|&(draw, rule)| ToneRule {
                word: (4 * blocks.len() + draw.word) as u32,
                ..rule
            }));
            blocks.push(Block { number, purpose });
        }
        Self { blocks, tones }
    }
}

/// The angle of π/2-BPSK's first point.
pub fn first_turns(is_turned: bool) -> f32 {
    if is_turned { 0.375 } else { 0.125 }
}

fn rule(tone: i32, load: Load) -> (Draw, ToneRule) {
    let (constellation, gain) = match load {
        Load::Data {
            constellation,
            gain,
        } => (constellation, gain.0),
        Load::Fixed(value) => {
            // It joins the block of its neighbours, and uses none of the bits.
            let draw = Draw::new(tone, Constellation::qam(1));
            return (
                draw,
                ToneRule {
                    first: factor(value),
                    ..ToneRule::default()
                },
            );
        }
    };
    let draw = Draw::new(tone, constellation);
    let lowest_bit = 1u32 << draw.shift;
    let polar = ToneRule {
        first: [0.0, gain as f32],
        ..ToneRule::default()
    };
    let rule = match constellation {
        Constellation::Gaussian => ToneRule {
            shape: shape::GAUSSIAN,
            ..polar
        },
        Constellation::Psk8 => ToneRule {
            shape: shape::CIRCLE,
            mask: [7 * lowest_bit, 0],
            step: [0.125 / lowest_bit as f32, 0.0],
            ..polar
        },
        Constellation::HalfPiBpsk { is_turned } => ToneRule {
            shape: shape::CIRCLE,
            mask: [lowest_bit, 0],
            step: [0.5 / lowest_bit as f32, 0.0],
            first: [first_turns(is_turned), gain as f32],
            ..polar
        },
        Constellation::Qam(grid) => {
            let (unit, rows) = (gain * grid.unit(), f64::from(grid.rows()));
            let axes = [
                (grid.columns(), lowest_bit),
                (grid.rows(), lowest_bit * grid.columns()),
            ];
            let (shape, fold_above) = match grid {
                _ if grid.is_cross() => (shape::CROSS, 1.5 * rows * unit),
                _ if grid.is_pinwheel() => (shape::PINWHEEL, 2.0 * unit * unit),
                _ => (shape::GRID, 0.0),
            };
            ToneRule {
                shape,
                mask: axes.map(|(levels, bit)| (levels - 1) * bit),
                step: axes.map(|(_, bit)| (2.0 * unit / f64::from(bit)) as f32),
                first: axes.map(|(levels, _)| (-f64::from(levels - 1) * unit) as f32),
                fold_above: fold_above as f32,
                fold_by: (0.5 * rows * unit) as f32,
                ..ToneRule::default()
            }
        }
    };
    (draw, rule)
}
