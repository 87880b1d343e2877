//! Inverse transforms of 2, 4 and 8 points, in registers.

use std::f32::consts::FRAC_1_SQRT_2;

use fearless_simd::prelude::*;

use super::lanes::Lanes;

#[inline(always)]
pub fn radix_2<S: Simd>([a, b]: [Lanes<S>; 2]) -> [Lanes<S>; 2] {
    [a + b, a - b]
}

#[inline(always)]
pub fn radix_4<S: Simd>([a, b, c, d]: [Lanes<S>; 4]) -> [Lanes<S>; 4] {
    let ([even_sum, even_difference], [odd_sum, odd_difference]) =
        (radix_2([a, c]), radix_2([b, d]));
    [
        even_sum + odd_sum,
        even_difference.plus_j(odd_difference),
        even_sum - odd_sum,
        even_difference.minus_j(odd_difference),
    ]
}

/// The 4-point transforms of the even and the odd inputs. Odd outputs 1 and 3 have been multiplied
/// by 1 + j and 1 − j, which is their twiddle but for a factor of ±√½.
#[inline(always)]
fn halves<S: Simd>(x: &[Lanes<S>; 8]) -> [[Lanes<S>; 4]; 2] {
    let even = radix_4([x[0], x[2], x[4], x[6]]);
    let [a, b, c, d] = radix_4([x[1], x[3], x[5], x[7]]);
    [even, [a, b.plus_j(b), c, d.minus_j(d)]]
}

#[inline(always)]
pub fn radix_8<S: Simd>(x: [Lanes<S>; 8]) -> [Lanes<S>; 8] {
    let [even, odd] = halves(&x);
    [
        even[0] + odd[0],
        even[1].plus_scaled(FRAC_1_SQRT_2, odd[1]),
        even[2].plus_j(odd[2]),
        even[3].plus_scaled(-FRAC_1_SQRT_2, odd[3]),
        even[0] - odd[0],
        even[1].plus_scaled(-FRAC_1_SQRT_2, odd[1]),
        even[2].minus_j(odd[2]),
        even[3].plus_scaled(FRAC_1_SQRT_2, odd[3]),
    ]
}

/// Outputs 1, 3, 5 and 7 of [`radix_8`], from the differences of inputs that are four apart.
#[inline(always)]
pub fn odd_outputs<S: Simd>([a, b, c, d]: [Lanes<S>; 4]) -> [Lanes<S>; 4] {
    let (upper, lower) = (b.plus_j(d), b.minus_j(d));
    let (upper, lower) = (upper.plus_j(upper), lower.minus_j(lower));
    let (first, second) = (a.plus_j(c), a.minus_j(c));
    [
        first.plus_scaled(FRAC_1_SQRT_2, upper),
        second.plus_scaled(-FRAC_1_SQRT_2, lower),
        first.plus_scaled(-FRAC_1_SQRT_2, upper),
        second.plus_scaled(FRAC_1_SQRT_2, lower),
    ]
}

/// The largest magnitude among the real and imaginary parts of [`radix_8`].
///
/// Its last stage is never computed, since max(|e + o|, |e − o|) = |e| + |o|.
#[inline(always)]
pub fn radix_8_largest_part<S: Simd>(x: &[Lanes<S>; 8]) -> S::f32s {
    let [even, odd] = halves(x);
    let turned = Lanes {
        re: odd[2].im,
        im: odd[2].re,
    };
    let unscaled = larger_part(magnitudes(even[0]) + magnitudes(odd[0]))
        .max(larger_part(magnitudes(even[2]) + magnitudes(turned)));
    let scaled = larger_part(magnitudes(even[1]).plus_scaled(FRAC_1_SQRT_2, magnitudes(odd[1])))
        .max(larger_part(
            magnitudes(even[3]).plus_scaled(FRAC_1_SQRT_2, magnitudes(odd[3])),
        ));
    unscaled.max(scaled)
}

#[inline(always)]
pub fn magnitudes<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    Lanes {
        re: x.re.abs(),
        im: x.im.abs(),
    }
}

#[inline(always)]
pub fn larger_part<S: Simd>(x: Lanes<S>) -> S::f32s {
    x.re.max(x.im)
}
