// Inverse transforms of SPAN points in workgroup memory, fused with the search for their peak.
//
// Twin:   `cpu::transform::peak_of_blocks`
// Memory: 32 * LANES bytes, at most 8 KiB
//
// Each invocation owns one butterfly of each pass. The first pass takes its inputs from registers
// and the last leaves its outputs there; a maximum needs no order, so no bits are reversed.

var<workgroup> tile: array<vec2f, 4u * LANES>;

// Permutes each row of 16, so that at every stride 16 neighbouring invocations use distinct banks.
fn slot(point: u32) -> u32 {
    return point ^ (((point >> 4u) & 3u) * 5u);
}

fn read_tile(at: vec4u) -> Quad {
    return Quad(tile[slot(at.x)], tile[slot(at.y)], tile[slot(at.z)], tile[slot(at.w)]);
}

fn write_tile(at: vec4u, x: Quad) {
    tile[slot(at.x)] = x.a;
    tile[slot(at.y)] = x.b;
    tile[slot(at.z)] = x.c;
    tile[slot(at.w)] = x.d;
}

fn points_of(lane: u32, stride: u32) -> vec4u {
    return first_input(lane, stride) + vec4u(0u, 1u, 2u, 3u) * stride;
}

// The highest power among this invocation's four outputs. All invocations must call it together.
fn tile_peak(lane: u32, inputs: Quad) -> f32 {
    var x = inputs;
    var root_step = POINTS / SPAN;
    var span = SPAN;
    workgroupBarrier(); // others may still be reading what the tile held before
    while span > 4u {
        span >>= 2u;
        write_tile(points_of(lane, span), split_4(x, (lane & (span - 1u)) * root_step));
        workgroupBarrier();
        x = read_tile(points_of(lane, max(span >> 2u, 1u)));
        root_step <<= 2u;
    }
    if span == 4u {
        x = radix_4(x);
    } else {
        x = Quad(x.a + x.b, x.a - x.b, x.c + x.d, x.c - x.d);
    }

    if REAL {
        let largest = max(max(abs(x.a), abs(x.b)), max(abs(x.c), abs(x.d)));
        let amplitude = max(largest.x, largest.y);
        return amplitude * amplitude;
    }
    return max(max(dot(x.a, x.a), dot(x.b, x.b)), max(dot(x.c, x.c), dot(x.d, x.d)));
}
