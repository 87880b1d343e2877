// Generates each symbol, transforms each of its phases and records the peak, all on chip.
//
// Twin:     `reference::ReferenceBackend::peak`
// Imports:  tones, symbol, record
// Dispatch: one team per symbol
// Memory:   the tile
// Loops:    PHASES iterations per invocation

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let symbol = invocation_number(group, lane) / TEAM;
    let t = lane % TEAM;
    // A surplus team must meet the barriers too, so it works in vain.
    let found = search(lane, deal(lane, sixteen_tones(symbol, t)));
    if symbol < params.symbols {
        record(symbol, found.peak, select(0u, found.points, t == 0u));
    }
}
