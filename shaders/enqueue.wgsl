// Adds a workgroup's tasks to a round.
//
// Imports: queue, ballot

// All invocations must call it together.
fn enqueue(lane: u32, of_round: u32, has_task: bool, symbol: u32, floor_bits: u32) {
    let joining = ballot(lane, has_task);
    var start = 0u;
    if lane == 0u && joining.ayes > 0u {
        start = atomicAdd(&queue.lengths[of_round], joining.ayes);
    }
    let task = first_task(of_round) + announced(lane, start) + joining.rank;
    if has_task {
        queue.tasks[task].symbol = symbol;
        queue.tasks[task].floor_bits = floor_bits;
        atomicStore(&queue.tasks[task].tally, 0u);
        atomicStore(&queue.tasks[task].points, 0u);
    }
}
