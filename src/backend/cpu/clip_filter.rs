//! Clipping and filtering, with the samples never put in order.
//!
//! The inverse transform is symmetric, so its passes in reverse are the same transform again, and take
//! their input in the order that they left it in. Given conj(e), they give conj(E), with E the forward
//! transform of the error. The transpose of `polyphase`'s Z_k then gives the tones
//!
//! ```text
//! conj(T_k) = Σ over the phases of  own_k·conj(E_k) + conj(mirror_{M−k})·E_{M−k}
//! ```

use fearless_simd::prelude::*;

use super::butterfly::{radix_4, radix_8};
use super::group::Group;
use super::lanes::Lanes;
use super::plan::Plan;
use super::tones::mirror_first_group;
use super::transform::{self, LastPass};
use crate::backend::polyphase::Gain;
use crate::backend::{ClipFilter, Detail, Found};
use crate::signal::{Kind, Power, Source};

pub struct Clipping {
    amplitude: f32,
    iterations: u32,
    /// Laid out like the tones.
    weights: Vec<f32>,
}

impl Clipping {
    pub fn new(settings: &ClipFilter, source: &Source, plan: &Plan) -> Self {
        let weights = settings
            .weights(source)
            .into_iter()
            .map(|weight| weight as f32);
        Self {
            amplitude: settings.level.amplitude().0 as f32,
            iterations: settings.iterations,
            weights: plan.by_place(source, weights),
        }
    }

    /// Gives each of `symbols` its peak after all the iterations.
    pub fn apply<S: Simd>(&self, group: &mut Group<S>, symbols: &mut [&mut Found]) {
        let mut changes = vec![[Lanes::zero(group.simd); 4]; group.tones.len()];
        for symbols in symbols.chunks_mut(S::f32s::LEN) {
            group.make_each(symbols, None);
            for _ in 0..self.iterations {
                self.iterate(group, &mut changes);
            }
            for (symbol, &power) in symbols.iter_mut().zip(group.peaks().as_slice()) {
                symbol.detail = Detail::After(Power(power.into()));
            }
            // Making a symbol leaves its silent tones as they are.
            group.tones.fill([Lanes::zero(group.simd); 4]);
        }
    }

    /// `changes` holds conj(T), and is zero before and after.
    fn iterate<S: Simd>(&self, group: &mut Group<S>, changes: &mut [[Lanes<S>; 4]]) {
        let Group {
            simd,
            plan,
            ref mut tones,
            ref mut work,
            ..
        } = *group;
        let mut clipper = Clipper {
            kind: plan.kind,
            amplitude: self.amplitude,
        };
        simd.vectorize(
            #[inline(always)]
            || {
                for gains in plan.gains.chunks_exact(plan.quarter) {
                    transform::phase(simd, plan, gains, tones, work, &mut clipper);
                    first_pass_back(plan, gains, work, changes);
                }
                let zero = Lanes::zero(simd);
                let mirrored = std::mem::replace(&mut changes[plan.quarter], [zero; 4]);
                for r in 0..3 {
                    changes[0][r + 1] = changes[0][r + 1] + mirrored[r];
                }
                let places = tones
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(changes.as_flattened_mut());
                for ((tone, change), &weight) in places.zip(&self.weights) {
                    *tone = tone.plus_scaled(weight, change.conjugate());
                    *change = zero;
                }
                mirror_first_group(simd, tones);
            },
        );
    }
}

/// Joins the four quarters into conj(E), and adds this phase's terms to `changes`.
#[inline(always)]
fn first_pass_back<S: Simd>(
    plan: &Plan,
    gains: &[[Gain; 4]],
    work: &[Lanes<S>],
    changes: &mut [[Lanes<S>; 4]],
) {
    let (quarter, gaps) = (work.len() / 4, plan.tile.ilog2());
    for (k, (gains, twiddles)) in gains.iter().zip(&plan.first_twiddles).enumerate() {
        let at = k + (k >> gaps);
        let errors = radix_4([
            work[at],
            work[at + quarter] * &twiddles[0],
            work[at + 2 * quarter] * &twiddles[1],
            work[at + 3 * quarter] * &twiddles[2],
        ]);
        let own = &mut changes[k];
        for r in 0..4 {
            own[r] = own[r].plus_product(&gains[r].own, errors[r]);
        }
        if plan.kind == Kind::Real {
            let mirrors = &mut changes[plan.quarter - k];
            for r in 0..4 {
                mirrors[3 - r] = mirrors[3 - r] + (errors[r] * &gains[r].mirror).conjugate();
            }
        }
    }
}

struct Clipper {
    kind: Kind,
    amplitude: f32,
}

impl Clipper {
    /// conj(clip(x) − x).
    #[inline(always)]
    fn error<S: Simd>(&self, x: Lanes<S>) -> Lanes<S> {
        match self.kind {
            Kind::Real => Lanes {
                re: x.re.min(self.amplitude).max(-self.amplitude) - x.re,
                im: x.im - x.im.min(self.amplitude).max(-self.amplitude),
            },
            Kind::Complex => {
                let share = inverse_root::<S>(x.power())
                    .mul_sub(self.amplitude, 1.0)
                    .min(0.0);
                Lanes {
                    re: x.re * share,
                    im: -x.im * share,
                }
            }
        }
    }
}

impl<S: Simd> LastPass<S> for Clipper {
    const TURNS_BACK: bool = true;

    #[inline(always)]
    fn take(&mut self, tile: &mut [Lanes<S>]) {
        let (eights, finished) = tile.as_chunks_mut::<8>();
        for eight in eights {
            let mut samples = radix_8(*eight);
            for sample in &mut samples {
                *sample = self.error(*sample);
            }
            *eight = radix_8(samples);
        }
        for sample in finished {
            *sample = self.error(*sample);
        }
    }
}

/// 1/√x to the last bits, by Newton's steps from a guess that halves the exponent. On some CPUs a
/// root and a division take as long as the whole transform. It is finite at zero.
#[inline(always)]
fn inverse_root<S: Simd>(x: S::f32s) -> S::f32s {
    const GUESS: i32 = 0x5f37_5a86;
    let bits: S::i32s = x.bitcast();
    let mut root: S::f32s = (S::i32s::splat(x.token(), GUESS) - (bits >> 1)).bitcast();
    let half = x * -0.5;
    for _ in 0..3 {
        root *= (half * root).mul_add(root, 1.5);
    }
    root
}
