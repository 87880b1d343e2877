//! The inverse transform of one phase, whose last pass is left to whoever wants the samples.
//!
//! Nothing here needs the samples in order, so there is no bit reversal.

use fearless_simd::prelude::*;

use super::butterfly::{odd_outputs, radix_2, radix_4, radix_8};
use super::lanes::Lanes;
use super::plan::{Pass, Plan};
use crate::backend::polyphase::{Factor, Gain};
use crate::signal::Kind;

/// Takes the tiles of a phase, in the order of [`Plan::outputs`].
pub trait LastPass<S: Simd> {
    /// It leaves values in the tile, which go back through the passes between the first and the last.
    const TURNS_BACK: bool = false;

    /// Each eight points of `tile` lack their [`radix_8`]. A tile of fewer is finished.
    fn take(&mut self, tile: &mut [Lanes<S>]);
}

/// Transforms the phase that has these `gains`.
#[inline(always)]
pub fn phase<S: Simd>(
    simd: S,
    plan: &Plan,
    gains: &[[Gain; 4]],
    tones: &[[Lanes<S>; 4]],
    work: &mut [Lanes<S>],
    last_pass: &mut impl LastPass<S>,
) {
    match plan.kind {
        Kind::Real => first_pass::<S, true>(simd, plan, gains, tones, work),
        Kind::Complex => first_pass::<S, false>(simd, plan, gains, tones, work),
    }
    blocks(simd, plan, &plan.passes, work, work.len() / 4, last_pass);
}

/// Forms Z from the tones (see `polyphase`), and splits it into four quarters.
#[inline(always)]
fn first_pass<S: Simd, const REAL: bool>(
    simd: S,
    plan: &Plan,
    gains: &[[Gain; 4]],
    tones: &[[Lanes<S>; 4]],
    work: &mut [Lanes<S>],
) {
    simd.vectorize(
        #[inline(always)]
        || {
            let mut quarters = split::<_, 4>(work, work.len() / 4);
            let tile = plan.tile;
            for (number, first) in (0..plan.quarter).step_by(tile).enumerate() {
                let own = &tones[first..][..tile];
                let mirrors = tones[plan.quarter + 1 - first - tile..][..tile]
                    .iter()
                    .rev();
                let tables = gains[first..][..tile]
                    .iter()
                    .zip(&plan.first_twiddles[first..][..tile]);
                let [a, b, c, d] = &mut quarters;
                let at = first + number;
                let mut outputs = [
                    &mut a[at..][..tile],
                    &mut b[at..][..tile],
                    &mut c[at..][..tile],
                    &mut d[at..][..tile],
                ];
                for (k, ((own, mirror), (gains, twiddles))) in
                    (0..tile).zip(own.iter().zip(mirrors).zip(tables))
                {
                    let mut z = *own;
                    for r in 0..4 {
                        z[r] = own[r] * &gains[r].own;
                        if REAL {
                            z[r] = z[r].plus_conjugate(&gains[r].mirror, mirror[3 - r]);
                        }
                    }
                    store(&mut outputs, k, radix_4(z), twiddles);
                }
            }
        },
    );
}

/// Finishes the transform of each block of `length` in `work`.
fn blocks<S: Simd, L: LastPass<S>>(
    simd: S,
    plan: &Plan,
    passes: &[Pass],
    work: &mut [Lanes<S>],
    length: usize,
    last_pass: &mut L,
) {
    simd.vectorize(
        #[inline(always)]
        || {
            for block in work.chunks_exact_mut(length) {
                let block = if length == plan.tile + 1 {
                    &mut block[..plan.tile]
                } else {
                    block
                };
                let Some((pass, later)) = passes.split_first() else {
                    last_pass.take(block);
                    continue;
                };
                let part = match pass {
                    Pass::Radix2(twiddles) => middle_pass(
                        block,
                        twiddles,
                        #[inline(always)]
                        |x| radix_2(x),
                    ),
                    Pass::Radix4(twiddles) => middle_pass(
                        block,
                        twiddles,
                        #[inline(always)]
                        |x| radix_4(x),
                    ),
                    Pass::Radix8(twiddles) => radix_8_pass(block, twiddles),
                };
                match later {
                    [] => last_pass.take(block),
                    _ => blocks(simd, plan, later, block, part, last_pass),
                }
                if L::TURNS_BACK {
                    match pass {
                        Pass::Radix2(twiddles) => pass_back(
                            block,
                            twiddles,
                            #[inline(always)]
                            |x| radix_2(x),
                        ),
                        Pass::Radix4(twiddles) => pass_back(
                            block,
                            twiddles,
                            #[inline(always)]
                            |x| radix_4(x),
                        ),
                        Pass::Radix8(twiddles) => pass_back(
                            block,
                            twiddles,
                            #[inline(always)]
                            |x| radix_8(x),
                        ),
                    }
                }
            }
        },
    )
}

/// Splits `block` into `R` parts, whose length it gives.
#[inline(always)]
fn middle_pass<S: Simd, const R: usize, const T: usize>(
    block: &mut [Lanes<S>],
    twiddles: &[[Factor; T]],
    butterfly: impl Fn([Lanes<S>; R]) -> [Lanes<S>; R],
) -> usize {
    let mut parts = split::<_, R>(block, twiddles.len());
    for (k, twiddles) in twiddles.iter().enumerate() {
        let mut inputs = [parts[0][k]; R];
        for (input, part) in inputs.iter_mut().zip(&parts) {
            *input = part[k];
        }
        store(&mut parts, k, butterfly(inputs), twiddles);
    }
    twiddles.len()
}

/// A [`middle_pass`] in two halves, since the 16 registers of AVX2 hold just one butterfly's inputs.
#[inline(always)]
fn radix_8_pass<S: Simd>(block: &mut [Lanes<S>], twiddles: &[[Factor; 7]]) -> usize {
    let parts = split::<_, 8>(block, twiddles.len());
    for (k, twiddles) in twiddles.iter().enumerate() {
        let mut sums = [parts[0][k]; 4];
        let mut differences = sums;
        for r in 0..4 {
            [sums[r], differences[r]] = radix_2([parts[r][k], parts[r + 4][k]]);
        }
        let even = radix_4(sums);
        parts[0][k] = even[0];
        for r in 1..4 {
            parts[2 * r][k] = even[r] * &twiddles[2 * r - 1];
        }
        let odd = odd_outputs(differences);
        for r in 0..4 {
            parts[2 * r + 1][k] = odd[r] * &twiddles[2 * r];
        }
    }
    twiddles.len()
}

#[inline(always)]
fn store<S: Simd, const R: usize, const T: usize>(
    parts: &mut [&mut [Lanes<S>]; R],
    k: usize,
    outputs: [Lanes<S>; R],
    twiddles: &[Factor; T],
) {
    parts[0][k] = outputs[0];
    for r in 1..R {
        parts[r][k] = outputs[r] * &twiddles[r - 1];
    }
}

/// The transpose of a [`middle_pass`]: the twiddles, and then the butterfly.
#[inline(always)]
fn pass_back<S: Simd, const R: usize, const T: usize>(
    block: &mut [Lanes<S>],
    twiddles: &[[Factor; T]],
    butterfly: impl Fn([Lanes<S>; R]) -> [Lanes<S>; R],
) {
    let parts = split::<_, R>(block, twiddles.len());
    for (k, twiddles) in twiddles.iter().enumerate() {
        let mut inputs = [parts[0][k]; R];
        for r in 1..R {
            inputs[r] = parts[r][k] * &twiddles[r - 1];
        }
        let outputs = butterfly(inputs);
        for r in 0..R {
            parts[r][k] = outputs[r];
        }
    }
}

/// Slices whose common length the compiler can see, so that loops over them check no bounds.
#[inline(always)]
fn split<T, const R: usize>(mut items: &mut [T], length: usize) -> [&mut [T]; R] {
    let mut parts = [(); R].map(|()| Default::default());
    for part in &mut parts {
        (*part, items) = items.split_at_mut(length);
    }
    parts
}
