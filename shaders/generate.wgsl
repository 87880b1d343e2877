// Large symbols, 1 of 3: the tones, to device memory.
//
// Twin:     `signal::Source::fill`
// Imports:  tones, chunk
// Dispatch: one team per symbol of a chunk

// Two to an element.
@group(0) @binding(7) var<storage, read_write> tones: array<vec4f>;

fn store(at: u32, x: Four) {
    tones[at] = vec4f(x.re.x, x.im.x, x.re.y, x.im.y);
    tones[at + 1u] = vec4f(x.re.z, x.im.z, x.re.w, x.im.w);
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let invocation = invocation_number(group, lane);
    let member = invocation / TEAM;
    if !is_in_chunk(member) {
        return;
    }
    let x = sixteen_tones(symbol_of(member), invocation % TEAM);
    store(8u * invocation, x.a);
    store(8u * invocation + 2u, x.b);
    store(8u * invocation + 4u, x.c);
    store(8u * invocation + 6u, x.d);
}
