// Moves each whole shortlist from its row to the answer's entries, so that no gaps are read back.
//
// Imports:  outcome, queue, rows, ballot, answer
// Dispatch: one workgroup per task
// Loops:    up to probe.room / LANES iterations per invocation

@group(0) @binding(16) var<storage, read_write> entries: array<Entry>;

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let own = assignment(group_number(group));
    let is_done = points_searched(own) == params.probe.task_points;
    let listed = atomicLoad(&queue.tasks[own.task].tally);
    let is_whole = is_done && own.task < params.probe.rows && listed <= params.probe.room;

    var start = 0u;
    if lane == 0u && is_whole {
        start = atomicAdd(&answer.entries, listed);
    }
    start = announced(lane, start);
    if is_whole && start + listed <= params.probe.entries {
        for (var at = lane; at < listed; at += LANES) {
            entries[start + at] = rows[own.task * params.probe.room + at];
        }
        if lane == 0u {
            outcomes[own.symbol] = Outcome(listed, start);
        }
    }
    if lane == 0u && is_done {
        atomicAdd(&answer.settled, 1u);
    }
}
