//! The search for reserved tones whose kernel has low sidelobes.
//!
//! The kernel is p\[n\] = (1/U) Σ_k exp(j2πkn/N), or its real part, and a set's score is the largest
//! |p\[n\]| for n ≠ 0. Haider (2006) keeps the best of 10,000 random sets. From there, each tone in
//! turn moves to where it lowers Σ|p|⁸ most, a smooth stand-in for the largest value; and when none
//! moves, one is thrown somewhere at random. With a budget of bits, only sets within it are looked at.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, OnceLock};
use std::thread;

use rustfft::{Fft, FftPlannerScalar};

use super::random::Generator;
use super::{Budget, Complex64, Format, Kind, bin, roots_of_unity};
use crate::lock::locked;

const DRAWS: u64 = 10_000;
const MOVES: u64 = 10_000;
/// The places that each move tries in full.
const TRIED: usize = 6;
/// With a budget, so many tones are drawn for each that is kept.
const SPARE: usize = 16;

#[derive(Clone, Debug)]
pub struct Found {
    pub tones: Vec<i32>,
    pub score: f64,
    /// Of the random sets.
    pub best_drawn: f64,
    pub median_drawn: f64,
}

/// `count` of the `allowed` tones, of which there must be that many, within any `budget` too.
pub fn search(
    format: Format,
    allowed: &[i32],
    count: usize,
    seed: u64,
    budget: Option<&Budget>,
) -> Found {
    // A sweep asks for the same set at each of its points, from several threads at once.
    type Question = (bool, usize, Vec<i32>, usize, u64, Option<Budget>);
    static KNOWN: LazyLock<Mutex<HashMap<Question, Arc<OnceLock<Found>>>>> =
        LazyLock::new(Mutex::default);
    let question = (
        format.kind == Kind::Real,
        format.fft_size,
        allowed.to_vec(),
        count,
        seed,
        budget.cloned(),
    );
    let answer = locked(&KNOWN).entry(question).or_default().clone();
    answer
        .get_or_init(|| Search::new(format, allowed, seed, budget).run(count))
        .clone()
}

/// The best `sets` of the random ones, each `count` of the `allowed` tones.
pub fn best_drawn(format: Format, allowed: &[i32], count: usize, sets: usize) -> Vec<Vec<i32>> {
    let search = Search::new(format, allowed, 1, None);
    let best = search.rank_draws(count).into_iter().take(sets);
    best.map(|(_, index)| search.draw(index, count)).collect()
}

/// `work` on each index under `count`, in order. A thread of rayon's could take up another point
/// while it waited here, and then wait for the very search that it had left.
fn on_own_threads<T: Send>(count: u64, work: impl Fn(u64) -> T + Sync) -> Vec<T> {
    let length = count.div_ceil(rayon::current_num_threads() as u64);
    thread::scope(|scope| {
        let (starts, work) = ((0..count).step_by(length as usize), &work);
        let share = |start| {
            scope.spawn(move || Vec::from_iter((start..count.min(start + length)).map(work)))
        };
        let shares: Vec<_> = starts.map(share).collect();
        shares
            .into_iter()
            .flat_map(|share| share.join().expect("the work does not panic"))
            .collect()
    })
}

#[cfg(test)]
static SEEDS_SEARCHED: Mutex<Vec<u64>> = Mutex::new(Vec::new());

struct Search<'a> {
    kind: Kind,
    allowed: &'a [i32],
    budget: Option<&'a Budget>,
    generator: Generator,
    /// Scalar, so that every type of CPU rounds alike and finds the same set.
    transform: Arc<dyn Fft<f64>>,
    roots: Vec<Complex64>,
}

/// Mirrored and shifted sets tie, and rounding must not be what picks among them.
fn rounded(score: f64) -> i64 {
    (score * 1e9).round() as i64
}

impl<'a> Search<'a> {
    fn new(format: Format, allowed: &'a [i32], seed: u64, budget: Option<&'a Budget>) -> Self {
        #[cfg(test)]
        locked(&SEEDS_SEARCHED).push(seed);
        let size = format.fft_size;
        Self {
            kind: format.kind,
            allowed,
            budget,
            generator: Generator::new(seed),
            transform: FftPlannerScalar::new().plan_fft_inverse(size),
            roots: roots_of_unity(size),
        }
    }

    fn draw(&self, index: u64, count: usize) -> Vec<i32> {
        let choose = |count| self.generator.choose(index, self.allowed, count);
        match self.budget {
            Some(budget) => budget.afford(&choose(self.allowed.len().min(SPARE * count)), count),
            None => choose(count),
        }
    }

    /// The score and the index of each random set, the best first.
    fn rank_draws(&self, count: usize) -> Vec<(f64, u64)> {
        let score = |index| self.highest(&self.kernel(&self.draw(index, count))) / count as f64;
        let mut drawn = on_own_threads(DRAWS, |index| (score(index), index));
        drawn.sort_by_key(|&(score, index)| (rounded(score), index));
        drawn
    }

    fn run(&self, count: usize) -> Found {
        let score = |kernel: &[Complex64]| self.highest(kernel) / count as f64;
        let drawn = self.rank_draws(count);
        let best_drawn = drawn[0].0;
        let median_drawn = drawn[drawn.len() / 2].0;

        let mut tones = self.draw(drawn[0].1, count);
        let mut found = Found {
            tones: tones.clone(),
            score: best_drawn,
            best_drawn,
            median_drawn,
        };
        let (mut kernel, mut unmoved) = (self.kernel(&tones), 0);
        let mut free: Vec<_> = self
            .allowed
            .iter()
            .copied()
            .filter(|tone| !tones.contains(tone))
            .collect();
        for (number, turn) in (DRAWS..DRAWS + MOVES).zip((0..count).cycle()) {
            let old = tones[turn];
            free.push(old);
            self.add(&mut kernel, old, -1.0);
            let affordable = self.budget.map(|budget| {
                let room = budget.left(&tones) + budget.price(&[old]);
                Vec::from_iter(
                    free.iter()
                        .copied()
                        .filter(|&tone| budget.price(&[tone]) <= room),
                )
            });
            let choice = affordable.as_ref().unwrap_or(&free);
            let new = if unmoved < count {
                self.best_addition(&kernel, choice)
            } else {
                self.generator.choose(number, choice, 1)[0]
            };
            unmoved = if new == old && unmoved < count {
                unmoved + 1
            } else {
                0
            };
            self.add(&mut kernel, new, 1.0);
            tones[turn] = new;
            free.retain(|&tone| tone != new);
            if rounded(score(&kernel)) < rounded(found.score) {
                (found.tones, found.score) = (tones.clone(), score(&kernel));
            }
        }
        found.tones.sort_unstable();
        found
    }

    /// U times p, with both parts.
    fn kernel(&self, tones: &[i32]) -> Vec<Complex64> {
        let mut kernel = vec![Complex64::ZERO; self.roots.len()];
        tones
            .iter()
            .for_each(|&tone| kernel[bin(tone, self.roots.len())] = Complex64::ONE);
        self.transform.process(&mut kernel);
        kernel
    }

    fn add(&self, kernel: &mut [Complex64], tone: i32, sign: f64) {
        let (step, mut place) = (bin(tone, self.roots.len()), 0);
        for value in kernel {
            *value += self.roots[place] * sign;
            place += step;
            place -= if place >= self.roots.len() {
                self.roots.len()
            } else {
                0
            };
        }
    }

    fn seen(&self, value: Complex64) -> Complex64 {
        if self.kind == Kind::Real {
            value.re.into()
        } else {
            value
        }
    }

    fn highest(&self, kernel: &[Complex64]) -> f64 {
        let half = &kernel[1..=kernel.len() / 2];
        half.iter()
            .map(|&value| self.seen(value).norm_sqr())
            .fold(0.0, f64::max)
            .sqrt()
    }

    /// To first order, tone k adds 8 Re Σ |p|⁶ conj(p) exp(j2πkn/N), which one transform gives for all k.
    fn best_addition(&self, kernel: &[Complex64], free: &[i32]) -> i32 {
        let scale = self.highest(kernel).max(1.0).recip();
        let weight = |&value: &Complex64| {
            self.seen(value * scale).conj() * self.seen(value * scale).norm_sqr().powi(3)
        };
        let mut slopes: Vec<_> = kernel.iter().map(weight).collect();
        slopes[0] = Complex64::ZERO;
        self.transform.process(&mut slopes);
        let mut ranked: Vec<_> = free
            .iter()
            .map(|&tone| (rounded(slopes[bin(tone, self.roots.len())].re), tone))
            .collect();
        if ranked.len() > TRIED {
            ranked.select_nth_unstable(TRIED);
            ranked.truncate(TRIED);
        }
        ranked.sort_unstable();

        // With few tones, first order is rough, so the most promising are tried in full.
        let sum_with = |&&(_, tone): &&(i64, i32)| {
            let mut trial = kernel[..=kernel.len() / 2].to_vec();
            self.add(&mut trial, tone, 1.0);
            rounded(
                trial[1..]
                    .iter()
                    .map(|&value| self.seen(value * scale).norm_sqr().powi(4))
                    .sum(),
            )
        };
        ranked
            .iter()
            .min_by_key(sum_with)
            .expect("the tone that was taken out is free")
            .1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::phasor;
    use crate::testing::format;

    #[test]
    fn it_finds_a_perfect_difference_set() {
        // Eight of 57 tones can have every difference once, and then |p| = √7/8 at every n, which
        // by Parseval no set can beat. Chance would hit one such set in 2.4 million.
        let found = search(
            format(Kind::Complex, 57, 1),
            &(-28..=28).collect::<Vec<_>>(),
            8,
            1,
            None,
        );
        assert!((found.score - 7f64.sqrt() / 8.0).abs() < 1e-9, "{found:?}");
    }

    #[test]
    fn threads_that_ask_together_share_one_search() {
        use rayon::prelude::*;
        const SEED: u64 = 2006;
        let (pool, allowed) = (
            rayon::ThreadPoolBuilder::new().num_threads(4).build(),
            Vec::from_iter(1..32),
        );
        let ask = |_| search(format(Kind::Real, 64, 1), &allowed, 5, SEED, None).tones;
        let sets: Vec<_> = pool
            .unwrap()
            .install(|| (0..64).into_par_iter().map(ask).collect());
        assert!(sets.iter().all(|set| *set == sets[0]));
        assert_eq!(
            locked(&SEEDS_SEARCHED)
                .iter()
                .filter(|&&seed| seed == SEED)
                .count(),
            1
        );
    }

    #[test]
    fn its_score_is_that_of_its_tones_and_beats_the_random_sets() {
        for kind in [Kind::Real, Kind::Complex] {
            let found = search(
                format(kind, 512, 4),
                &(33..=255).collect::<Vec<_>>(),
                26,
                1,
                None,
            );
            let at = |n: i64| -> Complex64 {
                found
                    .tones
                    .iter()
                    .map(|&k| phasor(i64::from(k) * n, 512) / 26.0)
                    .sum()
            };
            let heights = (1..512).map(|n| {
                if kind == Kind::Real {
                    at(n).re.abs()
                } else {
                    at(n).norm()
                }
            });
            assert!((heights.fold(0.0, f64::max) - found.score).abs() < 1e-9);
            assert!(
                found.score < found.best_drawn && found.best_drawn < found.median_drawn,
                "{found:?}"
            );
        }
    }
}
