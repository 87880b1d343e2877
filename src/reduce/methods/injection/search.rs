//! The choice of shifts for one symbol.
//!
//! The paper only sketches it. Taking the shift that lowers the peak sample most gains 3 dB where it
//! prints 5, because other peaks grow; so each candidate is judged by all samples. The highest come
//! first, and nearly every candidate is out after a few.

use super::Injection;
use crate::halt::Halt;
use crate::reduce::{Outcome, Status, SymbolReducer, good_enough};
use crate::signal::{Complex64, Power, Samples, Symbol};
use crate::work;

/// A double step chooses among this many.
const PAIRED: usize = 16;

#[derive(Clone, Copy)]
struct Shift {
    position: usize,
    value: Complex64,
    /// How it moves the peak sample's magnitude, times that.
    effect: f64,
    /// What it adds to the tone's power.
    cost: f64,
}

pub struct Search<'a> {
    method: &'a Injection,
    /// A step is taken even if it raises the peak, so the symbol takes only the best.
    tones: Vec<Complex64>,
    samples: Samples,
    shifts: Vec<Shift>,
    /// The samples that a step could leave highest, as magnitude and index, falling.
    high: Vec<(f64, usize)>,
    /// What is left of the allowance of power.
    room: f64,
}

impl<'a> Search<'a> {
    pub fn new(method: &'a Injection) -> Self {
        Self {
            method,
            tones: Vec::new(),
            samples: method.blank.clone(),
            shifts: Vec::new(),
            high: Vec::new(),
            room: 0.0,
        }
    }

    fn list_candidates(&mut self, peak: Power) {
        let Injection {
            lattices,
            responses,
            is_double,
            candidates,
            reach,
            ..
        } = self.method;
        let lowest = (peak.amplitude().0 - reach * if *is_double { 4.0 } else { 2.0 }).max(0.0);
        self.high.clear();
        self.samples
            .for_each_above(Power(lowest * lowest), |n, power| {
                self.high.push((power.amplitude().0, n))
            });
        self.high.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));

        self.shifts.clear();
        let highest = self.high[0].1;
        work::multiply(4 * lattices.len());
        for lattice in lattices {
            let (position, tone) = (lattice.position, self.tones[lattice.position]);
            let point = tone / lattice.unit;
            let pull = responses.at(position, highest) * self.samples.at(highest).conj();
            for (axis, coordinate) in [(Complex64::ONE, point.re), (Complex64::I, point.im)] {
                for value in lattice
                    .shifts(coordinate)
                    .into_iter()
                    .flatten()
                    .map(|shift| axis * shift * lattice.unit)
                {
                    let effect = (value * pull).re;
                    self.shifts.extend((effect < -1e-12).then_some(Shift {
                        position,
                        value,
                        effect,
                        cost: value.norm_sqr() + 2.0 * (value * tone.conj()).re,
                    }));
                }
            }
        }
        let is_room = |shift: &Shift| shift.cost <= self.room;
        // Those that cost too much come last, so that they take no candidate's place.
        self.shifts.sort_by(|a, b| {
            is_room(b)
                .cmp(&is_room(a))
                .then(a.effect.total_cmp(&b.effect))
        });
        self.shifts
            .truncate(candidates.unwrap_or(if *is_double { PAIRED } else { usize::MAX }));
    }

    /// The peak after `shifts`, unless that is `bound` or more, or they add too much power.
    fn peak_after(&self, shifts: &[Shift], bound: f64) -> Option<f64> {
        if shifts.iter().map(|shift| shift.cost).sum::<f64>() > self.room {
            return None;
        }
        let reach = self.method.reach * shifts.len() as f64;
        let is_real = self.samples.parts().1.is_empty();
        let mut peak = 0.0_f64;
        for &(magnitude, n) in &self.high {
            if (magnitude + reach).powi(2) <= peak {
                break;
            }
            work::multiply((2 * shifts.len() + 1) * self.samples.kind().parts());
            let moved = shifts.iter().fold(self.samples.at(n), |sum, shift| {
                sum + shift.value * self.method.responses.at(shift.position, n)
            });
            peak = peak.max(if is_real {
                moved.re * moved.re
            } else {
                moved.norm_sqr()
            });
            if peak >= bound {
                return None;
            }
        }
        Some(peak)
    }

    /// The one or two shifts that leave the least peak.
    fn choose(&self, halt: &Halt) -> Option<(Shift, Option<Shift>)> {
        let (mut lowest, mut best) = (f64::INFINITY, None);
        for &shift in halt.until_called(&self.shifts) {
            if let Some(peak) = self.peak_after(&[shift], lowest) {
                (lowest, best) = (peak, Some((shift, None)));
            }
        }
        if self.method.is_double && self.method.target.is_none_or(|target| lowest > target.0) {
            for (i, &first) in self.shifts.iter().enumerate() {
                let is_other_axis = |second: &&Shift| {
                    second.position != first.position
                        || (second.value.re == 0.0) != (first.value.re == 0.0)
                };
                for &second in halt.until_called(&self.shifts[..i]).filter(is_other_axis) {
                    if let Some(peak) = self.peak_after(&[first, second], lowest) {
                        (lowest, best) = (peak, Some((first, Some(second))));
                    }
                }
            }
        }
        best
    }
}

impl SymbolReducer for Search<'_> {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        floor: Option<Power>,
        halt: &Halt,
        _: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        let (target, mut peak) = (self.method.target, symbol.samples.peak());
        if peak <= good_enough(target, None) {
            return Outcome::UNTOUCHED;
        }
        self.tones.clone_from(&symbol.tones);
        self.samples.copy_from(&symbol.samples);
        self.room = self.method.allowance.0;
        let (mut lowest, mut done) = (peak, 0);
        while done < self.method.iterations && lowest > good_enough(target, floor) {
            self.list_candidates(peak);
            let Some((first, second)) = self.choose(halt) else {
                if self.shifts.is_empty() {
                    break;
                }
                return Outcome::after(done, Status::PowerLimit);
            };
            for shift in [first].into_iter().chain(second) {
                self.room -= shift.cost;
                self.tones[shift.position] += shift.value;
                self.method
                    .responses
                    .add(shift.position, shift.value, &mut self.samples);
            }
            (peak, done) = (self.samples.peak(), done + 1);
            if peak < lowest {
                lowest = peak;
                symbol.tones.copy_from_slice(&self.tones);
                symbol.samples.copy_from(&self.samples);
            }
        }
        Outcome::judged(done, lowest, target)
    }

    fn undo(&mut self, received: &mut Symbol) {
        for lattice in &self.method.lattices {
            received.tones[lattice.position] = lattice.folded(received.tones[lattice.position]);
        }
    }
}
