//! A matrix that grows by rows, stored so that products with it need no sum across a vector's lanes.

use crate::signal::vectorised;
use crate::work;

const LANES: usize = 8;

/// Each column of eight rows lies together. Rows beyond the last are zero.
pub struct Matrix {
    columns: usize,
    rows: usize,
    blocks: Vec<[f64; LANES]>,
}

impl Matrix {
    pub fn new(columns: usize) -> Self {
        Self {
            columns,
            rows: 0,
            blocks: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        self.rows = 0;
        self.blocks.clear();
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = f64>) {
        let (block, lane) = (self.rows / LANES, self.rows % LANES);
        self.blocks.resize((block + 1) * self.columns, [0.0; LANES]);
        for (column, value) in self.blocks[block * self.columns..].iter_mut().zip(row) {
            column[lane] = value;
        }
        self.rows += 1;
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = f64> {
        let block = &self.blocks[row / LANES * self.columns..][..self.columns];
        block.iter().map(move |column| column[row % LANES])
    }

    /// Replaces `product` by this matrix times `vector`.
    pub fn apply(&self, vector: &[f64], product: &mut Vec<f64>) {
        work::multiply(self.rows * self.columns);
        product.resize(self.rows.next_multiple_of(LANES), 0.0);
        vectorised(
            #[inline(always)]
            || {
                let blocks = self.blocks.chunks_exact(self.columns);
                for (block, product) in blocks.zip(product.as_chunks_mut::<LANES>().0) {
                    let mut sums = [0.0; LANES];
                    for (column, factor) in block.iter().zip(vector) {
                        for (sum, value) in sums.iter_mut().zip(column) {
                            *sum += factor * value;
                        }
                    }
                    *product = sums;
                }
            },
        );
        product.truncate(self.rows);
    }

    /// Takes `weights[i]` times `row` from each row i.
    pub fn subtract_outer(&mut self, weights: &[f64], row: &[f64]) {
        work::multiply(self.rows * self.columns);
        vectorised(
            #[inline(always)]
            || {
                let blocks = self.blocks.chunks_exact_mut(self.columns);
                for (block, weights) in blocks.zip(weights.chunks(LANES)) {
                    let weights: [f64; LANES] =
                        std::array::from_fn(|lane| weights.get(lane).copied().unwrap_or(0.0));
                    for (column, factor) in block.iter_mut().zip(row) {
                        for (value, weight) in column.iter_mut().zip(weights) {
                            *value -= weight * factor;
                        }
                    }
                }
            },
        );
    }
}
