// Sixteen complex values in registers, and the butterflies of the inverse transform on them.
//
// There is no loop and no array, so that nothing depends on a compiler's unrolling.

struct Four {
    re: vec4f,
    im: vec4f,
}

// Value r is component r % 4 of row r / 4.
struct Sixteen {
    a: Four,
    b: Four,
    c: Four,
    d: Four,
}

const COS = 0.9238795325; // of a sixteenth of a turn
const SIN = 0.3826834324;
const DIAGONAL = 0.7071067812;
const SIXTEENTHS = Four(vec4f(1.0, COS, DIAGONAL, SIN), vec4f(0.0, SIN, DIAGONAL, COS));
const EIGHTHS = Four(vec4f(1.0, DIAGONAL, 0.0, -DIAGONAL), vec4f(0.0, DIAGONAL, 1.0, DIAGONAL));
const THREE_SIXTEENTHS = Four(vec4f(1.0, SIN, -DIAGONAL, -COS), vec4f(0.0, COS, DIAGONAL, -SIN));

fn four(a: vec2f, b: vec2f, c: vec2f, d: vec2f) -> Four {
    return Four(vec4f(a.x, b.x, c.x, d.x), vec4f(a.y, b.y, c.y, d.y));
}

fn product(x: vec2f, y: vec2f) -> vec2f {
    return vec2f(x.x * y.x - x.y * y.y, x.x * y.y + x.y * y.x);
}

fn plus(x: Four, y: Four) -> Four {
    return Four(x.re + y.re, x.im + y.im);
}

fn minus(x: Four, y: Four) -> Four {
    return Four(x.re - y.re, x.im - y.im);
}

fn times(x: Four, y: Four) -> Four {
    return Four(x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re);
}

fn times_plus(x: Four, y: Four, z: Four) -> Four {
    return Four(z.re + x.re * y.re - x.im * y.im, z.im + x.re * y.im + x.im * y.re);
}

fn each_plus(x: Sixteen, y: Sixteen) -> Sixteen {
    return Sixteen(plus(x.a, y.a), plus(x.b, y.b), plus(x.c, y.c), plus(x.d, y.d));
}

fn each_times(x: Sixteen, y: Sixteen) -> Sixteen {
    return Sixteen(times(x.a, y.a), times(x.b, y.b), times(x.c, y.c), times(x.d, y.d));
}

fn each_times_plus(x: Sixteen, y: Sixteen, z: Sixteen) -> Sixteen {
    return Sixteen(
        times_plus(x.a, y.a, z.a),
        times_plus(x.b, y.b, z.b),
        times_plus(x.c, y.c, z.c),
        times_plus(x.d, y.d, z.d),
    );
}

fn conjugates(x: Sixteen) -> Sixteen {
    return Sixteen(Four(x.a.re, -x.a.im), Four(x.b.re, -x.b.im), Four(x.c.re, -x.c.im), Four(x.d.re, -x.d.im));
}

fn transposed(x: Sixteen) -> Sixteen {
    let re = transpose(mat4x4f(x.a.re, x.b.re, x.c.re, x.d.re));
    let im = transpose(mat4x4f(x.a.im, x.b.im, x.c.im, x.d.im));
    return Sixteen(Four(re[0], im[0]), Four(re[1], im[1]), Four(re[2], im[2]), Four(re[3], im[3]));
}

// first·ratio^r.
fn powers(first: vec2f, ratio: vec2f) -> Sixteen {
    let square = product(ratio, ratio);
    let second = product(first, ratio);
    let a = four(first, second, product(first, square), product(second, square));
    let fourth = product(square, square);
    let down = Four(fourth.xxxx, fourth.yyyy);
    let b = times(a, down);
    let c = times(b, down);
    return Sixteen(a, b, c, times(c, down));
}

// Two transforms of two points down each column.
fn radix_2(x: Sixteen) -> Sixteen {
    return Sixteen(plus(x.a, x.b), minus(x.a, x.b), plus(x.c, x.d), minus(x.c, x.d));
}

// One transform of four points down each column.
fn radix_4(x: Sixteen) -> Sixteen {
    let even_sum = plus(x.a, x.c);
    let even_difference = minus(x.a, x.c);
    let odd_sum = plus(x.b, x.d);
    let odd_turned = Four(x.d.im - x.b.im, x.b.re - x.d.re);
    return Sixteen(
        plus(even_sum, odd_sum),
        plus(even_difference, odd_turned),
        minus(even_sum, odd_sum),
        minus(even_difference, odd_turned),
    );
}

// The twiddles between the two steps of a transform of eight points.
fn turned_by_eighths(x: Sixteen) -> Sixteen {
    return Sixteen(x.a, times(x.b, EIGHTHS), x.c, times(x.d, EIGHTHS));
}

// In natural order.
fn radix_16(x: Sixteen) -> Sixteen {
    let y = radix_4(x);
    return radix_4(transposed(Sixteen(y.a, times(y.b, SIXTEENTHS), times(y.c, EIGHTHS), times(y.d, THREE_SIXTEENTHS))));
}

// Amplitudes for a real signal, whose parts are two samples; powers for a complex one.
fn heights(x: Four) -> vec4f {
    if REAL {
        return max(abs(x.re), abs(x.im));
    }
    return x.re * x.re + x.im * x.im;
}

fn peak_power(x: Sixteen) -> f32 {
    let columns = max(max(heights(x.a), heights(x.b)), max(heights(x.c), heights(x.d)));
    let highest = max(max(columns.x, columns.y), max(columns.z, columns.w));
    return select(highest, highest * highest, REAL);
}
