// What every kernel starts with. `gpu::kernel` puts before it those of these constants that it needs:
//
//   LANES                      invocations per workgroup
//   REAL, PHASES               the kind of signal, and L
//   POINTS, TEAM               the length M of each phase's transform, and the M/16 invocations that share it
//   REPEATS                    how often a transform of under 16 points is repeated to fill 16
//   SPAN                       the length of the blocks that the passes in the tile start from
//   CHUNK                      the symbols that device memory holds at a time
//   IDEAL                      ideal interpolation, whose gains factorise; else they are a table
//   FOLDED, POLAR, GAUSSIAN    which shapes of constellation there are, besides plain grids
//
// No invocation loops much over a thousand times in all; Mesa's software device stops at 65,535.
// Powers are not negative, so their bits order as they do, with NaN above all.

// Mirrors `gpu::layout::Params`; a test compares the two layouts.
struct Params {
    first_low: u32, // the index of the batch's first symbol
    first_high: u32,
    symbols: u32,
    number: u32, // comes back with the answer
    key_low: u32,
    key_high: u32,
    key_parity: u32,
    points: u32, // of all the phases of a symbol
    floor_bits: u32, // a peak that reaches this is reported
    lowest_bits: u32, // one under this is neither reported nor probed
    spot_first: u32, // counted from the batch's first symbol
    spot_spacing: u32,
    probe: Probe,
}

// Mirrors `gpu::layout::Probing`. All is zero in a batch with no probe.
struct Probe {
    over_bits: u32,
    level_bits: u32,
    known: u32, // the peaks that the host gave in place of a scan
    rounds: u32,
    teams: u32, // in a workgroup of the operation
    task_points: u32, // what a team must have searched to finish a task
    room: u32, // the entries of a row
    rows: u32,
    entries: u32, // the most in the answer
    iterations: u32,
    clip_amplitude: f32,
}

// No kernel has over three uniform buffers: a fourth crashes the software device of Mesa 22.3.
@group(0) @binding(0) var<uniform> params: Params;
// For kernels that run several times in a batch: which time this is, from 0.
@group(0) @binding(1) var<uniform> ordinal: u32;

const COUNTING = vec4u(0u, 1u, 2u, 3u);

// A dimension holds only 65,535 workgroups, so a dispatch has rows of this many. The width is fixed
// because DirectX does not tell an indirect dispatch its size.
const COLUMNS = 64u;

fn group_number(group: vec3u) -> u32 {
    return group.y * COLUMNS + group.x;
}

fn invocation_number(group: vec3u, lane: u32) -> u32 {
    return group_number(group) * LANES + lane;
}
