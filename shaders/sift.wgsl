// Ends a round that found peaks. A symbol that still reaches the level goes on, if there is another.
//
// Imports:  outcome, enqueue, answer
// Dispatch: one invocation per task
//
// A task that was cut short neither goes on nor counts as settled, which the host notices.

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let own = assignment(invocation_number(group, lane));
    let is_done = points_searched(own) == params.probe.task_points;
    var goes_on = false;
    if is_done {
        let lowest_bits = min(outcomes[own.symbol].result, atomicLoad(&queue.tasks[own.task].tally));
        outcomes[own.symbol].result = lowest_bits;
        goes_on = lowest_bits >= params.probe.level_bits && ordinal + 1u < params.probe.rounds;
    }
    enqueue(lane, ordinal + 1u, goes_on, own.symbol, queue.tasks[own.task].floor_bits);
    let settled = ballot(lane, is_done && !goes_on);
    if lane == 0u {
        atomicAdd(&answer.settled, settled.ayes);
    }
}
