// Splits each block of SPAN points into four, in place, while the blocks are too big for a tile.
//
// Twin:     `cpu::transform::middle_pass`
// Imports:  butterfly
// Dispatch: one invocation per butterfly

@group(0) @binding(6) var<storage, read_write> work: array<vec2f>;

const STRIDE = SPAN / 4u;

@compute @workgroup_size(LANES)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
) {
    let butterfly = group_number(group, groups) * LANES + lane;
    if butterfly >= params.symbols * PHASES * QUARTER {
        return;
    }
    let at = first_input(butterfly, STRIDE) + vec4u(0u, 1u, 2u, 3u) * STRIDE;
    let x = Quad(work[at.x], work[at.y], work[at.z], work[at.w]);
    let y = split_4(x, butterfly % STRIDE * (POINTS / SPAN));
    work[at.x] = y.a;
    work[at.y] = y.b;
    work[at.z] = y.c;
    work[at.w] = y.d;
}
