// The spectrum Z of one phase of the oversampled signal.
//
// Twin: `polyphase`, which has the formulas

// Mirrors `polyphase::Gain`.
struct Gain {
    own: vec2f,
    mirror: vec2f,
}

@group(0) @binding(4) var<storage, read> gains: array<Gain>;

// The bins k, k + M/4, k + M/2 and k + 3M/4 of one butterfly.
fn own_bins(k: u32) -> vec4u {
    return k + vec4u(0u, 1u, 2u, 3u) * QUARTER;
}

// M less each. Bin M wraps to bin 0, which a real signal leaves empty.
fn mirror_bins(k: u32) -> vec4u {
    return (POINTS - own_bins(k)) & vec4u(POINTS - 1u);
}

fn phase_bin(gain: Gain, own: vec2f, mirror: vec2f) -> vec2f {
    if REAL {
        return times(gain.own, own) + times(gain.mirror, vec2f(mirror.x, -mirror.y));
    }
    return times(gain.own, own);
}

fn phase_spectrum(phase: u32, k: u32, own: Quad, mirror: Quad) -> Quad {
    let at = phase * POINTS + own_bins(k);
    return Quad(
        phase_bin(gains[at.x], own.a, mirror.a),
        phase_bin(gains[at.y], own.b, mirror.b),
        phase_bin(gains[at.z], own.c, mirror.c),
        phase_bin(gains[at.w], own.d, mirror.d),
    );
}
