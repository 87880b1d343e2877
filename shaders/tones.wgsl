// Random words to tone values.
//
// Twin: `signal::Constellation::point`
//
// The built-in sin, cos and log may be far less exact than f32, so series stand in for them.

// Mirrors `tone_rule::ToneRule`, where the shapes are explained.
struct ToneRule {
    mask: vec2u,
    step: vec2f,
    first: vec2f,
    fold_above: f32,
    fold_by: f32,
    shape: u32,
    word: u32,
    bin: u32,
    padding: u32,
}

// Mirrors `tone_rule::Block`.
struct Block {
    number: u32,
    purpose: u32,
    first_rule: u32,
    end_rule: u32,
}

@group(0) @binding(1) var<storage, read> blocks: array<Block>;
@group(0) @binding(2) var<storage, read> rules: array<ToneRule>;

const CROSS = 1u;
const PINWHEEL = 2u;
const CIRCLE = 3u;
const GAUSSIAN = 4u;

fn tone_value(rule: ToneRule, words: vec4u) -> vec2f {
    let pair = select(words.xy, words.zw, (rule.word & 2u) != 0u);
    let word = select(pair.x, pair.y, (rule.word & 1u) != 0u);
    let p = vec2f(vec2u(word) & rule.mask) * rule.step + rule.first;

    if rule.shape == CROSS && abs(p.x) > rule.fold_above {
        return vec2f(p.y, p.x - sign(p.x) * rule.fold_by);
    }
    if rule.shape == PINWHEEL && p.x * p.y > rule.fold_above {
        return p.yx;
    }
    if rule.shape == CIRCLE {
        return p.y * on_circle(p.x);
    }
    if rule.shape == GAUSSIAN {
        let uniforms = (vec2f(pair >> vec2u(9u)) + vec2f(0.5, 0.0)) * 0x1p-23f;
        return p.y * sqrt(-logarithm(uniforms.x)) * on_circle(uniforms.y);
    }
    return p;
}

// For `turns` from 0 to 1. Taylor series give half the angle, measured from the negative axis.
fn on_circle(turns: f32) -> vec2f {
    let angle = (turns - 0.5) * 3.14159265;
    let square = angle * angle;
    var series = 1.0 - square * vec2f(1.0 / 132.0, 1.0 / 156.0);
    series = 1.0 - square * series * vec2f(1.0 / 90.0, 1.0 / 110.0);
    series = 1.0 - square * series * vec2f(1.0 / 56.0, 1.0 / 72.0);
    series = 1.0 - square * series * vec2f(1.0 / 30.0, 1.0 / 42.0);
    series = 1.0 - square * series * vec2f(1.0 / 12.0, 1.0 / 20.0);
    series = 1.0 - square * series * vec2f(1.0 / 2.0, 1.0 / 6.0);
    let cosine = series.x;
    let sine = series.y * angle;
    return vec2f((sine - cosine) * (sine + cosine), -2.0 * sine * cosine);
}

// ln(m·2^e) = e·ln 2 + 2·artanh((m − 1)/(m + 1)), with m between √½ and √2.
fn logarithm(x: f32) -> f32 {
    const ROOT_HALF_BITS = 0x3f3504f3i;
    let exponent = (bitcast<i32>(x) - ROOT_HALF_BITS) >> 23u;
    let mantissa = bitcast<f32>(bitcast<i32>(x) - exponent * 0x800000i);
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let square = t * t;
    let series = 2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0)));
    return f32(exponent) * 0.69314718 + t * series;
}
