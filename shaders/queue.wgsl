// The symbols that an operation has yet to be done on. Round r, the `ordinal` of its kernels, does
// the tasks that round r − 1 left. Only patterns have more than one round.

struct Task {
    symbol: u32,
    floor_bits: u32, // a peak under this need not be known
    tally: atomic<u32>, // the bits of the peak, or the count of listed samples
    points: atomic<u32>, // how many were searched: proof that no work was dropped
}

// The rounds take turns at two halves of `tasks`.
struct Queue {
    lengths: array<atomic<u32>, 256>,
    tasks: array<Task>,
}

@group(0) @binding(12) var<storage, read_write> queue: Queue;

fn first_task(of_round: u32) -> u32 {
    return (of_round & 1u) * params.symbols;
}

struct Assignment {
    task: u32,
    symbol: u32,
    is_surplus: bool,
}

// The task at `place` in this round. Surplus invocations must meet the barriers too, so they get the first.
fn assignment(place: u32) -> Assignment {
    let is_surplus = place >= atomicLoad(&queue.lengths[ordinal]);
    let task = first_task(ordinal) + select(place, 0u, is_surplus);
    return Assignment(task, queue.tasks[task].symbol, is_surplus);
}

fn hand_in_peak(own: Assignment, peak: f32) {
    if !own.is_surplus && bitcast<u32>(peak) >= queue.tasks[own.task].floor_bits {
        atomicMax(&queue.tasks[own.task].tally, bitcast<u32>(peak));
    }
}

// By one invocation of the team.
fn hand_in_points(own: Assignment, points: u32) {
    if !own.is_surplus {
        atomicStore(&queue.tasks[own.task].points, points);
    }
}

fn points_searched(own: Assignment) -> u32 {
    return select(atomicLoad(&queue.tasks[own.task].points), 0u, own.is_surplus);
}
