// Large symbols, 3 of 3: transforms the blocks of TEAM = 16·SPAN points that `spread` left, and records the peak.
//
// Twin:     `cpu::transform`
// Imports:  tile, chunk, record
// Dispatch: one team per phase of each symbol of a chunk
// Memory:   the tile, at most 16 KiB

@group(0) @binding(8) var<storage, read> work: array<vec2f>;

fn load(at: u32) -> Four {
    return four(work[at], work[at + SPAN], work[at + 2u * SPAN], work[at + 3u * SPAN]);
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let start = group_number(group) * LANES * 16u;
    let member = start / (PHASES * POINTS);
    // A surplus workgroup must meet the barriers too, so it works on the first blocks in vain.
    let at = select(0u, start, is_in_chunk(member)) + first_point(lane, SPAN);
    let x = Sixteen(load(at), load(at + 4u * SPAN), load(at + 8u * SPAN), load(at + 12u * SPAN));
    let peak = peak_power(other_passes(lane, each_times(radix_16(x), twiddles(lane, SPAN))));
    if is_in_chunk(member) {
        record(symbol_of(member), peak, select(0u, 16u * LANES, lane == 0u));
    }
}
