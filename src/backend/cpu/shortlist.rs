//! The samples of a symbol that lie above a level, with their places.

use fearless_simd::prelude::*;

use super::butterfly::radix_8;
use super::group::Group;
use super::lanes::Lanes;
use super::transform::{self, LastPass};
use crate::backend::{Detail, Entry, Found, Probe};
use crate::signal::Kind;

/// A point of the transform that is high in some lane.
#[derive(Clone, Copy)]
struct High<S: Simd> {
    point: Lanes<S>,
    place: u32,
    /// A bit for each high lane. Those of a real signal's odd sample follow those of its even one.
    lanes: u32,
}

struct Highs<S: Simd> {
    kind: Kind,
    level: f32,
    /// Each point is written at `count`, which moves on only if it is high, so nothing branches.
    highs: Vec<High<S>>,
    count: usize,
    place: u32,
}

impl<S: Simd> Highs<S> {
    #[inline(always)]
    fn note<const R: usize>(&mut self, points: [Lanes<S>; R]) {
        let (mut count, level) = (self.count, self.level);
        for (place, point) in (self.place..).zip(points) {
            let above = |power: S::f32s| power.simd_gt(level).to_bitmask() as u32;
            let lanes = match self.kind {
                Kind::Real => {
                    above(point.re * point.re) | above(point.im * point.im) << S::f32s::LEN
                }
                Kind::Complex => above(point.power()),
            };
            self.highs[count] = High {
                point,
                place,
                lanes,
            };
            count += usize::from(lanes != 0);
        }
        (self.count, self.place) = (count, self.place + R as u32);
    }
}

impl<S: Simd> LastPass<S> for Highs<S> {
    #[inline(always)]
    fn take(&mut self, tile: &mut [Lanes<S>]) {
        let (eights, finished) = tile.as_chunks::<8>();
        for &eight in eights {
            self.note(radix_8(eight));
        }
        for &point in finished {
            self.note([point]);
        }
    }
}

/// Gives each of `symbols` its shortlist, which it adds to `entries`. `outputs` are the plan's.
pub fn list<S: Simd>(
    group: &mut Group<S>,
    outputs: &[u32],
    probe: Probe,
    symbols: &mut [&mut Found],
    entries: &mut Vec<Entry>,
) {
    let (simd, plan) = (group.simd, group.plan);
    let nothing = High {
        point: Lanes::zero(simd),
        place: 0,
        lanes: 0,
    };
    let mut highs = Highs {
        kind: plan.kind,
        level: probe.level.0 as f32,
        highs: vec![nothing; outputs.len()],
        count: 0,
        place: 0,
    };
    let phases = (plan.gains.len() / plan.quarter) as u32;
    let mut lists = vec![Vec::new(); S::f32s::LEN];

    for symbols in symbols.chunks_mut(S::f32s::LEN) {
        group.make_each(symbols, None);
        for (phase, gains) in (0..).zip(plan.gains.chunks_exact(plan.quarter)) {
            (highs.count, highs.place) = (0, 0);
            transform::phase(simd, plan, gains, &group.tones, &mut group.work, &mut highs);
            for high in &highs.highs[..highs.count] {
                hand_out(
                    high,
                    plan.kind,
                    outputs[high.place as usize],
                    [phase, phases],
                    &mut lists,
                );
            }
        }
        for (symbol, list) in symbols.iter_mut().zip(&lists) {
            if list.len() <= probe.room {
                let start = entries.len() as u32;
                entries.extend_from_slice(list);
                symbol.detail = Detail::List(start..entries.len() as u32);
            }
        }
        lists.iter_mut().for_each(Vec::clear);
    }
}

/// Adds the samples of `high`, which is that `output` of its phase, to the lists of its lanes.
#[inline(always)]
fn hand_out<S: Simd>(
    high: &High<S>,
    kind: Kind,
    output: u32,
    [phase, phases]: [u32; 2],
    lists: &mut [Vec<Entry>],
) {
    let parts = [high.point.re.as_slice(), high.point.im.as_slice()];
    let mut bits = high.lanes;
    while bits != 0 {
        let bit = bits.trailing_zeros() as usize;
        let (part, lane) = (bit / S::f32s::LEN % 2, bit % S::f32s::LEN);
        let (number, im) = match kind {
            Kind::Real => (2 * output + part as u32, 0.0),
            Kind::Complex => (output, parts[1][lane]),
        };
        lists[lane].push(Entry {
            sample: number * phases + phase,
            re: parts[part][lane],
            im,
        });
        bits &= bits - 1;
    }
}
