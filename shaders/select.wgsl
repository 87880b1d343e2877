// Makes a task of the first round for each symbol that the operation is due on.
//
// Imports:  record, outcome, enqueue
// Dispatch: one invocation per symbol

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let symbol = invocation_number(group, lane);
    let has_task = is_scanned(symbol) && is_due(peak_bits_of(symbol));
    var floor_bits = params.probe.level_bits;
    if has_task {
        outcomes[symbol] = Outcome(NOTHING, NOTHING);
        // The host is told this symbol's peak afterwards, however low that is.
        if is_wanted(symbol) {
            floor_bits = 0u;
        }
    }
    enqueue(lane, 0u, has_task, symbol, floor_bits);
}
