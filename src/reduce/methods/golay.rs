//! `golay`: only Golay complementary sequences are sent, whose envelope never passes 3.01 dB.
//!
//! On 2^m equally spaced tones of H-PSK, tone x, with the bits x_0 … x_(m−1), is turned by
//!
//! ```text
//! (H/2) Σ x_π(i) x_π(i+1) + Σ c_i x_i + c        steps of 2π/H
//! ```
//!
//! (Davis and Jedwab's cosets of the Reed-Muller code). The data are the first bits of the symbol: they
//! choose c, each c_i, and one of the m!/2 paths π. To decode, tone x + 2^i over tone x is the turn c_i
//! with a sign that depends on i's neighbours on the path, and a Walsh transform finds both.

use std::sync::Arc;

use crate::error::Result;
use crate::halt::Halt;
use crate::input::Section;
use crate::reduce::{Effect, Listing, Outcome, Plan, Profile, Status, SymbolReducer};
use crate::signal::{Complex64, DataTone, Kind, Power, Source, Symbol, Synthesiser, View, phasor};
use crate::work;

pub fn listing() -> Listing {
    Listing::new("golay", &[], read)
}

fn read(section: &mut Section, source: &Source) -> Result<Plan> {
    let data: Arc<[DataTone]> = source.signal.data().collect();
    let numbers: Vec<_> = data
        .iter()
        .map(|tone| source.signal.tones[tone.position].number)
        .collect();
    let is_alike =
        |tone: &DataTone| (tone.constellation, tone.gain) == (data[0].constellation, data[0].gain);
    if !data.iter().all(is_alike)
        || data[0]
            .constellation
            .peak_power()
            .is_none_or(|peak| peak.0 > 1.001)
    {
        return Err(section.refuse(
            "method",
            "needs the same PSK constellation on every data tone",
            "use bpsk, qpsk or 8-psk",
        ));
    } else if !data.len().is_power_of_two()
        || data.len() < 4
        || numbers.windows(3).any(|k| k[1] - k[0] != k[2] - k[1])
    {
        let cause = format!(
            "needs 4, 8, 16 … equally spaced data tones, and these {} are not",
            data.len()
        );
        return Err(section.refuse("method", &cause, r#"use tones such as "-32:31" or "1:64""#));
    }
    let (order, width) = (data.len().ilog2(), data[0].bits());
    let path_bits = (factorial(order as usize) / 2).ilog2();
    let bits = path_bits + (order + 1) * width;
    let carried = (0..data.len() as u32)
        .map(|tone| (1 << bits.saturating_sub(tone * width).min(width)) - 1)
        .collect();
    let is_bare =
        source.signal.pilots().next().is_none() && source.view == View::ideal(&source.signal);
    // A real signal's peak power is twice its envelope's.
    let ceiling = Power(if source.view.format.kind == Kind::Real {
        4.0
    } else {
        2.0
    });
    let profile = Profile {
        ceiling: is_bare.then_some(ceiling),
        effect: Effect::Recodes,
        needs_points: true,
        carried: Some(carried),
        ..Profile::default()
    };
    Ok(Plan::cloned(profile, move |source| Coder {
        data: data.clone(),
        order: order as usize,
        width,
        bits,
        points: (0..1 << width)
            .map(|steps| data[0].labelled(0) * phasor(steps, 1 << width))
            .collect(),
        synthesiser: Synthesiser::new(&source.view),
    }))
}

#[derive(Clone)]
struct Coder {
    data: Arc<[DataTone]>,
    /// m.
    order: usize,
    /// The bits of a tone, log₂ H.
    width: u32,
    /// The bits of a symbol.
    bits: u32,
    /// The constellation's values, in the order of their phases.
    points: Vec<Complex64>,
    synthesiser: Synthesiser,
}

fn factorial(number: usize) -> u128 {
    (1..=number as u128).product()
}

/// A path and its reverse are the same, so its ends are in rising order.
fn ends(order: usize) -> Vec<(usize, usize)> {
    (0..order)
        .flat_map(|last| (0..last).map(move |first| (first, last)))
        .collect()
}

fn path_numbered(number: u128, order: usize) -> Vec<usize> {
    let (first, last) = ends(order)[(number / factorial(order - 2)) as usize];
    let (mut path, mut left): (_, Vec<_>) = (
        vec![first],
        (0..order).filter(|&i| i != first && i != last).collect(),
    );
    for size in (1..=left.len()).rev() {
        path.push(left.remove((number % factorial(size) / factorial(size - 1)) as usize));
    }
    path.push(last);
    path
}

fn number_of(path: &[usize]) -> Option<u128> {
    let [first, middle @ .., last] = path else {
        return None;
    };
    let place = ends(path.len())
        .iter()
        .position(|&ends| ends == (*first, *last))?;
    let digit = |i: usize| {
        middle[i + 1..]
            .iter()
            .filter(|&&later| later < middle[i])
            .count() as u128
            * factorial(middle.len() - 1 - i)
    };
    Some(place as u128 * factorial(middle.len()) + (0..middle.len()).map(digit).sum::<u128>())
}

impl Coder {
    /// Writes the codeword of `message`, whose lowest digits are the c_i and then c.
    fn encode(&self, message: u128, tones: &mut [Complex64]) {
        let digit =
            |place: usize| (message >> (place as u32 * self.width)) as usize % self.points.len();
        let path = path_numbered(
            message >> ((self.order as u32 + 1) * self.width),
            self.order,
        );
        let mut turns = vec![digit(self.order)];
        for i in 0..self.order {
            let beside = path
                .windows(2)
                .filter(|pair| pair.contains(&i))
                .fold(0, |mask, pair| mask | 1 << (pair[0] + pair[1] - i));
            for x in 0..turns.len() {
                turns.push(
                    turns[x]
                        + digit(i)
                        + (x & beside).count_ones() as usize * self.points.len() / 2,
                );
            }
        }
        for (tone, turn) in self.data.iter().zip(turns) {
            tones[tone.position] = self.points[turn % self.points.len()];
        }
    }

    fn nearest_turn(&self, value: Complex64) -> u128 {
        let steps = self.points.len() as f64;
        (value.arg() / std::f64::consts::TAU * steps)
            .round()
            .rem_euclid(steps) as u128
    }

    /// Variable i's neighbours on the path, as a mask, and c_i.
    fn probe(&self, i: usize, values: &[Complex64]) -> (usize, u128) {
        let ratio = |x: usize| {
            if x >> i & 1 == 0 {
                values[x | 1 << i] * values[x].conj()
            } else {
                Complex64::ZERO
            }
        };
        let mut sums: Vec<_> = (0..values.len()).map(ratio).collect();
        for step in (0..self.order).map(|j| 1 << j) {
            for x in (0..sums.len()).filter(|x| x & step == 0) {
                (sums[x], sums[x + step]) = (sums[x] + sums[x + step], sums[x] - sums[x + step]);
            }
        }
        let masks = (0..sums.len())
            .filter(|mask: &usize| mask >> i & 1 == 0 && (1..=2).contains(&mask.count_ones()));
        let mask = masks
            .max_by(|&a, &b| sums[a].norm_sqr().total_cmp(&sums[b].norm_sqr()))
            .unwrap_or(0);
        (mask, self.nearest_turn(sums[mask]))
    }

    fn decode(&self, tones: &[Complex64]) -> u128 {
        let values: Vec<_> = self.data.iter().map(|tone| tones[tone.position]).collect();
        let (beside, turns): (Vec<_>, Vec<_>) =
            (0..self.order).map(|i| self.probe(i, &values)).unzip();
        let mut path: Vec<_> = beside
            .iter()
            .position(|mask| mask.count_ones() == 1)
            .into_iter()
            .collect();
        while let Some(next) = path.last().and_then(|&last| {
            (0..self.order).find(|i| beside[last] >> i & 1 == 1 && !path.contains(i))
        }) {
            path.push(next);
        }
        // Noise can leave no path, and then any will do.
        let number = number_of(&path)
            .filter(|_| path.len() == self.order)
            .unwrap_or(0);
        let message = turns
            .iter()
            .rev()
            .fold(number << self.width, |message, turn| {
                message << self.width | turn
            });

        let mut expected = tones.to_vec();
        self.encode(message, &mut expected);
        let common = self
            .data
            .iter()
            .map(|tone| tones[tone.position] * expected[tone.position].conj())
            .sum();
        message | self.nearest_turn(common) << (self.order as u32 * self.width)
    }

    fn carriers(&self) -> impl Iterator<Item = (DataTone, u32)> {
        self.data
            .iter()
            .copied()
            .zip((0..self.bits).step_by(self.width as usize))
    }
}

impl SymbolReducer for Coder {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        _: Option<Power>,
        _: &Halt,
        _: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        let labels: u128 = self
            .carriers()
            .map(|(tone, shift)| u128::from(tone.label(&symbol.tones)) << shift)
            .sum();
        self.encode(labels % (1 << self.bits), &mut symbol.tones);
        // A transmitter makes these samples in place of the unreduced ones.
        work::aside(|| self.synthesiser.update(symbol));
        Outcome::after(1, Status::IterationsUsed)
    }

    fn undo(&mut self, received: &mut Symbol) {
        let message = self.decode(&received.tones);
        for (tone, shift) in self.carriers() {
            received.tones[tone.position] =
                tone.labelled((message >> shift) as u32 % (1 << self.width));
        }
    }
}
