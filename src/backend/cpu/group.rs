//! One thread's symbols in the making, one in each lane.

use fearless_simd::prelude::*;

use super::lanes::Lanes;
use super::plan::Plan;
use super::{peaks, threefry, tones};
use crate::backend::Found;
use crate::backend::polyphase::Factor;

pub struct Group<'a, S: Simd> {
    pub simd: S,
    pub plan: &'a Plan,
    words: Vec<[S::u32s; 4]>,
    pub tones: Vec<[Lanes<S>; 4]>,
    pub work: Vec<Lanes<S>>,
}

impl<'a, S: Simd> Group<'a, S> {
    pub fn new(simd: S, plan: &'a Plan) -> Self {
        Self {
            simd,
            plan,
            words: vec![[S::u32s::splat(simd, 0); 4]; plan.rules.blocks.len()],
            tones: vec![[Lanes::zero(simd); 4]; plan.quarter + 1],
            work: vec![Lanes::zero(simd); 4 * plan.padded(plan.quarter)],
        }
    }

    /// Makes the tones of the symbols from `first` on.
    pub fn make_from(&mut self, first: u64) {
        threefry::draw(
            self.simd,
            self.plan,
            |lane| first + lane as u64,
            &mut self.words,
        );
        self.generate(None);
    }

    /// Makes the tones of `symbols`. The last fills the lanes that are left.
    pub fn make_each(&mut self, symbols: &[&mut Found], pattern: Option<&[Factor]>) {
        let index_in = |lane: usize| symbols[lane.min(symbols.len() - 1)].peak.index;
        threefry::draw(self.simd, self.plan, index_in, &mut self.words);
        self.generate(pattern);
    }

    fn generate(&mut self, pattern: Option<&[Factor]>) {
        tones::generate(
            self.simd,
            self.plan,
            self.words.as_flattened(),
            pattern,
            &mut self.tones,
        );
    }

    pub fn peaks(&mut self) -> S::f32s {
        peaks::power(self.simd, self.plan, &self.tones, &mut self.work)
    }
}
