//! The choice of shifts for one symbol.
//!
//! The paper only sketches it. Taking the shift that lowers the peak sample most gains 3 dB where it
//! prints 5, because other peaks grow; so each candidate is judged by all samples. The highest come
//! first, and nearly every candidate is out after a few.

use super::Injection;
use super::lattice::Lattice;
use super::step::Kind;
use crate::halt::Halt;
use crate::reduce::{Outcome, Status, SymbolReducer, good_enough};
use crate::signal::{Complex64, Power, Samples, Symbol};
use crate::work;

/// A kernel shifts an axis that has more than this share of the tone's pull on the peak. That is about the nearest of
/// the eight directions ±Δ, ±jΔ and ±Δ ± jΔ, and no tone's phase lies on the border.
const LEAST_PULL: f64 = 0.4;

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

    fn list_high_samples(&mut self, peak: Power) {
        let reach = self.method.reach * f64::from(self.method.step.most_shifts());
        let lowest = (peak.amplitude().0 - 2.0 * reach).max(0.0);
        self.high.clear();
        self.samples
            .for_each_above(Power(lowest * lowest), |n, power| {
                self.high.push((power.amplitude().0, n))
            });
        self.high.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    }

    /// Adding v to the tone moves the peak sample's magnitude by Re(v · pull), over that magnitude.
    fn pull(&self, lattice: &Lattice) -> Complex64 {
        work::multiply(4);
        let highest = self.high[0].1;
        self.method.responses.at(lattice.position, highest) * self.samples.at(highest).conj()
    }

    /// `by` is in integer units.
    fn shift(&self, lattice: &Lattice, by: Complex64, pull: Complex64) -> Shift {
        let (position, value) = (lattice.position, by * lattice.unit);
        Shift {
            position,
            value,
            effect: (value * pull).re,
            cost: value.norm_sqr() + 2.0 * (value * self.tones[position].conj()).re,
        }
    }

    /// The shifts that lower the peak sample most.
    fn list_shifts(&mut self) {
        self.shifts.clear();
        for lattice in &self.method.lattices {
            let (point, pull) = (
                self.tones[lattice.position] / lattice.unit,
                self.pull(lattice),
            );
            for (axis, coordinate) in [(Complex64::ONE, point.re), (Complex64::I, point.im)] {
                for by in lattice.shifts(coordinate).into_iter().flatten() {
                    let shift = self.shift(lattice, axis * by, pull);
                    self.shifts.extend((shift.effect < -1e-12).then_some(shift));
                }
            }
        }
        // Those that cost too much come last, so that they take no candidate's place.
        let is_dear = |shift: &Shift| shift.cost > self.room;
        self.shifts.sort_by(|a, b| {
            is_dear(a)
                .cmp(&is_dear(b))
                .then(a.effect.total_cmp(&b.effect))
        });
        self.shifts.truncate(self.method.step.candidates);
    }

    /// The shifts of one kernel, turned against the peak sample.
    fn list_kernel(&mut self, kernel: &[usize]) {
        self.shifts.clear();
        for lattice in kernel.iter().map(|&place| &self.method.lattices[place]) {
            let pull = self.pull(lattice);
            for (axis, own) in [(Complex64::ONE, pull.re), (Complex64::I, -pull.im)] {
                if own.abs() > LEAST_PULL * pull.norm() {
                    let shift = self.shift(lattice, -axis * lattice.period.copysign(own), pull);
                    self.shifts.push(shift);
                }
            }
        }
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

    /// Makes `shifts` the `best`, if they leave a peak under the `lowest` so far.
    fn weigh(&self, shifts: &[Shift], lowest: &mut f64, best: &mut Vec<Shift>) {
        if let Some(peak) = self.peak_after(shifts, *lowest) {
            *lowest = peak;
            shifts.clone_into(best);
        }
    }

    /// Fills `best` with the step that leaves the least peak, if there is any.
    fn choose(&mut self, best: &mut Vec<Shift>, halt: &Halt) {
        let (method, mut lowest) = (self.method, f64::INFINITY);
        best.clear();
        if method.step.kind == Kind::Kernel {
            for kernel in halt.until_called(&method.kernels) {
                self.list_kernel(kernel);
                self.weigh(&self.shifts, &mut lowest, best);
            }
            return;
        }
        self.list_shifts();
        for &shift in halt.until_called(&self.shifts) {
            self.weigh(&[shift], &mut lowest, best);
        }
        if method.step.kind == Kind::Double && method.target.is_none_or(|target| lowest > target.0)
        {
            for (i, &first) in self.shifts.iter().enumerate() {
                let is_other_axis = |second: &&Shift| {
                    second.position != first.position
                        || (second.value.re == 0.0) != (first.value.re == 0.0)
                };
                for &second in halt.until_called(&self.shifts[..i]).filter(is_other_axis) {
                    self.weigh(&[first, second], &mut lowest, best);
                }
            }
        }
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
        let (mut lowest, mut done, mut step) = (peak, 0, Vec::new());
        while done < self.method.iterations && lowest > good_enough(target, floor) {
            self.list_high_samples(peak);
            self.choose(&mut step, halt);
            if step.is_empty() && self.shifts.is_empty() {
                break;
            } else if step.is_empty() {
                return Outcome::after(done, Status::PowerLimit);
            }
            for shift in &step {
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
