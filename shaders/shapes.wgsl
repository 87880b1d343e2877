// The constellations that are not plain grids, four tones at a time. `tone_rule::shape` explains them.
//
// Twin: `signal::Constellation::point`
//
// The built-in sin, cos and log may be far less exact than f32, so series stand in for them.

const CROSS = vec4u(1u);
const PINWHEEL = vec4u(2u);
const CIRCLE = vec4u(3u);
const NORMAL = vec4u(4u);

fn replaced(x: Four, by: Four, is_replaced: vec4<bool>) -> Four {
    return Four(select(x.re, by.re, is_replaced), select(x.im, by.im, is_replaced));
}

// `x` is a point of a rectangle whose rows are `spacing` apart, from `bottom` up.
fn folded(x: Four, shape: vec4u, spacing: vec4f, bottom: vec4f) -> Four {
    let half_height = 0.5 * spacing - bottom;
    let is_on_arm = (shape == CROSS) & (abs(x.re) > 1.5 * half_height);
    let is_on_vane = (shape == PINWHEEL) & (x.re * x.im > 0.5 * spacing * spacing);
    let inwards = select(vec4f(), 0.5 * sign(x.re) * half_height, is_on_arm);
    return replaced(x, Four(x.im, x.re - inwards), is_on_arm | is_on_vane);
}

// The angles in turns and the radii of Gaussian values, by Box and Muller. Each takes two words.
fn box_muller(low: vec4u, high: vec4u, gain: vec4f) -> Four {
    let uniforms = (vec4f(vec4u(low.xz, high.xz) >> vec4u(9u)) + 0.5) * 0x1p-23f;
    let turns = vec4f(vec4u(low.yw, high.yw) >> vec4u(9u)) * 0x1p-23f;
    return Four(turns, gain * sqrt(-logarithm(uniforms)));
}

// For `turns` from 0 to 1. Taylor series give half the angle, measured from the negative axis.
fn from_polar(turns: vec4f, radius: vec4f) -> Four {
    let angle = (turns - 0.5) * 3.14159265;
    let square = angle * angle;
    var series = Four(1.0 - square * (1.0 / 132.0), 1.0 - square * (1.0 / 156.0));
    series = horner_step(series, square, 1.0 / 90.0, 1.0 / 110.0);
    series = horner_step(series, square, 1.0 / 56.0, 1.0 / 72.0);
    series = horner_step(series, square, 1.0 / 30.0, 1.0 / 42.0);
    series = horner_step(series, square, 1.0 / 12.0, 1.0 / 20.0);
    series = horner_step(series, square, 1.0 / 2.0, 1.0 / 6.0);
    let cosine = series.re;
    let sine = series.im * angle;
    return Four(radius * (sine - cosine) * (sine + cosine), -2.0 * radius * sine * cosine);
}

fn horner_step(series: Four, square: vec4f, for_cosine: f32, for_sine: f32) -> Four {
    return Four(1.0 - square * series.re * for_cosine, 1.0 - square * series.im * for_sine);
}

// ln(m·2^e) = e·ln 2 + 2·artanh((m − 1)/(m + 1)), with m between √½ and √2.
fn logarithm(x: vec4f) -> vec4f {
    const ROOT_HALF_BITS = 0x3f3504f3i;
    let exponent = (bitcast<vec4i>(x) - ROOT_HALF_BITS) >> vec4u(23u);
    let mantissa = bitcast<vec4f>(bitcast<vec4i>(x) - exponent * 0x800000i);
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let square = t * t;
    let series = 2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0)));
    return vec4f(exponent) * 0.69314718 + t * series;
}
