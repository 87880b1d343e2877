// The passes after the first. Between two of them, invocations exchange their points through the tile.
//
// Twin:    `cpu::transform`
// Imports: sixteen, roots
// Memory:  128 * LANES bytes
//
// The transform is by decimation in frequency. A maximum needs no order, so nothing is sorted.

// The radix of the last pass.
const LAST_SPAN = select(SPAN, SPAN / 16u, SPAN > 16u);

var<workgroup> tile: array<vec2f, 16u * LANES>;

// Where a point lies, so that 16 neighbouring invocations use distinct banks at every stride.
fn slot(point: u32) -> u32 {
    return point ^ ((point >> 4u) & 15u);
}

fn slots(points: vec4u) -> vec4u {
    return vec4u(slot(points.x), slot(points.y), slot(points.z), slot(points.w));
}

// The slots of first + r·stride for one row of r. The two terms share no bit, so `slot` splits.
fn row_slots(first: u32, stride: u32, row: u32) -> vec4u {
    return vec4u(slot(first)) ^ slots((4u * row + COUNTING) * stride);
}

fn read_row(at: vec4u) -> Four {
    return four(tile[at.x], tile[at.y], tile[at.z], tile[at.w]);
}

fn write_row(at: vec4u, x: Four) {
    tile[at.x] = vec2f(x.re.x, x.im.x);
    tile[at.y] = vec2f(x.re.y, x.im.y);
    tile[at.z] = vec2f(x.re.z, x.im.z);
    tile[at.w] = vec2f(x.re.w, x.im.w);
}

// The first of an invocation's sixteen points, in a pass whose inputs are `stride` apart.
fn first_point(lane: u32, stride: u32) -> u32 {
    let within = lane & (stride - 1u);
    return 16u * (lane - within) + within;
}

fn read_tile(lane: u32, stride: u32) -> Sixteen {
    let first = first_point(lane, stride);
    return Sixteen(
        read_row(row_slots(first, stride, 0u)),
        read_row(row_slots(first, stride, 1u)),
        read_row(row_slots(first, stride, 2u)),
        read_row(row_slots(first, stride, 3u)),
    );
}

fn write_tile(lane: u32, stride: u32, x: Sixteen) {
    let first = first_point(lane, stride);
    write_row(row_slots(first, stride, 0u), x.a);
    write_row(row_slots(first, stride, 1u), x.b);
    write_row(row_slots(first, stride, 2u), x.c);
    write_row(row_slots(first, stride, 3u), x.d);
}

// Of a pass whose inputs are `stride` apart.
fn twiddles(lane: u32, stride: u32) -> Sixteen {
    return powers(vec2f(1.0, 0.0), roots[(lane & (stride - 1u)) * (TURN * TEAM / stride)]);
}

// Transforms each run of LAST_SPAN values. Below a span of 16, it leaves them transposed.
fn last_pass(x: Sixteen) -> Sixteen {
    if LAST_SPAN == 16u {
        return radix_16(x);
    }
    if LAST_SPAN == 8u {
        return radix_4(transposed(turned_by_eighths(radix_2(x))));
    }
    if LAST_SPAN == 4u {
        return radix_4(transposed(x));
    }
    if LAST_SPAN == 2u {
        return radix_2(transposed(x));
    }
    return transposed(x);
}

// Finishes the blocks of SPAN points, at most 256, that a pass left in `x`. All invocations call it together.
fn other_passes(lane: u32, x: Sixteen) -> Sixteen {
    workgroupBarrier(); // others may still be reading what the tile held before
    write_tile(lane, SPAN, x);
    workgroupBarrier();
    if SPAN > 16u {
        write_tile(lane, LAST_SPAN, each_times(radix_16(read_tile(lane, LAST_SPAN)), twiddles(lane, LAST_SPAN)));
        workgroupBarrier();
    }
    return last_pass(read_tile(lane, 1u));
}
