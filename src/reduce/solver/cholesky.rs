//! The factor L of a Gram matrix G = LLᵀ that grows by a row at a time.
//!
//! General libraries allocate for each new row, and an active set adds millions of them.

use super::dot;
use crate::work;

/// A row counts as dependent when less than this share of its square lies outside the others' span.
const DEPENDENT: f64 = 1e-11;

#[derive(Default)]
pub struct GrowingCholesky {
    size: usize,
    /// The rows of L one after the other, each up to its diagonal.
    lower: Vec<f64>,
}

impl GrowingCholesky {
    pub fn clear(&mut self) {
        self.size = 0;
        self.lower.clear();
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.lower[i * (i + 1) / 2..][..=i]
    }

    /// Adds a row of G, given up to its diagonal. If G would be singular, adds nothing.
    #[must_use]
    pub fn try_push(&mut self, row: impl Iterator<Item = f64>) -> bool {
        let start = self.lower.len();
        self.lower.extend(row);
        for i in 0..self.size {
            let known = dot(&self.row(i)[..i], &self.lower[start..]);
            self.lower[start + i] = (self.lower[start + i] - known) / self.row(i)[i];
        }
        let (diagonal, rest) = self.lower[start..]
            .split_last_mut()
            .expect("a row has a diagonal");
        let remainder = *diagonal - dot(rest, rest);
        let is_independent = remainder > DEPENDENT * *diagonal;
        if is_independent {
            *diagonal = remainder.sqrt();
            self.size += 1;
        } else {
            self.lower.truncate(start);
        }
        is_independent
    }

    /// Replaces b by the x of Gx = b.
    pub fn solve(&self, b: &mut [f64]) {
        for i in 0..self.size {
            b[i] = (b[i] - dot(&self.row(i)[..i], b)) / self.row(i)[i];
        }
        for i in (0..self.size).rev() {
            let solved = b[i] / self.row(i)[i];
            b[i] = solved;
            work::multiply(i);
            for (b, factor) in b[..i].iter_mut().zip(self.row(i)) {
                *b -= factor * solved;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_solves_a_known_system_and_refuses_a_dependent_row() {
        let vectors = [
            [2.0, 0.0, 1.0],
            [1.0, 3.0, 0.0],
            [3.0, 3.0, 1.0],
            [0.0, 1.0, 4.0],
        ];
        let mut factor = GrowingCholesky::default();
        let mut taken: Vec<&[f64]> = Vec::new();
        for vector in &vectors {
            let row = taken
                .iter()
                .map(|other| dot(other, vector))
                .chain([dot(vector, vector)]);
            if factor.try_push(row) {
                taken.push(vector);
            }
        }
        assert_eq!(taken, [vectors[0], vectors[1], vectors[3]]);

        // G = [5 2 4; 2 10 3; 4 3 17] and x = (1, −2, 3).
        let mut b = [13.0, -9.0, 49.0];
        factor.solve(&mut b);
        assert!(
            b.iter()
                .zip([1.0, -2.0, 3.0])
                .all(|(x, expected)| (x - expected).abs() < 1e-12)
        );
    }
}
