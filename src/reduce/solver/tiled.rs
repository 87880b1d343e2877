//! Cholesky's factor of a large symmetric matrix, made in tiles that stay in the vector registers.
//!
//! It is most of an interior-point iteration, and nalgebra's takes a column at a time.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

use super::{add_scaled, dot};
use crate::work;

const LANES: usize = 8;

type Column = [f64; LANES];
type Tile<S> = [f64x8<S>; LANES];

pub struct TiledCholesky {
    /// Each holds eight rows, column by column, up to the diagonal.
    strips: Vec<Vec<Column>>,
    /// The reciprocals of the factor's diagonal.
    pivots: Vec<f64>,
}

impl TiledCholesky {
    pub fn new(size: usize) -> Self {
        let count = size.div_ceil(LANES);
        Self {
            strips: (1..=count).map(|i| vec![[0.0; LANES]; i * LANES]).collect(),
            pivots: vec![0.0; count * LANES],
        }
    }

    pub fn clear(&mut self) {
        for strip in &mut self.strips {
            strip.fill([0.0; LANES]);
        }
    }

    /// Of the matrix before [`Self::try_factor`], on or under the diagonal.
    #[inline(always)]
    pub fn entry(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.strips[row / LANES][column][row % LANES]
    }

    /// Raises the diagonal of a positive semidefinite matrix by the share `damping`, and replaces the matrix by
    /// its factor. Fails if rounding outweighs the damping. The variable of a row of zeros is left at zero.
    #[must_use]
    pub fn try_factor(&mut self, damping: f64) -> bool {
        work::multiply(self.pivots.len().pow(3) / 6);
        dispatch!(Level::new(), simd => self.factor_with(simd, damping))
    }

    #[inline(always)]
    fn factor_with<S: Simd>(&mut self, simd: S, damping: f64) -> bool {
        for number in 0..self.strips.len() {
            let (above, rest) = self.strips.split_at_mut(number);
            let strip = &mut rest[0];
            for other in &*above {
                let first = other.len() - LANES;
                let mut tile = remainder(simd, strip, other, first);
                for i in 0..LANES {
                    tile[i] *= self.pivots[first + i];
                    strip[first + i] = tile[i].into();
                    eliminate(&mut tile, i, other[first + i]);
                }
            }
            let first = number * LANES;
            let mut tile = remainder(simd, strip, strip, first);
            for i in 0..LANES {
                let raise = damping * strip[first + i][i];
                self.pivots[first + i] = match tile[i][i] + raise {
                    0.0 => 0.0,
                    square if square > raise.abs() / 2.0 => square.sqrt().recip(),
                    _ => return false,
                };
                tile[i] *= self.pivots[first + i];
                strip[first + i] = tile[i].into();
                eliminate(&mut tile, i, strip[first + i]);
            }
        }
        true
    }

    /// Replaces b by the x of LLᵀx = b.
    pub fn solve(&self, b: &mut [f64]) {
        for (strip, first) in self.strips.iter().zip((0..b.len()).step_by(LANES)) {
            let mut known = [0.0; LANES];
            for i in 0..b.len().min(first + LANES) {
                if i >= first {
                    b[i] = (b[i] - known[i - first]) * self.pivots[i];
                }
                add_scaled(&mut known, b[i], &strip[i]);
            }
        }
        for (strip, first) in self.strips.iter().zip((0..b.len()).step_by(LANES)).rev() {
            let mut solved = [0.0; LANES];
            for i in (0..b.len().min(first + LANES)).rev() {
                b[i] -= dot(&strip[i], &solved);
                if i >= first {
                    b[i] *= self.pivots[i];
                    solved[i - first] = b[i];
                }
            }
        }
    }
}

/// The tile of `strip` from column `first` on, less what the columns before it account for.
#[inline(always)]
fn remainder<S: Simd>(simd: S, strip: &[Column], other: &[Column], first: usize) -> Tile<S> {
    let mut tile = [f64x8::splat(simd, 0.0); LANES];
    // Half a tile at a time, which sixteen registers of four lanes can hold.
    for half in [0, LANES / 2] {
        let mut sums = [f64x8::splat(simd, 0.0); LANES / 2];
        for (&own, other) in strip[..first].iter().zip(other) {
            let own: f64x8<S> = own.simd_into(simd);
            for (sum, &factor) in sums.iter_mut().zip(&other[half..]) {
                *sum += own * factor;
            }
        }
        for (i, sum) in (half..).zip(sums) {
            tile[i] = f64x8::simd_from(simd, strip[first + i]) - sum;
        }
    }
    tile
}

/// Takes column `i` of `tile`, times their `factors`, from the columns after it.
#[inline(always)]
fn eliminate<S: Simd>(tile: &mut Tile<S>, i: usize, factors: Column) {
    for later in i + 1..LANES {
        tile[later] -= tile[i] * factors[later];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// That of a random walk, min(i, j) + 1, whose inverse takes second differences.
    fn walk(size: usize, corner: f64) -> TiledCholesky {
        let mut matrix = TiledCholesky::new(size);
        for (row, column) in (0..size).flat_map(|row| (0..=row).map(move |column| (row, column))) {
            *matrix.entry(row, column) = column as f64 + 1.0;
        }
        *matrix.entry(size - 1, size - 1) += corner;
        matrix
    }

    #[test]
    fn it_solves_a_known_system_of_any_size_and_refuses_an_indefinite_one() {
        for size in 2..30 {
            let mut matrix = walk(size, 0.0);
            assert!(matrix.try_factor(0.0));
            let mut b: Vec<_> = (1..=size).map(|i| (i * i) as f64).collect();
            matrix.solve(&mut b);
            let last = b.pop().unwrap();
            assert!(b.iter().all(|x| (x + 2.0).abs() < 1e-9), "{b:?}");
            assert!((last - (2 * size - 1) as f64).abs() < 1e-9);
            assert!(!walk(size, -1.5).try_factor(1e-14));
        }
    }
}
