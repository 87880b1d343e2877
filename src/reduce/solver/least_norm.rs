//! The shortest z that keeps every cut at a given t, by the dual method of Goldfarb and Idnani.
//!
//! From z = 0, each step moves to the nearest point on a broken constraint and on those that are
//! *active*, and releases any of them whose multiplier would turn negative on the way. The active
//! normals are kept as QR, which stays accurate where neighbouring samples make them nearly parallel.

use super::{Cuts, STEPS_PER_VARIABLE, Steps, Unsolved, add_scaled, dot};
use crate::work;

/// A normal is dependent when less than this share of its square lies outside the active ones' span.
const DEPENDENT: f64 = 1e-22;

pub struct LeastNorm {
    /// Orthonormal. The first ones span the active normals.
    axes: Vec<Vec<f64>>,
    /// Each active normal's coordinates on the axes, which end in zeros: a column of R.
    active: Vec<Vec<f64>>,
    multipliers: Vec<f64>,
    point: Vec<f64>,
    entering: Vec<f64>,
    /// The entering normal's part within the active ones' span, in terms of them.
    shares: Vec<f64>,
}

impl LeastNorm {
    /// `variables` counts t.
    pub fn new(variables: usize) -> Self {
        Self {
            axes: vec![vec![0.0; variables - 1]; variables - 1],
            active: Vec::new(),
            multipliers: Vec::new(),
            point: vec![0.0; variables],
            entering: vec![0.0; variables],
            shares: Vec::new(),
        }
    }

    /// Gives the point (z, `level`), and adds to `steps`.
    pub fn solve(
        &mut self,
        cuts: &mut impl Cuts,
        level: f64,
        steps: &mut Steps,
    ) -> Result<&[f64], Unsolved> {
        for (i, axis) in self.axes.iter_mut().enumerate() {
            axis.fill(0.0);
            axis[i] = 1.0;
        }
        self.active.clear();
        self.multipliers.clear();
        self.point.fill(0.0);
        self.point[self.axes.len()] = level;

        for _ in 0..STEPS_PER_VARIABLE * self.point.len() {
            let Some(bound) = cuts.broken_at(&self.point, &mut self.entering) else {
                return Ok(&self.point);
            };
            self.bring_in(bound)?;
            steps.take()?;
        }
        Err(Unsolved)
    }

    fn bring_in(&mut self, bound: f64) -> Result<(), Unsolved> {
        let mut column: Vec<_> = self
            .axes
            .iter()
            .map(|axis| dot(axis, &self.entering))
            .collect();
        let mut multiplier = 0.0;
        loop {
            let count = self.active.len();
            let free = dot(&column[count..], &column[count..]);
            let to_meet = if free > DEPENDENT * dot(&column, &column) {
                (dot(&self.entering, &self.point) - bound) / free
            } else {
                f64::INFINITY
            };
            let release = self
                .first_to_vanish(&column)
                .filter(|&(_, step)| step < to_meet);
            let step = release.map_or(to_meet, |(_, step)| step);
            if !step.is_finite() {
                return Err(Unsolved);
            }

            for (axis, coordinate) in self.axes.iter().zip(&column).skip(count) {
                add_scaled(&mut self.point, -step * coordinate, axis);
            }
            add_scaled(&mut self.multipliers, -step, &self.shares);
            multiplier += step;
            match release {
                Some((i, _)) => self.release(i, &mut column),
                None => break,
            }
        }
        for i in (self.active.len()..column.len() - 1).rev() {
            let turn = Rotation::onto_first(column[i], column[i + 1]);
            turn.apply_within(&mut column, i);
            turn.apply_to_axes(&mut self.axes, i);
        }
        self.active.push(column);
        self.multipliers.push(multiplier);
        Ok(())
    }

    /// The active constraint whose multiplier reaches zero first, and the step at which it does.
    fn first_to_vanish(&mut self, column: &[f64]) -> Option<(usize, f64)> {
        self.shares.clear();
        self.shares.extend(&column[..self.active.len()]);
        for (i, active) in self.active.iter().enumerate().rev() {
            let share = self.shares[i] / active[i];
            self.shares[i] = share;
            add_scaled(&mut self.shares[..i], -share, active);
        }
        let falling = self
            .shares
            .iter()
            .enumerate()
            .filter(|&(_, &share)| share > 0.0);
        let steps = falling.map(|(i, share)| (i, self.multipliers[i].max(0.0) / share));
        steps.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn release(&mut self, released: usize, entering: &mut [f64]) {
        self.active.remove(released);
        self.multipliers.remove(released);
        for i in released..self.active.len() {
            let turn = Rotation::onto_first(self.active[i][i], self.active[i][i + 1]);
            for column in &mut self.active[i..] {
                turn.apply_within(column, i);
            }
            turn.apply_within(entering, i);
            turn.apply_to_axes(&mut self.axes, i);
        }
    }
}

/// A Givens rotation of two neighbouring axes.
#[derive(Clone, Copy)]
struct Rotation {
    cos: f64,
    sin: f64,
}

impl Rotation {
    fn onto_first(first: f64, second: f64) -> Self {
        match (first * first + second * second).sqrt() {
            0.0 => Self { cos: 1.0, sin: 0.0 },
            length => Self {
                cos: first / length,
                sin: second / length,
            },
        }
    }

    fn turned(self, first: f64, second: f64) -> (f64, f64) {
        (
            self.cos * first + self.sin * second,
            self.cos * second - self.sin * first,
        )
    }

    fn apply_within(self, column: &mut [f64], i: usize) {
        (column[i], column[i + 1]) = self.turned(column[i], column[i + 1]);
    }

    fn apply_to_axes(self, axes: &mut [Vec<f64>], i: usize) {
        work::multiply(4 * axes[i].len());
        let (before, after) = axes.split_at_mut(i + 1);
        for (first, second) in before[i].iter_mut().zip(&mut after[0]) {
            (*first, *second) = self.turned(*first, *second);
        }
    }
}
