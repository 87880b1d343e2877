//! The kernels' tables, laid out so that neighbouring invocations read neighbouring entries.

use std::array;

use super::geometry::{Geometry, HELD};
use super::layout::Four;
use super::recipe::Recipe;
use crate::backend::ClipFilter;
use crate::backend::polyphase::{self, Factor, Gain, factor};
use crate::signal::{Complex64, Kind, Source, phasor};

/// Whether the view is ideal interpolation, whose gains the kernels can make for themselves.
pub fn is_ideal(source: &Source) -> bool {
    let Source { signal, view, .. } = source;
    view.lines.iter().enumerate().all(|(position, line)| {
        line.position == position
            && line.frequency == i64::from(signal.tones[position].number)
            && line.gain == Complex64::from(view.scale)
    })
}

pub struct Tables<'a> {
    pub source: &'a Source,
    pub geometry: Geometry,
}

impl Tables<'_> {
    /// Bin 16t + r is at r·team + t. A short transform's tones are not yet spaced out.
    pub fn recipes(&self) -> Vec<Recipe> {
        let mut recipes = vec![Recipe::default(); self.geometry.points];
        for tone in &self.source.signal.tones {
            let bin = crate::signal::bin(tone.number, self.geometry.points);
            recipes[bin % HELD * self.geometry.team() + bin / HELD] = Recipe::new(tone.load);
        }
        recipes
    }

    /// The first sixteenth of a turn, in steps of one sample.
    pub fn roots(&self) -> Vec<Factor> {
        let samples = self.samples();
        let roots = (0..samples / HELD).map(|i| factor(phasor(i as i64, samples)));
        roots.collect()
    }

    /// For each phase, the own and the mirror gains of the bins r·team, without a real signal's packing.
    pub fn ideal_gains(&self) -> Vec<Four> {
        let Geometry { format, points, .. } = self.geometry;
        let (points, team) = (points as i64, self.geometry.team() as i64);
        let scale = self.source.view.scale * format.kind.bin_share();
        let mut rows = Vec::new();
        for phase in 0..format.oversampling as i64 {
            let gain = |tone: i64| factor(scale * phasor(tone * phase, self.samples()));
            let bins = array::from_fn::<_, HELD, _>(|r| r as i64 * team);
            let own = bins.map(|bin| match format.kind {
                Kind::Complex if bin >= points / 2 => gain(bin - points),
                _ => gain(bin),
            });
            let mirror = bins.map(|bin| gain(bin - points));
            rows.extend([own, mirror].as_flattened().as_chunks().0.iter().map(four));
        }
        rows
    }

    /// For each phase, the own and then the mirror gains of every bin.
    pub fn gains(&self) -> Vec<Four> {
        let gains = polyphase::gains(self.source);
        let mut rows = Vec::new();
        for phase in gains.chunks(polyphase::points(self.geometry.format)) {
            let mut by_bin = vec![Gain::default(); self.geometry.points];
            for (bin, &gain) in phase.iter().enumerate() {
                by_bin[bin * self.geometry.repeats] = gain;
            }
            let held = || self.as_held(&by_bin);
            rows.extend(held().map(|row| four(&row.map(|gain| gain.own))));
            rows.extend(held().map(|row| four(&row.map(|gain| gain.mirror))));
        }
        rows
    }

    /// Invocation t makes the bins from 16t on. Its row q of four, in pattern i, is at (4i + q)·team + t.
    pub fn patterns(&self, patterns: &[Vec<Complex64>]) -> Vec<Four> {
        let team = self.geometry.team();
        let mut rows = Vec::new();
        for pattern in patterns {
            let by_bin = self.by_bin(pattern.iter().map(|&value| factor(value)));
            let fours = by_bin.as_chunks().0;
            rows.extend((0..4 * team).map(|at| four(&fours[4 * (at % team) + at / team])));
        }
        rows
    }

    /// A short transform's analysis sums over its repeats, which these make up for.
    pub fn weights(&self, rule: &ClipFilter) -> Vec<[f32; 4]> {
        let repeats = self.geometry.repeats as f64;
        let weights = rule.weights(self.source).into_iter();
        let by_bin = self.by_bin(weights.map(|weight| (weight / repeats) as f32));
        self.as_held(&by_bin).collect()
    }

    /// Unused bins get zero.
    fn by_bin<T: Copy + Default>(&self, by_position: impl Iterator<Item = T>) -> Vec<T> {
        let Geometry {
            format,
            points,
            repeats,
            ..
        } = self.geometry;
        let mut by_bin = vec![T::default(); points];
        for (tone, value) in self.source.signal.tones.iter().zip(by_position) {
            by_bin[polyphase::bin(format, tone.number) * repeats] = value;
        }
        by_bin
    }

    /// Invocation t holds the bins t + r·team. Its row q of four is at q·team + t.
    fn as_held<T: Copy>(&self, by_bin: &[T]) -> impl Iterator<Item = [T; 4]> {
        let team = self.geometry.team();
        (0..4 * team).map(move |at| {
            let (row, t) = (at / team, at % team);
            array::from_fn(|column| by_bin[t + (4 * row + column) * team])
        })
    }

    /// NL, with a short transform's repeats.
    fn samples(&self) -> usize {
        self.geometry.format.samples() * self.geometry.repeats
    }
}

fn four(values: &[Factor; 4]) -> Four {
    Four {
        re: values.map(|[re, _]| re),
        im: values.map(|[_, im]| im),
    }
}
