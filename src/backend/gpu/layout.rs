//! What the host and the shaders must agree on, byte for byte.

use bytemuck::{Pod, Zeroable};

use super::geometry::Geometry;
use crate::backend::{Batch, Peak};
use crate::signal::Power;
use crate::signal::random::Generator;

/// The buffers, by their `@binding` number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binding {
    Params,
    Ordinal,
    Recipes,
    Roots,
    IdealGains,
    Gains,
    /// An operation's table.
    Operand,
    Tones,
    Work,
    Records,
    Answer,
    Outcomes,
    Queue,
    Launches,
    Known,
    Rows,
    Entries,
}

impl Binding {
    pub fn is_uniform(self) -> bool {
        matches!(self, Self::Params | Self::Ordinal | Self::IdealGains)
    }
}

/// The most times that one kernel runs in a batch.
pub const ORDINALS: u32 = 256;
/// The alignment that the default limits ask of an offset into a buffer.
pub const ORDINAL_BYTES: u32 = 256;
/// The workgroups in a row of a dispatch. Mirrors `COLUMNS` in `shaders/common.wgsl`.
pub const COLUMNS: u64 = 64;
pub const RECORD_BYTES: u64 = 8;
pub const TASK_BYTES: u64 = 16;

/// Mirrors `Params` in `shaders/common.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Params {
    pub first_low: u32,
    pub first_high: u32,
    pub symbols: u32,
    pub number: u32,
    pub key_low: u32,
    pub key_high: u32,
    pub key_parity: u32,
    pub points: u32,
    pub floor_bits: u32,
    pub lowest_bits: u32,
    pub spot_first: u32,
    pub spot_spacing: u32,
    pub probe: Probing,
}

impl Params {
    pub fn new(
        batch: &Batch,
        number: u32,
        generator: Generator,
        geometry: Geometry,
        probe: Probing,
    ) -> Self {
        let first = batch.indices.start;
        let [key_low, key_high, _, _, key_parity] = generator.schedule;
        Self {
            first_low: first as u32,
            first_high: (first >> 32) as u32,
            symbols: batch.len() as u32,
            number,
            key_low,
            key_high,
            key_parity,
            points: geometry.points_per_symbol() as u32,
            floor_bits: bits_reaching(batch.floor),
            lowest_bits: bits_reaching(batch.lowest_floor()),
            spot_first: (first.next_multiple_of(batch.spot_spacing()) - first) as u32,
            spot_spacing: batch.spot_spacing() as u32,
            probe,
        }
    }
}

/// Mirrors `Probe` in `shaders/common.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct Probing {
    pub over_bits: u32,
    pub level_bits: u32,
    pub known: u32,
    pub rounds: u32,
    pub teams: u32,
    pub task_points: u32,
    pub room: u32,
    pub rows: u32,
    pub entries: u32,
    pub iterations: u32,
    pub clip_amplitude: f32,
}

/// Mirrors `Known` in `shaders/recall.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Known {
    pub symbol: u32,
    pub peak_bits: u32,
}

impl Known {
    pub fn new(peak: Peak, batch: &Batch) -> Self {
        Self {
            symbol: (peak.index - batch.indices.start) as u32,
            peak_bits: (peak.power.0 as f32).to_bits(),
        }
    }
}

/// What a dispatch has for each task, as the offset of its size in `Launches` in `shaders/launch.wgsl`.
#[derive(Clone, Copy)]
pub enum PerTask {
    Team = 0,
    Invocation = 16,
    Workgroup = 32,
}

pub const LAUNCHES_BYTES: u64 = 48;

/// The bytes of a queue of so many tasks, after the length of each round.
pub fn queue_bytes(tasks: u64) -> u64 {
    bytes_of::<u32>(ORDINALS.into()) + tasks * TASK_BYTES
}

/// The bits of the lowest f32 that reaches `level`, so that the device compares as the host would.
pub fn bits_reaching(level: Power) -> u32 {
    match level.0 as f32 {
        _ if level.0 <= 0.0 => 0,
        nearest if f64::from(nearest) < level.0 => nearest.next_up().to_bits(),
        nearest => nearest.to_bits(),
    }
}

pub fn power(bits: u32) -> Power {
    Power(f32::from_bits(bits).into())
}

/// Mirrors `Four` in `shaders/sixteen.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct Four {
    pub re: [f32; 4],
    pub im: [f32; 4],
}

/// Mirrors the start of `Answer` in `shaders/answer.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Header {
    pub number: u32,
    pub scanned: u32,
    pub found: u32,
    pub probed: u32,
    pub settled: u32,
    pub tasks: u32,
    pub entries: u32,
}

/// Mirrors `Found` in `shaders/answer.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Found {
    pub symbol: u32,
    pub peak_bits: u32,
    pub outcome: Outcome,
}

/// Mirrors `Outcome` in `shaders/outcome.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Outcome {
    pub result: u32,
    pub start: u32,
}

/// The bytes of an answer that lists `found` symbols.
pub fn answer_bytes(found: u64) -> u64 {
    size_of::<Header>() as u64 + bytes_of::<Found>(found)
}

pub fn bytes_of<T>(count: u64) -> u64 {
    count * size_of::<T>() as u64
}
