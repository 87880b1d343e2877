// The radix-4 step of the inverse transform, by decimation in frequency.
//
// Twin: `cpu::butterfly::radix_4`

// The four complex values of one butterfly.
struct Quad {
    a: vec2f,
    b: vec2f,
    c: vec2f,
    d: vec2f,
}

// exp(j2πi/POINTS) for each i, from the host.
@group(0) @binding(3) var<storage, read> roots: array<vec2f>;

fn times(x: vec2f, y: vec2f) -> vec2f {
    return vec2f(x.x * y.x - x.y * y.y, x.x * y.y + x.y * y.x);
}

fn radix_4(x: Quad) -> Quad {
    let even_sum = x.a + x.c;
    let even_difference = x.a - x.c;
    let odd_sum = x.b + x.d;
    let odd_turned = vec2f(x.d.y - x.b.y, x.b.x - x.d.x);
    return Quad(even_sum + odd_sum, even_difference + odd_turned, even_sum - odd_sum, even_difference - odd_turned);
}

// The butterfly with its twiddles, the first of which is roots[root].
fn split_4(x: Quad, root: u32) -> Quad {
    let y = radix_4(x);
    return Quad(y.a, times(y.b, roots[root]), times(y.c, roots[2u * root]), times(y.d, roots[3u * root]));
}

// Where the first input of a butterfly lies, in a pass whose inputs are `stride` apart.
fn first_input(butterfly: u32, stride: u32) -> u32 {
    let within = butterfly & (stride - 1u);
    return 4u * (butterfly - within) + within;
}
