// Forms the spectrum of each phase of a big symbol, and splits it into four quarters.
//
// Twin:     `cpu::transform::first_pass`
// Imports:  butterfly, phase
// Dispatch: one invocation per four bins of each symbol
// Loops:    PHASES iterations per invocation

@group(0) @binding(5) var<storage, read> tones: array<vec2f>;
@group(0) @binding(6) var<storage, read_write> work: array<vec2f>;

fn read_tones(at: vec4u) -> Quad {
    return Quad(tones[at.x], tones[at.y], tones[at.z], tones[at.w]);
}

@compute @workgroup_size(LANES)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
) {
    let task = group_number(group, groups) * LANES + lane;
    let symbol = task / QUARTER;
    let k = task % QUARTER;
    if symbol >= params.symbols {
        return;
    }
    let own = read_tones(symbol * POINTS + own_bins(k));
    let mirror = read_tones(symbol * POINTS + mirror_bins(k));
    for (var phase = 0u; phase < PHASES; phase++) {
        let y = split_4(phase_spectrum(phase, k, own, mirror), k);
        let at = (symbol * PHASES + phase) * POINTS + own_bins(k);
        work[at.x] = y.a;
        work[at.y] = y.b;
        work[at.z] = y.c;
        work[at.w] = y.d;
    }
}
