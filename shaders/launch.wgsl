// Sizes the dispatches of a round by its tasks, which spares a round trip to the host.
//
// Twin:     `gpu::pipeline::Recorder::dispatch`
// Imports:  outcome, queue, answer
// Dispatch: one invocation; LANES is that of `sift`

// In the order of `gpu::layout::PerTask`.
struct Launches {
    team_per_task: vec3u,
    invocation_per_task: vec3u,
    workgroup_per_task: vec3u,
}

@group(0) @binding(13) var<storage, read_write> launches: Launches;

fn dispatch_of(tasks: u32, per_workgroup: u32) -> vec3u {
    let groups = (tasks + per_workgroup - 1u) / per_workgroup;
    return vec3u(min(groups, COLUMNS), (groups + COLUMNS - 1u) / COLUMNS, 1u);
}

@compute @workgroup_size(1)
fn main() {
    let tasks = atomicLoad(&queue.lengths[ordinal]);
    launches = Launches(dispatch_of(tasks, params.probe.teams), dispatch_of(tasks, LANES), dispatch_of(tasks, 1u));
    answer.tasks += tasks;
}
