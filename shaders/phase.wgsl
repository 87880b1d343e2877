// The spectrum of one phase and its first pass, on the bins k = t + r·TEAM of invocation t.
//
// Twin:    `polyphase`, which has the formulas
// Imports: sixteen, roots
//
// Ideal interpolation gives bin k of phase p the gain w^(kp) = w^(tp)·w^(r·TEAM·p). The second factor
// is the same in every invocation, and the first joins the twiddles, so no table of gains is read.
// A real signal's packing, 1 ± jω^k, is then applied once, before the phases.

// What goes with X[k], and what goes with conj X[M − k]. A complex signal has no use for the second.
struct Pair {
    own: Sixteen,
    mirror: Sixteen,
}

// The second factor, with the view's scale and a real signal's half.
@group(0) @binding(4) var<uniform> ideal_gains: array<Pair, PHASES>;
// Any other view. Row q of the own gains of phase p is at (8p + q)·TEAM + t, and the mirror's four rows follow.
@group(0) @binding(5) var<storage, read> gains: array<Four>;

fn packed(t: u32, x: Pair) -> Pair {
    if REAL && IDEAL {
        const OMEGA_TO_TEAM = vec2f(0.9807852804, 0.1950903220); // a 32nd of a turn
        let omega = roots[t * PHASES];
        let for_own = powers(vec2f(-omega.y, omega.x), OMEGA_TO_TEAM);
        let for_mirror = powers(vec2f(omega.y, -omega.x), OMEGA_TO_TEAM);
        return Pair(each_times_plus(x.own, for_own, x.own), each_times_plus(x.mirror, for_mirror, x.mirror));
    }
    return x;
}

// X[k] and X[M − k], as an invocation holds them through all the phases.
fn hold(t: u32, own: Sixteen, mirror: Sixteen) -> Pair {
    return packed(t, Pair(own, conjugates(mirror)));
}

fn gains_at(at: u32) -> Sixteen {
    return Sixteen(gains[at], gains[at + TEAM], gains[at + 2u * TEAM], gains[at + 3u * TEAM]);
}

fn own_gains(phase: u32, t: u32) -> Sixteen {
    if IDEAL {
        return ideal_gains[phase].own;
    }
    return gains_at(8u * phase * TEAM + t);
}

fn mirror_gains(phase: u32, t: u32) -> Sixteen {
    if IDEAL {
        return ideal_gains[phase].mirror;
    }
    return gains_at((8u * phase + 4u) * TEAM + t);
}

fn first_twiddles(phase: u32, t: u32) -> Sixteen {
    return powers(select(vec2f(1.0, 0.0), roots[t * phase], IDEAL), roots[t * TURN]);
}

fn first_pass(phase: u32, t: u32, held: Pair) -> Sixteen {
    var spectrum = each_times(held.own, own_gains(phase, t));
    if REAL {
        spectrum = each_times_plus(held.mirror, mirror_gains(phase, t), spectrum);
    }
    return each_times(radix_16(spectrum), first_twiddles(phase, t));
}
