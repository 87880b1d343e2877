// The peak of each task's symbol, with its tones multiplied by this round's pattern.
//
// Imports:  tones, symbol, queue
// Dispatch: one team per task
// Memory:   the tile
// Loops:    PHASES iterations per invocation

// The factors of the bins from 16t + 4q on, in pattern i, are at (4i + q)·TEAM + t.
@group(0) @binding(6) var<storage, read> patterns: array<Four>;

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let own = assignment(invocation_number(group, lane) / TEAM);
    let t = lane % TEAM;
    let at = 4u * ordinal * TEAM + t;
    let pattern = Sixteen(patterns[at], patterns[at + TEAM], patterns[at + 2u * TEAM], patterns[at + 3u * TEAM]);
    let found = search(lane, deal(lane, each_times(sixteen_tones(own.symbol, t), pattern)));
    hand_in_peak(own, found.peak);
    if t == 0u {
        hand_in_points(own, found.points);
    }
}
