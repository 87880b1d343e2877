// A symbol of up to 4096 points, on chip. A team makes one, and a workgroup has LANES / TEAM teams.
//
// Imports: phase, tile
//
// All invocations must call `deal` and `samples` together.

fn read_mirror_row(lane: u32, row: u32) -> Four {
    let t = lane % TEAM;
    let bins = (POINTS - t - (4u * row + COUNTING) * TEAM) & vec4u(POINTS - 1u);
    return read_row(slots(16u * (lane - t) + bins));
}

// What the tile holds at M − k for each bin k of this invocation. M wraps to 0, which a real signal leaves empty.
fn read_mirrors(lane: u32) -> Sixteen {
    return Sixteen(
        read_mirror_row(lane, 0u),
        read_mirror_row(lane, 1u),
        read_mirror_row(lane, 2u),
        read_mirror_row(lane, 3u),
    );
}

// Takes sixteen consecutive tones from each invocation, and gives it those of its first pass.
fn deal(lane: u32, tones: Sixteen) -> Pair {
    write_tile(lane, 1u, tones);
    workgroupBarrier();
    return hold(lane % TEAM, read_tile(lane, TEAM), read_mirrors(lane));
}

// This invocation's share of one phase's samples.
fn samples(lane: u32, phase: u32, held: Pair) -> Sixteen {
    return other_passes(lane, first_pass(phase, lane % TEAM, held));
}

struct Search {
    peak: f32, // of this invocation's share
    points: u32, // how many its team searched
}

fn search(lane: u32, held: Pair) -> Search {
    var found = Search();
    for (var phase = 0u; phase < PHASES; phase++) {
        found.peak = max(found.peak, peak_power(samples(lane, phase, held)));
        found.points += POINTS;
    }
    return found;
}
