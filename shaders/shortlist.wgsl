// Gathers each task's samples above the level in its row, with their numbers, in any order.
//
// Twin:     `signal::Samples::for_each_above`
// Imports:  tones, symbol, queue, rows
// Dispatch: one team per task
// Memory:   the tile
// Loops:    PHASES iterations per invocation

// NL. A short transform's further samples repeat these.
const SAMPLES = TURN * POINTS / REPEATS;

// Which output of the transform the passes leave at `place`: its digits in reverse.
fn output_at(place: u32) -> u32 {
    var last = place % LAST_SPAN;
    if LAST_SPAN == 8u {
        last = 2u * (place & 3u) + ((place >> 2u) & 1u);
    }
    if TEAM > 16u {
        last = (place % TEAM) / LAST_SPAN + 16u * last;
    }
    return place / TEAM + 16u * last;
}

// The tally counts on past the end of the row, which shows that the list is not whole.
fn append(task: u32, sample: u32, re: f32, im: f32) {
    if re * re + im * im > bitcast<f32>(params.probe.level_bits) && (REPEATS == 1u || sample < SAMPLES) {
        let at = atomicAdd(&queue.tasks[task].tally, 1u);
        if at < params.probe.room {
            rows[task * params.probe.room + at] = Entry(sample, re, im);
        }
    }
}

fn append_point(task: u32, phase: u32, place: u32, re: f32, im: f32) {
    if REAL {
        let even = 2u * output_at(place) * PHASES + phase;
        append(task, even, re, 0.0);
        append(task, even + PHASES, im, 0.0);
    } else {
        append(task, output_at(place) * PHASES + phase, re, im);
    }
}

fn append_four(task: u32, phase: u32, place: u32, x: Four) {
    append_point(task, phase, place, x.re.x, x.im.x);
    append_point(task, phase, place + 1u, x.re.y, x.im.y);
    append_point(task, phase, place + 2u, x.re.z, x.im.z);
    append_point(task, phase, place + 3u, x.re.w, x.im.w);
}

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let own = assignment(invocation_number(group, lane) / TEAM);
    let t = lane % TEAM;
    let held = deal(lane, sixteen_tones(own.symbol, t));
    var points = 0u;
    for (var phase = 0u; phase < PHASES; phase++) {
        var x = samples(lane, phase, held);
        if LAST_SPAN < 16u {
            x = transposed(x);
        }
        if !own.is_surplus && own.task < params.probe.rows {
            append_four(own.task, phase, 16u * t, x.a);
            append_four(own.task, phase, 16u * t + 4u, x.b);
            append_four(own.task, phase, 16u * t + 8u, x.c);
            append_four(own.task, phase, 16u * t + 12u, x.d);
        }
        points += POINTS;
    }
    if t == 0u {
        hand_in_points(own, points);
    }
}
