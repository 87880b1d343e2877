//! Values on the entries of a shortlist, laid out for loops that the compiler can vectorise.

use crate::signal::{Complex64, each_above, larger};

const WIDTH: usize = 8;

/// Eight entries. The last block is padded with zeros.
#[derive(Clone, Copy, Default)]
struct Block {
    re: [f64; WIDTH],
    im: [f64; WIDTH],
}

impl Block {
    #[inline(always)]
    fn powers_after(&self, scale: f64, other: &Self) -> [f64; WIDTH] {
        let mut powers = [0.0; WIDTH];
        for (i, power) in powers.iter_mut().enumerate() {
            let (re, im) = (
                self.re[i] + scale * other.re[i],
                self.im[i] + scale * other.im[i],
            );
            *power = re * re + im * im;
        }
        powers
    }
}

#[derive(Clone, Default)]
pub struct Values(Vec<Block>);

impl Values {
    #[inline(always)]
    pub fn clear(&mut self, entries: usize) {
        self.0.clear();
        self.0.resize(entries.div_ceil(WIDTH), Block::default());
    }

    #[inline(always)]
    pub fn fill_from<T>(&mut self, entries: &[T], value: impl Fn(&T) -> Complex64) {
        self.clear(entries.len());
        for (block, entries) in self.0.iter_mut().zip(entries.chunks(WIDTH)) {
            for ((re, im), entry) in block.re.iter_mut().zip(&mut block.im).zip(entries) {
                Complex64 { re: *re, im: *im } = value(entry);
            }
        }
    }

    #[inline(always)]
    pub fn at(&self, entry: usize) -> Complex64 {
        let block = &self.0[entry / WIDTH];
        Complex64::new(block.re[entry % WIDTH], block.im[entry % WIDTH])
    }

    #[inline(always)]
    pub fn add_scaled(&mut self, scale: Complex64, other: &Self) {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            let mut sum = *own;
            for i in 0..WIDTH {
                sum.re[i] += scale.re * other.re[i] - scale.im * other.im[i];
                sum.im[i] += scale.re * other.im[i] + scale.im * other.re[i];
            }
            *own = sum;
        }
    }

    #[inline(always)]
    pub fn peak_power(&self) -> f64 {
        let mut peaks = [0.0; WIDTH];
        for block in &self.0 {
            for (peak, power) in peaks.iter_mut().zip(block.powers_after(0.0, block)) {
                *peak = larger(*peak, power);
            }
        }
        peaks.into_iter().fold(0.0, larger)
    }

    /// Visits the entries whose power would be above `level` with `scale` times `other` added.
    #[inline(always)]
    pub fn for_each_above_after(
        &self,
        scale: f64,
        other: &Self,
        level: f64,
        mut visit: impl FnMut(usize),
    ) {
        for (number, (own, other)) in self.0.iter().zip(&other.0).enumerate() {
            each_above(
                &own.powers_after(scale, other),
                level,
                #[inline(always)]
                |i| visit(number * WIDTH + i),
            );
        }
    }
}
