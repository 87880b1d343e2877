// Lists the symbols that the host wants, and counts those whose every sample was searched.
//
// Twin:     `backend::Batch::wants`
// Imports:  record, ballot, answer
// Dispatch: one invocation per symbol
//
// A workgroup's symbols stay together and in order, so the host has only these runs to sort.

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let symbol = invocation_number(group, lane);
    let has_peak = is_scanned(symbol);
    let is_found = has_peak && is_wanted(symbol);

    let scanned = ballot(lane, has_peak);
    let found = ballot(lane, is_found);
    var start = 0u;
    if lane == 0u {
        atomicAdd(&answer.scanned, scanned.ayes);
        start = atomicAdd(&answer.found, found.ayes);
    }
    let place = announced(lane, start) + found.rank;
    if is_found {
        answer.list[place] = Found(symbol, peak_bits_of(symbol));
    }
    if symbol == 0u {
        answer.number = params.number;
    }
}
