// The tones of sixteen consecutive bins, from two calls of the generator.
//
// Twin:    `signal::Source::fill`
// Imports: sixteen, threefry, shapes

// Mirrors `gpu::recipe::Recipe`, which has the formula.
struct Recipe {
    fields: u32,
    spacing: f32,
    first: vec2f,
}

// Bin 16t + r is at r·TEAM + t, so that neighbouring invocations read neighbouring recipes.
@group(0) @binding(2) var<storage, read> recipes: array<Recipe>;

// Of `signal::random::Purpose`.
const FOR_POINTS = 0u;
const FOR_GAUSSIANS = 1u;

// The tones from number `tone` on, which have 16 bits of `words` each.
fn four_tones(symbol: u32, tone: i32, words: vec2u, at: u32) -> Four {
    let a = recipes[at];
    let b = recipes[at + TEAM];
    let c = recipes[at + 2u * TEAM];
    let d = recipes[at + 3u * TEAM];
    let fields = vec4u(a.fields, b.fields, c.fields, d.fields);
    let spacing = vec4f(a.spacing, b.spacing, c.spacing, d.spacing);
    let first = four(a.first, b.first, c.first, d.first);

    const BYTE = vec4u(255u);
    let bits = vec4u(words.x, words.x >> 16u, words.y, words.y >> 16u);
    let column = bits & fields & BYTE;
    let row = (bits >> (fields >> vec4u(24u))) & (fields >> vec4u(8u)) & BYTE;
    var x = Four(vec4f(column) * spacing + first.re, vec4f(row) * spacing + first.im);

    let shape = (fields >> vec4u(16u)) & BYTE;
    if FOLDED {
        x = folded(x, shape, spacing, first.im);
    }
    if GAUSSIAN {
        let low = random_words(symbol, u32(tone >> 1u), FOR_GAUSSIANS);
        let high = random_words(symbol, u32(tone >> 1u) + 1u, FOR_GAUSSIANS);
        x = replaced(x, box_muller(low, high, x.im), shape == NORMAL);
    }
    if POLAR {
        x = replaced(x, from_polar(x.re, x.im), shape >= CIRCLE);
    }
    return x;
}

fn tone_in(bin: u32) -> i32 {
    return i32(bin) - select(0, i32(POINTS), !REAL && bin >= POINTS / 2u);
}

// Moves tone k to bin k·REPEATS, so that sixteen points hold a shorter transform several times over.
fn spaced(x: Sixteen) -> Sixteen {
    if REPEATS == 1u {
        return x;
    }
    if REPEATS == 4u {
        return transposed(Sixteen(x.a, Four(), Four(), Four()));
    }
    var upper = x.d;
    if REAL {
        upper = x.b;
    }
    let even_tones = Four(vec4f(x.a.re.xz, upper.re.xz), vec4f(x.a.im.xz, upper.im.xz));
    let odd_tones = Four(vec4f(x.a.re.yw, upper.re.yw), vec4f(x.a.im.yw, upper.im.yw));
    return transposed(Sixteen(even_tones, Four(), odd_tones, Four()));
}

// The bins from 16t on.
fn sixteen_tones(symbol: u32, t: u32) -> Sixteen {
    let low_tone = tone_in(16u * t);
    let high_tone = tone_in(16u * t + 8u);
    let low = random_words(symbol, u32(low_tone >> 3u), FOR_POINTS);
    let high = random_words(symbol, u32(high_tone >> 3u), FOR_POINTS);
    return spaced(Sixteen(
        four_tones(symbol, low_tone, low.xy, t),
        four_tones(symbol, low_tone + 4, low.zw, t + 4u * TEAM),
        four_tones(symbol, high_tone, high.xy, t + 8u * TEAM),
        four_tones(symbol, high_tone + 4, high.zw, t + 12u * TEAM),
    ));
}
