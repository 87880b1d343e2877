//! Threefry4x32-13 with a symbol in each lane. Twin: `signal::random`.

use fearless_simd::prelude::*;

use super::plan::Plan;
use crate::signal::random::ROTATIONS;

/// Fills `words` with each block of the symbols that `index_in` names for the lanes.
#[inline(always)]
pub fn draw<S: Simd>(
    simd: S,
    plan: &Plan,
    index_in: impl Fn(usize) -> u64,
    words: &mut [[S::u32s; 4]],
) {
    simd.vectorize(
        #[inline(always)]
        || {
            let low = S::u32s::from_fn(simd, |lane| index_in(lane) as u32);
            let high = S::u32s::from_fn(simd, |lane| (index_in(lane) >> 32) as u32);
            let key = plan.generator.schedule;
            for (words, block) in words.iter_mut().zip(&plan.rules.blocks) {
                let mut x = [
                    low,
                    high,
                    S::u32s::splat(simd, block.number),
                    S::u32s::splat(simd, block.purpose),
                ];
                // Written out, so that every rotation is by a constant.
                inject::<S, 0>(&mut x, key);
                four_rounds::<S, 0>(&mut x);
                inject::<S, 1>(&mut x, key);
                four_rounds::<S, 4>(&mut x);
                inject::<S, 2>(&mut x, key);
                four_rounds::<S, 0>(&mut x);
                inject::<S, 3>(&mut x, key);
                round::<S>(&mut x, 4);
                *words = x;
            }
        },
    );
}

#[inline(always)]
fn inject<S: Simd, const NUMBER: usize>(x: &mut [S::u32s; 4], key: [u32; 5]) {
    x[0] += key[NUMBER % 5];
    x[1] += key[(NUMBER + 1) % 5];
    x[2] += key[(NUMBER + 2) % 5];
    x[3] += key[(NUMBER + 3) % 5].wrapping_add(NUMBER as u32);
}

#[inline(always)]
fn four_rounds<S: Simd, const FIRST: usize>(x: &mut [S::u32s; 4]) {
    round::<S>(x, FIRST);
    round::<S>(x, FIRST + 1);
    round::<S>(x, FIRST + 2);
    round::<S>(x, FIRST + 3);
}

#[inline(always)]
fn round<S: Simd>(x: &mut [S::u32s; 4], number: usize) {
    let (b, d) = if number.is_multiple_of(2) {
        (1, 3)
    } else {
        (3, 1)
    };
    let [first, second] = ROTATIONS[number];
    x[0] += x[b];
    x[b] = (x[b] << first | x[b] >> (32 - first)) ^ x[0];
    x[2] += x[d];
    x[d] = (x[d] << second | x[d] >> (32 - second)) ^ x[2];
}
