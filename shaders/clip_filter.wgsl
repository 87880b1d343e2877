// The peak of each task's symbol after all the iterations of clipping and filtering.
//
// Twin:     `backend::ClipFilter`, which has the rule
// Imports:  tones, symbol, analysis, queue
// Dispatch: one team per task
// Memory:   the tile
// Loops:    (probe.iterations + 1)·(PHASES + 1) iterations per invocation, at most 1,105

// Row q of invocation t is at q·TEAM + t. Unused bins have zero.
@group(0) @binding(6) var<storage, read> weights: array<vec4f>;

// clip(x) − x.
fn clipped_off(x: Four) -> Four {
    let most = vec4f(params.probe.clip_amplitude);
    if REAL {
        return Four(clamp(x.re, -most, most) - x.re, clamp(x.im, -most, most) - x.im);
    }
    return scaled(x, min(most * inverseSqrt(max(heights(x), vec4f(1e-20))) - 1.0, vec4f()));
}

fn scaled(x: Four, by: vec4f) -> Four {
    return Four(x.re * by, x.im * by);
}

fn weighted(t: u32, x: Sixteen) -> Sixteen {
    return Sixteen(
        scaled(x.a, weights[t]),
        scaled(x.b, weights[t + TEAM]),
        scaled(x.c, weights[t + 2u * TEAM]),
        scaled(x.d, weights[t + 3u * TEAM]),
    );
}

// What is held is linear in the tones, so they need not be kept as well.
fn changed(lane: u32, held: Pair, change: Sixteen) -> Pair {
    if REAL {
        let more = hold(lane % TEAM, change, exchange_mirrors(lane, change));
        return Pair(each_plus(held.own, more.own), each_plus(held.mirror, more.mirror));
    }
    return Pair(each_plus(held.own, change), held.mirror);
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let own = assignment(invocation_number(group, lane) / TEAM);
    let t = lane % TEAM;
    var held = deal(lane, sixteen_tones(own.symbol, t));
    var points = 0u;
    for (var iteration = 0u; iteration < params.probe.iterations; iteration++) {
        var sums = Pair();
        for (var phase = 0u; phase < PHASES; phase++) {
            let x = samples(lane, phase, held);
            let error = Sixteen(clipped_off(x.a), clipped_off(x.b), clipped_off(x.c), clipped_off(x.d));
            sums = add_phase(lane, phase, error, sums);
            points += POINTS;
        }
        held = changed(lane, held, weighted(t, analysed_tones(lane, sums)));
    }
    let found = search(lane, held);
    hand_in_peak(own, found.peak);
    if t == 0u {
        hand_in_points(own, points + found.points);
    }
}
