// What every kernel starts with. `gpu::kernel` puts these constants before it:
//
//   REAL, PHASES, POINTS   the kind of signal, L, and the length M of each phase's transform
//   BLOCKS                 generator calls per symbol
//   LANES                  invocations per workgroup
//   SPAN                   the length of the blocks that this kernel transforms
//
// No invocation loops more than a few hundred times in all; Mesa's software device stops at 65,535.

// Mirrors `gpu::layout::Params`; a test compares the two layouts.
struct Params {
    first_low: u32, // the index of the batch's first symbol
    first_high: u32,
    symbols: u32,
    number: u32, // comes back with the answer
    floor_bits: u32,
    spot_first: u32, // counted from the batch's first symbol
    spot_spacing: u32,
    key_low: u32,
    key_high: u32,
    key_parity: u32,
}

// What is known of one symbol. Powers are not negative, so their bits order as they do.
struct Record {
    peak_bits: atomic<u32>,
    points: atomic<u32>, // how many were searched: proof that no work was dropped
}

@group(0) @binding(0) var<uniform> params: Params;

const QUARTER = POINTS / 4u;

// Dispatches are folded into two dimensions, each of which is limited to 65,535.
fn group_number(group: vec3u, groups: vec3u) -> u32 {
    return group.y * groups.x + group.x;
}
