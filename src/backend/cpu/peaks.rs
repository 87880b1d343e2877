//! The peak of a symbol. Its last pass stores nothing.

use fearless_simd::prelude::*;

use super::butterfly::{larger_part, magnitudes, radix_8, radix_8_largest_part};
use super::lanes::Lanes;
use super::plan::Plan;
use super::transform::{self, LastPass};
use crate::signal::Kind;

/// Not inlined, so that all the operations share one copy.
pub fn power<S: Simd>(
    simd: S,
    plan: &Plan,
    tones: &[[Lanes<S>; 4]],
    work: &mut [Lanes<S>],
) -> S::f32s {
    simd.vectorize(
        #[inline(always)]
        || {
            let mut highest = Highest::<S> {
                kind: plan.kind,
                height: S::f32s::splat(simd, 0.0),
            };
            for gains in plan.gains.chunks_exact(plan.quarter) {
                transform::phase(simd, plan, gains, tones, work, &mut highest);
            }
            match plan.kind {
                Kind::Real => highest.height * highest.height,
                Kind::Complex => highest.height,
            }
        },
    )
}

struct Highest<S: Simd> {
    kind: Kind,
    /// An amplitude for a real signal, and a power for a complex one.
    height: S::f32s,
}

impl<S: Simd> LastPass<S> for Highest<S> {
    #[inline(always)]
    fn take(&mut self, tile: &mut [Lanes<S>]) {
        let (eights, finished) = tile.as_chunks::<8>();
        let mut peak = self.height;
        match self.kind {
            Kind::Real => {
                for eight in eights {
                    peak = peak.max(radix_8_largest_part(eight));
                }
                for &sample in finished {
                    peak = peak.max(larger_part(magnitudes(sample)));
                }
            }
            Kind::Complex => {
                for &eight in eights {
                    let mut largest = S::f32s::splat(peak.token(), 0.0);
                    for sample in radix_8(eight) {
                        largest = largest.max(sample.power());
                    }
                    peak = peak.max(largest);
                }
                for sample in finished {
                    peak = peak.max(sample.power());
                }
            }
        }
        self.height = peak;
    }
}
