// Lists the symbols that the host wants, and counts those whose every sample was searched.
//
// Twin:     `backend::Batch::wants`
// Imports:  record, outcome, ballot, answer
// Dispatch: one invocation per symbol
//
// A workgroup's symbols stay together and in order, so the host has only these runs to sort.

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let symbol = invocation_number(group, lane);
    let has_peak = is_scanned(symbol);
    let is_probed = has_peak && is_due(peak_bits_of(symbol));
    var is_found = has_peak && is_wanted(symbol);
    var outcome = Outcome();
    if is_probed {
        outcome = outcomes[symbol];
        // The length of a shortlist decides nothing here, since its symbol reaches the floor.
        is_found |= outcome.result >= params.probe.level_bits;
    }

    var probed = Ballot();
    if params.probe.rounds > 0u {
        probed = ballot(lane, is_probed);
    }
    let scanned = ballot(lane, has_peak);
    let found = ballot(lane, is_found);
    var start = 0u;
    if lane == 0u {
        atomicAdd(&answer.probed, probed.ayes);
        atomicAdd(&answer.scanned, scanned.ayes);
        start = atomicAdd(&answer.found, found.ayes);
    }
    let place = announced(lane, start) + found.rank;
    if is_found {
        answer.list[place] = Found(symbol, peak_bits_of(symbol), outcome);
    }
    if symbol == 0u {
        answer.number = params.number;
    }
}
