// Records the peaks that the host knows already, in place of a scan.
//
// Imports:  record
// Dispatch: one invocation per known peak

// Mirrors `gpu::layout::Known`.
struct Known {
    symbol: u32,
    peak_bits: u32,
}

@group(0) @binding(14) var<storage, read> known: array<Known>;

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let at = invocation_number(group, lane);
    if at < params.probe.known && known[at].symbol < params.symbols {
        record(known[at].symbol, bitcast<f32>(known[at].peak_bits), params.points);
    }
}
