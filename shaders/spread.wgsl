// Large symbols, 2 of 3: the first pass of every phase, to device memory.
//
// Twin:     `cpu::transform::first_pass`
// Imports:  phase, chunk
// Dispatch: one team per symbol of a chunk
// Loops:    PHASES iterations per invocation

@group(0) @binding(7) var<storage, read> tones: array<vec2f>;
@group(0) @binding(8) var<storage, read_write> work: array<vec2f>;

fn load_row(member: u32, bins: vec4u) -> Four {
    let at = member * POINTS + (bins & vec4u(POINTS - 1u));
    return four(tones[at.x], tones[at.y], tones[at.z], tones[at.w]);
}

// The bins first + r·stride, modulo POINTS.
fn load(member: u32, first: u32, stride: u32) -> Sixteen {
    let bins = first + COUNTING * stride;
    return Sixteen(
        load_row(member, bins),
        load_row(member, bins + 4u * stride),
        load_row(member, bins + 8u * stride),
        load_row(member, bins + 12u * stride),
    );
}

fn store(at: u32, x: Four) {
    work[at] = vec2f(x.re.x, x.im.x);
    work[at + TEAM] = vec2f(x.re.y, x.im.y);
    work[at + 2u * TEAM] = vec2f(x.re.z, x.im.z);
    work[at + 3u * TEAM] = vec2f(x.re.w, x.im.w);
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let invocation = invocation_number(group, lane);
    let member = invocation / TEAM;
    let t = invocation % TEAM;
    if !is_in_chunk(member) {
        return;
    }
    let held = hold(t, load(member, t, TEAM), load(member, POINTS - t, POINTS - TEAM));
    for (var phase = 0u; phase < PHASES; phase++) {
        let x = first_pass(phase, t, held);
        let at = (member * PHASES + phase) * POINTS + t;
        store(at, x.a);
        store(at + 4u * TEAM, x.b);
        store(at + 8u * TEAM, x.c);
        store(at + 12u * TEAM, x.d);
    }
}
