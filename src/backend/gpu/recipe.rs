//! How the shaders make each tone from its sixteen random bits.

use bytemuck::{Pod, Zeroable};

use crate::backend::polyphase::{Factor, factor};
use crate::backend::tone_rule::{first_turns, shape};
use crate::signal::{Constellation, Load, Signal};

/// (x, y) = (column, row)·`spacing` + `first`, which the tone's [`shape`] then makes a point of.
/// A pilot is a grid with no bits. Mirrors `Recipe` in `shaders/tones.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct Recipe {
    /// A byte each, from the lowest: the column's mask, the row's mask, the shape, the column's bits.
    pub fields: u32,
    pub spacing: f32,
    pub first: Factor,
}

impl Recipe {
    pub fn new(load: Load) -> Self {
        let on_grid = |columns: u32, rows: u32, spacing: f64, first| Self {
            fields: (columns - 1) | (rows - 1) << 8 | shape_of(load) << 16 | columns.ilog2() << 24,
            spacing: spacing as f32,
            first,
        };
        let Load::Data {
            constellation,
            gain,
        } = load
        else {
            return on_grid(1, 1, 0.0, factor(load.fixed()));
        };
        match constellation {
            Constellation::Gaussian => on_grid(1, 1, 0.0, [0.0, gain.0 as f32]),
            Constellation::Psk8 => on_grid(8, 1, 0.125, [0.0, gain.0 as f32]),
            Constellation::HalfPiBpsk { is_turned } => {
                on_grid(2, 1, 0.5, [first_turns(is_turned), gain.0 as f32])
            }
            Constellation::Qam(grid) => {
                let unit = gain.0 * grid.unit();
                let lowest = |levels: u32| (-f64::from(levels - 1) * unit) as f32;
                let (columns, rows) = (grid.columns(), grid.rows());
                on_grid(columns, rows, 2.0 * unit, [lowest(columns), lowest(rows)])
            }
        }
    }
}

/// What a signal has besides plain grids. A kernel is compiled without the code for the rest.
#[derive(Clone, Copy, Debug)]
pub struct Shapes {
    pub folded: bool,
    pub polar: bool,
    pub gaussian: bool,
}

impl Shapes {
    pub fn of(signal: &Signal) -> Self {
        let has = |shapes: &[u32]| {
            let mut tones = signal.tones.iter();
            tones.any(|tone| shapes.contains(&shape_of(tone.load)))
        };
        Self {
            folded: has(&[shape::CROSS, shape::PINWHEEL]),
            polar: has(&[shape::CIRCLE, shape::GAUSSIAN]),
            gaussian: has(&[shape::GAUSSIAN]),
        }
    }
}

fn shape_of(load: Load) -> u32 {
    let Load::Data { constellation, .. } = load else {
        return shape::GRID;
    };
    match constellation {
        Constellation::Gaussian => shape::GAUSSIAN,
        Constellation::Psk8 | Constellation::HalfPiBpsk { .. } => shape::CIRCLE,
        Constellation::Qam(grid) if grid.is_cross() => shape::CROSS,
        Constellation::Qam(grid) if grid.is_pinwheel() => shape::PINWHEEL,
        Constellation::Qam(_) => shape::GRID,
    }
}
