//! Random words to tone values, with a symbol in each lane. Twin: `Constellation::point`.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, PI};

use fearless_simd::prelude::*;

use super::lanes::Lanes;
use super::plan::Plan;
use crate::backend::polyphase::Factor;
use crate::backend::tone_rule::{ToneRule, shape};

/// Writes every sounding tone, times its factor in a `pattern` that is laid out like the tones.
#[inline(always)]
pub fn generate<S: Simd>(
    simd: S,
    plan: &Plan,
    words: &[S::u32s],
    pattern: Option<&[Factor]>,
    tones: &mut [[Lanes<S>; 4]],
) {
    simd.vectorize(
        #[inline(always)]
        || {
            let places = tones.as_flattened_mut();
            if let Some(pattern) = pattern {
                for rule in &plan.rules.tones {
                    places[rule.bin as usize] = point(rule, words) * &pattern[rule.bin as usize];
                }
            } else {
                for rule in &plan.rules.tones {
                    places[rule.bin as usize] = point(rule, words);
                }
            }
            mirror_first_group(simd, tones);
        },
    );
}

/// The group after the last serves as the mirror of the first.
#[inline(always)]
pub fn mirror_first_group<S: Simd>(simd: S, tones: &mut [[Lanes<S>; 4]]) {
    let [_, b, c, d] = tones[0];
    tones[tones.len() - 1] = [b, c, d, Lanes::zero(simd)];
}

#[inline(always)]
fn point<S: Simd>(rule: &ToneRule, words: &[S::u32s]) -> Lanes<S> {
    let word = words[rule.word as usize];
    let x = float::<S>(word & rule.mask[0]).mul_add(rule.step[0], rule.first[0]);
    let y = float::<S>(word & rule.mask[1]).mul_add(rule.step[1], rule.first[1]);
    if rule.shape == shape::GRID {
        return Lanes { re: x, im: y };
    }
    match rule.shape {
        shape::CROSS => {
            let is_moved = x.abs().simd_gt(rule.fold_above);
            let moved_in = (x.abs() - rule.fold_by).copysign(x);
            Lanes {
                re: is_moved.select(y, x),
                im: is_moved.select(moved_in, y),
            }
        }
        shape::PINWHEEL => {
            let is_moved = (x * y).simd_gt(rule.fold_above);
            Lanes {
                re: is_moved.select(y, x),
                im: is_moved.select(x, y),
            }
        }
        shape::CIRCLE => polar(y, x),
        _ => {
            debug_assert_eq!(rule.shape, shape::GAUSSIAN);
            const STEP: f32 = 1.0 / (1 << 23) as f32;
            let uniform = (float::<S>(word >> 9) + 0.5) * STEP;
            let turns = float::<S>(words[rule.word as usize + 1] >> 9) * STEP;
            polar(y * (-ln::<S>(uniform)).sqrt(), turns)
        }
    }
}

/// Converts as signed, which is one instruction everywhere.
#[inline(always)]
fn float<S: Simd>(bits: S::u32s) -> S::f32s {
    bits.bitcast::<S::i32s>().to_float()
}

/// For `turns` from 0 to 1. Taylor series give half the angle, measured from the negative axis.
#[inline(always)]
fn polar<S: Simd>(radius: S::f32s, turns: S::f32s) -> Lanes<S> {
    let half = (turns - 0.5) * PI;
    let square = half * half;
    let one = S::f32s::splat(half.token(), 1.0);
    let (mut cosine, mut sine) = (one, one);
    for n in [12.0, 10.0, 8.0, 6.0, 4.0, 2.0] {
        cosine = (square * cosine).mul_add(-1.0 / (n * (n - 1.0)), one);
        sine = (square * sine).mul_add(-1.0 / (n * (n + 1.0)), one);
    }
    sine *= half;
    Lanes {
        re: radius * (sine - cosine) * (sine + cosine),
        im: radius * sine * cosine * -2.0,
    }
}

/// ln(m·2^e) = e·ln 2 + 2·artanh((m − 1)/(m + 1)), with m between √½ and √2.
#[inline(always)]
fn ln<S: Simd>(x: S::f32s) -> S::f32s {
    let bits: S::i32s = x.bitcast();
    let exponent = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa: S::f32s = (bits - (exponent << 23)).bitcast();
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let square = t * t;
    let series = square
        .mul_add(2.0 / 7.0, 2.0 / 5.0)
        .mul_add(square, 2.0 / 3.0)
        .mul_add(square, 2.0);
    exponent.to_float::<S::f32s>().mul_add(LN_2, t * series)
}
