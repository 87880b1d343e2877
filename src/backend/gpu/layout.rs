//! What the host and the shaders must agree on, byte for byte.

use bytemuck::{Pod, Zeroable};

use crate::backend::Batch;
use crate::signal::random::Generator;

/// The buffers, by their `@binding` number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Params,
    Blocks,
    ToneRules,
    Roots,
    Gains,
    Tones,
    Work,
    Records,
    Answer,
}

/// Mirrors `Params` in `shaders/common.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Params {
    pub first_low: u32,
    pub first_high: u32,
    pub symbols: u32,
    pub number: u32,
    pub floor_bits: u32,
    pub spot_first: u32,
    pub spot_spacing: u32,
    pub key_low: u32,
    pub key_high: u32,
    pub key_parity: u32,
}

impl Params {
    pub fn new(batch: &Batch, number: u32, generator: Generator) -> Self {
        let first = batch.indices.start;
        let [key_low, key_high, _, _, key_parity] = generator.schedule;
        Self {
            first_low: first as u32,
            first_high: (first >> 32) as u32,
            symbols: batch.len() as u32,
            number,
            floor_bits: (batch.floor.0 as f32).to_bits(),
            spot_first: (first.next_multiple_of(batch.spot_spacing()) - first) as u32,
            spot_spacing: batch.spot_spacing() as u32,
            key_low,
            key_high,
            key_parity,
        }
    }
}

/// Mirrors the start of `Answer` in `shaders/select.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Header {
    pub number: u32,
    pub complete: u32,
    pub found: u32,
    pub padding: u32,
}

/// Mirrors `Found` in `shaders/select.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Found {
    pub symbol: u32,
    pub peak_bits: u32,
}

pub const POINT_BYTES: u64 = 8;
pub const RECORD_BYTES: u64 = 8;

/// The bytes of an answer that lists `found` symbols.
pub fn answer_bytes(found: u64) -> u64 {
    size_of::<Header>() as u64 + found * size_of::<Found>() as u64
}
