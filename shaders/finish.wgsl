// Finishes the transform of a big symbol's blocks, and adds each block's peak to the symbol's record.
//
// Twin:     `cpu::transform::peak_of_blocks`
// Imports:  butterfly, tile
// Dispatch: one workgroup per block of SPAN = 4 * LANES points
// Memory:   the tile, and 4 bytes

@group(0) @binding(6) var<storage, read> work: array<vec2f>;
@group(0) @binding(7) var<storage, read_write> records: array<Record>;

var<workgroup> peak_bits: atomic<u32>;

@compute @workgroup_size(LANES)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
) {
    let first_point = group_number(group, groups) * SPAN;
    let symbol = first_point / (PHASES * POINTS);
    // A surplus workgroup must meet the barriers too, so it works on the first block in vain.
    let is_wanted = symbol < params.symbols;
    let at = select(0u, first_point, is_wanted) + points_of(lane, LANES);

    if lane == 0u {
        atomicStore(&peak_bits, 0u);
    }
    let peak = tile_peak(lane, Quad(work[at.x], work[at.y], work[at.z], work[at.w]));
    atomicMax(&peak_bits, bitcast<u32>(peak));
    workgroupBarrier();
    if lane == 0u && is_wanted {
        atomicMax(&records[symbol].peak_bits, atomicLoad(&peak_bits));
        atomicAdd(&records[symbol].points, SPAN);
    }
}
