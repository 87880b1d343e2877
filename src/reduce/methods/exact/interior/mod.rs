//! The three exact problems by a primal-dual interior-point method, for many reserved tones.
//!
//! A method that takes one constraint a step needs about U² steps of U² operations each. This one needs
//! a few dozen steps whatever U is, each of one Cholesky factor and about ten transforms.
//!
//! Every sample and every tone is a *place*, whose value must lie within a radius. The places start
//! inside and stay there. Each step is Mehrotra's predictor and corrector, under the scaling of Nesterov and Todd.

mod bound;
mod goal;
mod newton;
mod places;
mod watch;

use self::bound::Bound;
use self::goal::Goal;
use self::newton::Newton;
use self::watch::Watch;
use super::shape::Shape;
use crate::reduce::reservation::Reservation;
use crate::reduce::solver::{Disc, Steps, Unsolved};
use crate::signal::{Complex64, Kind, Samples};
use crate::work;

/// The hardest problems, with hundreds of adjacent tones, take about 50.
const MOST_STEPS: usize = 200;
/// The gap to end at, as the share by which all radii would have to grow to gain as much.
const TOLERANCE: f64 = 2e-8;
/// The multipliers must prove the answer to within so many times that.
const PROOF: f64 = 100.0;
/// From so many times that on, rounding matters, and the proof is sought.
const CLOSE: f64 = 1e4;
/// A step goes this share of the way to the nearest watched constraint.
const BOLDNESS: f64 = 0.97;
/// So many of the highest samples for each tone are watched from the start.
const FIRST_WATCHED: usize = 16;
/// The samples start with this share of the level to spare.
const HEADROOM: f64 = 0.2;

pub struct Interior<'a> {
    reservation: &'a Reservation,
    corner: f64,
    samples: usize,
    newton: Newton<'a>,
    watch: Watch<'a>,
    /// For each place.
    at: Vec<Disc>,
    step: Vec<Disc>,
    forces: Vec<Disc>,
}

impl<'a> Interior<'a> {
    pub fn new(reservation: &'a Reservation, shape: &'a Shape) -> Self {
        let samples = reservation.format.samples();
        let real_places = match reservation.format.kind {
            Kind::Real => samples,
            Kind::Complex => 0,
        };
        let places = vec![Disc::default(); samples + reservation.tones.len()];
        Self {
            reservation,
            corner: shape.corner(),
            samples,
            newton: Newton::new(reservation),
            watch: Watch::new(shape, places.len(), real_places),
            at: places.clone(),
            step: places.clone(),
            forces: places,
        }
    }

    /// C, as the last solve left it.
    pub fn tones(&self) -> impl Iterator<Item = Complex64> {
        self.at[self.samples..].iter().map(|tone| tone.value)
    }

    /// Gives the least peak that `data` can be brought to, or the first that it finds under `enough`.
    pub fn least_peak(
        &mut self,
        data: &Samples,
        enough: f64,
        steps: &mut Steps,
    ) -> Result<f64, Unsolved> {
        let level = (1.0 + HEADROOM) * data.peak().amplitude().0;
        self.start(data, level);
        self.descend(Goal::Peak, enough, steps)?;
        Ok(self.at[0].radius)
    }

    /// Goes on from a peak under `level`, which [`Self::least_peak`] has found.
    pub fn least_power(&mut self, level: f64, steps: &mut Steps) -> Result<(), Unsolved> {
        for sample in &mut self.at[..self.samples] {
            sample.radius = level;
        }
        self.descend(Goal::Power, 0.0, steps)
    }

    pub fn least_clip_energy(
        &mut self,
        data: &Samples,
        level: f64,
        steps: &mut Steps,
    ) -> Result<(), Unsolved> {
        self.start(data, level);
        for (n, sample) in self.at[..self.samples].iter_mut().enumerate() {
            let roomy = sample.value.norm_sqr().sqrt() + HEADROOM * level;
            if roomy > level {
                sample.radius = roomy;
                self.watch.add_circle(n);
            }
        }
        self.descend(Goal::ClipEnergy { level }, 0.0, steps)
    }

    fn start(&mut self, data: &Samples, level: f64) {
        let (samples, tones) = self.at.split_at_mut(self.samples);
        for (n, sample) in samples.iter_mut().enumerate() {
            *sample = Disc::new(level, data.at(n));
        }
        // By Parseval, no tone can have more power than the peak that it leaves.
        let reach = (1.0 + HEADROOM) * self.corner * data.peak().amplitude().0;
        for (place, tone) in tones.iter_mut().zip(&self.reservation.tones) {
            *place = Disc::new(
                tone.limit.0.min(reach / tone.weight.sqrt()),
                Complex64::ZERO,
            );
        }
        self.step.fill(Disc::default());

        let mut powers: Vec<_> = samples
            .iter()
            .map(|sample| sample.value.norm_sqr())
            .collect();
        let count = (FIRST_WATCHED * tones.len()).min(self.samples - 1);
        let (_, &mut least, _) = powers.select_nth_unstable_by(count, |a, b| b.total_cmp(a));
        self.watch.clear();
        for (place, disc) in self.at.iter().enumerate() {
            if place >= self.samples || disc.value.norm_sqr() >= least {
                self.watch.add_circle(place);
            }
        }
    }

    fn descend(&mut self, goal: Goal, enough: f64, steps: &mut Steps) -> Result<(), Unsolved> {
        let first_gap = self.first_gap(goal);
        for bound in &mut self.watch.bounds {
            bound.centre(&self.at, first_gap);
        }
        let mut least = 0.0_f64;
        for _ in 0..MOST_STEPS {
            for bound in &mut self.watch.bounds {
                bound.scale(&self.at);
            }
            let (value, gap) = (goal.value(&self.at, self.samples), self.gap_after(0.0));
            let tolerance = self.tolerance();
            if gap < CLOSE * tolerance {
                least = least.max(value - gap - self.doubt(goal));
            }
            let is_proved = value - least < PROOF * tolerance;
            if !gap.is_finite() {
                break;
            } else if value < enough || (gap < tolerance && is_proved) {
                return Ok(());
            }
            steps.take()?;
            if self.aim(goal, gap, tolerance).is_err() {
                // Rounding can spoil the factor a step before the end.
                return is_proved.then_some(()).ok_or(Unsolved);
            }
            self.advance();
        }
        Err(Unsolved)
    }

    /// For each bound. It gives the multipliers the size that they will have.
    fn first_gap(&self, goal: Goal) -> f64 {
        let bounds = &self.watch.bounds;
        if goal != Goal::Peak {
            return (goal.value(&self.at, self.samples) + TOLERANCE) / bounds.len() as f64;
        }
        // Those of the samples add up to 1.
        let of_samples = bounds.iter().filter(|bound| bound.place < self.samples);
        let inverse = |bound: &Bound| bound.outline.slack(self.at[bound.place]).inverse().radius;
        of_samples.map(inverse).sum::<f64>().recip()
    }

    fn tolerance(&self) -> f64 {
        let worth = |bound: &Bound| bound.multiplier.radius * self.at[bound.place].radius;
        TOLERANCE * self.watch.bounds.iter().map(worth).sum::<f64>() + 1e-12
    }

    /// Σ s·y, after so much of the step.
    fn gap_after(&self, length: f64) -> f64 {
        let bounds = self.watch.bounds.iter();
        bounds.map(|bound| bound.gap_after(length)).sum()
    }

    /// The most that could be gained besides the gap, since the forces are not quite in balance. This uses
    /// the constraints themselves and not the factor, so rounding cannot make a wrong answer look right.
    fn doubt(&mut self, goal: Goal) -> f64 {
        self.weigh(goal, 0.0);
        let (samples, tones) = self.at.split_at(self.samples);
        let on_tones = self.newton.places.gather(|place| self.forces[place].value);
        let on_radii = self.forces[..self.samples].iter().map(|force| force.radius);

        // The best C is near enough by the tones' radii, or by Parseval.
        let level = samples
            .iter()
            .map(|sample| sample.radius)
            .fold(0.0, f64::max);
        let (mut by_radii, mut squares) = (0.0, 0.0);
        for ((force, place), tone) in on_tones.iter().zip(tones).zip(&self.reservation.tones) {
            by_radii += force.norm() * place.radius;
            squares += force.norm_sqr() / tone.weight;
        }
        let by_tones = 2.0 * self.corner * f64::min(by_radii, squares.sqrt() * level);
        match goal {
            Goal::Peak => by_tones + on_radii.sum::<f64>().abs() * level,
            Goal::Power => on_tones.iter().map(|force| force.norm_sqr() / 2.0).sum(),
            Goal::ClipEnergy { .. } => {
                by_tones + on_radii.map(|force| force * force / 2.0).sum::<f64>()
            }
        }
    }

    /// Writes to `forces` the pull of the goal and of the multipliers, after so much of the step.
    fn weigh(&mut self, goal: Goal, length: f64) {
        let after = self
            .at
            .iter()
            .zip(&self.step)
            .map(|(&at, &step)| at + step * length);
        work::multiply(3 * self.at.len());
        goal.pull(after, self.samples, &mut self.forces);
        for bound in &self.watch.bounds {
            self.forces[bound.place] += bound.outline.force(bound.multiplier_after(length));
        }
    }

    /// Finds the step. The further one towards no gap at all could go, the smaller the gap that it aims at.
    fn aim(&mut self, goal: Goal, gap: f64, tolerance: f64) -> Result<(), Unsolved> {
        self.newton.factor(goal, &self.watch.bounds)?;
        self.step.fill(Disc::default());
        self.balance(goal);

        let predicted = self.gap_after(self.longest_step().min(1.0));
        let aim =
            f64::max(predicted * predicted / gap, tolerance / 3.0) / self.watch.bounds.len() as f64;
        for bound in &mut self.watch.bounds {
            bound.correct(aim);
        }
        self.balance(goal);
        if gap < CLOSE * tolerance {
            self.balance(goal);
        }
        Ok(())
    }

    /// Adds to the step what balances the forces at its end.
    fn balance(&mut self, goal: Goal) {
        self.weigh(goal, 1.0);
        self.newton.solve(goal, &mut self.forces);
        for (step, &more) in self.step.iter_mut().zip(&self.forces) {
            *step += more;
        }
        for bound in &mut self.watch.bounds {
            bound.follow(&self.forces);
        }
    }

    fn longest_step(&self) -> f64 {
        let rates = self.watch.bounds.iter().map(Bound::closing_rate);
        rates.fold(0.0, f64::max).recip()
    }

    fn advance(&mut self) {
        let (known, length) = (
            self.watch.bounds.len(),
            (BOLDNESS * self.longest_step()).min(1.0),
        );
        // Looking ahead takes nine products at each place, and the step three.
        work::multiply(12 * self.at.len());
        let length = self.watch.look_ahead(&self.at, &self.step, length);
        for (place, &step) in self.at.iter_mut().zip(&self.step) {
            *place += step * length;
        }
        let gap = self.gap_after(length) / known as f64;
        let (known, new) = self.watch.bounds.split_at_mut(known);
        for bound in known {
            bound.multiplier = bound.multiplier_after(length);
        }
        for bound in new {
            bound.centre(&self.at, gap);
        }
    }
}
