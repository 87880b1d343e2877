//! The oversampled signal of one symbol, laid out for loops that the compiler can vectorise.

use bytemuck::{Pod, Zeroable};
use fearless_simd::{Level, dispatch};

use super::{Complex64, Format, Kind, Power};
use crate::input::Sample;
use crate::work;

/// Samples are searched a block at a time, without a branch inside the block.
pub const BLOCK: usize = 32;

/// Runs `work`, which must be `#[inline(always)]`, compiled for this CPU's widest vectors.
///
/// Rust neither reorders nor fuses float operations, so the result is the same at any width.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    dispatch!(Level::new(), _ => work())
}

#[inline(always)]
pub fn any_above(powers: &[f64; BLOCK], level: f64) -> bool {
    powers
        .iter()
        .fold(false, |any, &power| any | (power > level))
}

/// Visits the places of the `powers` above `level`. Bits spare a branch for each, which could not be predicted.
#[inline(always)]
pub fn each_above<const N: usize>(powers: &[f64; N], level: f64, mut visit: impl FnMut(usize)) {
    let places = powers.iter().enumerate();
    let mut above = places.fold(0u32, |bits, (place, &power)| {
        bits | u32::from(power > level) << place
    });
    while above != 0 {
        visit(above.trailing_zeros() as usize);
        above &= above - 1;
    }
}

/// `f64::max` would cost three instructions to treat NaN, which cannot occur.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

pub fn energy(values: &[Complex64]) -> f64 {
    values.iter().map(Complex64::norm_sqr).sum()
}

/// It starts a cache line, so that no vector lies in two.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct Block([f64; BLOCK]);

impl Block {
    #[inline(always)]
    fn plus_scaled(mut self, scale: f64, other: &Self) -> Self {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            *own += scale * other;
        }
        self
    }

    /// With these as the real parts.
    #[inline(always)]
    fn powers(self, im: Option<Self>) -> [f64; BLOCK] {
        let mut powers = self.0;
        powers.iter_mut().for_each(|re| *re *= *re);
        if let Some(im) = im {
            for (power, im) in powers.iter_mut().zip(&im.0) {
                *power += im * im;
            }
        }
        powers
    }
}

#[inline(always)]
fn flat(blocks: &[Block]) -> &[f64] {
    bytemuck::cast_slice(blocks)
}

#[inline(always)]
fn flat_mut(blocks: &mut [Block]) -> &mut [f64] {
    bytemuck::cast_slice_mut(blocks)
}

/// The products that scaling one number takes.
fn products(scale: f64) -> usize {
    usize::from(scale != 0.0 && scale.abs() != 1.0)
}

/// Real and imaginary parts apart, each padded with zeros to whole blocks.
#[derive(Clone, Debug)]
pub struct Samples {
    re: Vec<Block>,
    /// Empty for a real signal.
    im: Vec<Block>,
    len: usize,
}

impl Samples {
    pub fn zeros(format: Format) -> Self {
        let len = format.samples();
        let re = vec![Block::zeroed(); len.div_ceil(BLOCK)];
        let im = match format.kind {
            Kind::Real => Vec::new(),
            Kind::Complex => re.clone(),
        };
        Self { re, im, len }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Becomes `len` zeros.
    pub fn reshape(&mut self, len: usize) {
        let parts = self.kind().parts();
        for part in [&mut self.re, &mut self.im].into_iter().take(parts) {
            part.resize(len.div_ceil(BLOCK), Block::zeroed());
        }
        self.len = len;
        self.clear();
    }

    pub fn blocks(&self) -> usize {
        self.re.len()
    }

    pub fn kind(&self) -> Kind {
        match self.im.is_empty() {
            true => Kind::Real,
            false => Kind::Complex,
        }
    }

    /// Counts so many `products` for each part of each sample.
    pub fn count_pass(&self, products: usize) {
        work::multiply(products * self.len * self.kind().parts());
    }

    /// The real parts, and the imaginary ones, of which a real signal has none.
    pub fn parts(&self) -> (&[f64], &[f64]) {
        let im = flat(&self.im).get(..self.len);
        (&flat(&self.re)[..self.len], im.unwrap_or_default())
    }

    pub fn parts_mut(&mut self) -> (&mut [f64], &mut [f64]) {
        let im = flat_mut(&mut self.im).get_mut(..self.len);
        (
            &mut flat_mut(&mut self.re)[..self.len],
            im.unwrap_or_default(),
        )
    }

    #[inline(always)]
    pub fn at(&self, n: usize) -> Complex64 {
        let im = flat(&self.im).get(n).copied();
        Complex64::new(flat(&self.re)[n], im.unwrap_or(0.0))
    }

    /// A real signal takes the real parts.
    pub fn fill_from<S: Sample>(&mut self, values: &[S]) {
        let (re, im) = self.parts_mut();
        re.iter_mut()
            .zip(values)
            .for_each(|(re, value)| *re = value.widened().re);
        im.iter_mut()
            .zip(values)
            .for_each(|(im, value)| *im = value.widened().im);
    }

    /// Real `values` take the real parts.
    pub fn copy_to<S: Sample>(&self, values: &mut [S]) {
        match self.parts() {
            (re, []) => {
                (values.iter_mut().zip(re)).for_each(|(value, &re)| *value = S::narrowed(re.into()))
            }
            (re, im) => (values.iter_mut().zip(re).zip(im))
                .for_each(|((value, &re), &im)| *value = S::narrowed(Complex64::new(re, im))),
        }
    }

    pub fn clear(&mut self) {
        // Flat, since filling block by block does not always become one call of memset.
        flat_mut(&mut self.re).fill(0.0);
        flat_mut(&mut self.im).fill(0.0);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.re.copy_from_slice(&other.re);
        self.im.copy_from_slice(&other.im);
    }

    /// Adds `scale` times `other`.
    pub fn add_scaled(&mut self, scale: f64, other: &Self) {
        self.count_pass(products(scale));
        vectorised(
            #[inline(always)]
            || {
                for (own, other) in [(&mut self.re, &other.re), (&mut self.im, &other.im)] {
                    for (own, other) in flat_mut(own).iter_mut().zip(flat(other)) {
                        *own += scale * other;
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn powers(&self, block: usize) -> [f64; BLOCK] {
        match self.im.get(block) {
            None => self.re[block].powers(None),
            Some(&im) => self.re[block].powers(Some(im)),
        }
    }

    /// The powers that one block would have after [`Self::add_scaled`].
    #[inline(always)]
    pub fn powers_after(&self, block: usize, scale: f64, other: &Self) -> [f64; BLOCK] {
        let re = self.re[block].plus_scaled(scale, &other.re[block]);
        match self.im.get(block) {
            None => re.powers(None),
            Some(im) => re.powers(Some(im.plus_scaled(scale, &other.im[block]))),
        }
    }

    /// Combines the powers of all samples, each place in a block by itself and then the places.
    #[inline(always)]
    fn fold_powers(&self, combine: impl Fn(f64, f64) -> f64) -> f64 {
        self.count_pass(1);
        vectorised(
            #[inline(always)]
            || {
                let mut places = [0.0; BLOCK];
                for block in 0..self.blocks() {
                    for (place, power) in places.iter_mut().zip(self.powers(block)) {
                        *place = combine(*place, power);
                    }
                }
                places.into_iter().fold(0.0, &combine)
            },
        )
    }

    pub fn peak(&self) -> Power {
        Power(self.fold_powers(larger))
    }

    pub fn mean_power(&self) -> Power {
        Power(self.fold_powers(|a, b| a + b) / self.len as f64)
    }

    /// Becomes `base` plus `scale` times `other`, and gives its [`Self::peak`], in one pass.
    pub fn set_to_sum(&mut self, base: &Self, scale: f64, other: &Self) -> Power {
        self.count_pass(1 + products(scale));
        vectorised(
            #[inline(always)]
            move || {
                let mut places = [0.0; BLOCK];
                let mut note = |powers: [f64; BLOCK]| {
                    for (place, power) in places.iter_mut().zip(powers) {
                        *place = larger(*place, power);
                    }
                };
                let real_parts = self.re.iter_mut().zip(base.re.iter().zip(&other.re));
                if self.im.is_empty() {
                    for (re, (base, other)) in real_parts {
                        let sum = base.plus_scaled(scale, other);
                        *re = sum;
                        note(sum.powers(None));
                    }
                } else {
                    let imaginary_parts = self.im.iter_mut().zip(base.im.iter().zip(&other.im));
                    for ((re, of_re), (im, of_im)) in real_parts.zip(imaginary_parts) {
                        let sums = (
                            of_re.0.plus_scaled(scale, of_re.1),
                            of_im.0.plus_scaled(scale, of_im.1),
                        );
                        (*re, *im) = sums;
                        note(sums.0.powers(Some(sums.1)));
                    }
                }
                Power(places.into_iter().fold(0.0, larger))
            },
        )
    }

    /// The peak that [`Self::add_scaled`] would leave, unless that is `bound` or more.
    pub fn peak_after(&self, scale: f64, other: &Self, bound: Power) -> Option<Power> {
        let each = (1 + products(scale)) * self.kind().parts();
        vectorised(
            #[inline(always)]
            || {
                let mut places = [0.0; BLOCK];
                for block in 0..self.blocks() {
                    for (place, power) in places
                        .iter_mut()
                        .zip(self.powers_after(block, scale, other))
                    {
                        *place = larger(*place, power);
                    }
                    if block % 4 == 3 && any_above(&places, bound.0) {
                        work::multiply(each * (block + 1) * BLOCK);
                        return None;
                    }
                }
                work::multiply(each * self.len);
                let peak = places.into_iter().fold(0.0, larger);
                (peak < bound.0).then_some(Power(peak))
            },
        )
    }

    /// Multiplies each sample by the gain for its index and its power.
    #[inline(always)]
    pub fn amplify(&mut self, gain: impl Fn(usize, Power) -> f64) {
        self.count_pass(2);
        let (re, im) = self.parts_mut();
        for (n, re) in re.iter_mut().enumerate() {
            let (mut none, was) = (0.0, *re);
            let im = im.get_mut(n).unwrap_or(&mut none);
            let gain = gain(n, Power(was * was + *im * *im));
            (*re, *im) = (was * gain, *im * gain);
        }
    }

    /// The index of the first sample with the peak power.
    pub fn highest(&self) -> usize {
        let mut first = None;
        self.for_each_above(Power(self.peak().0.next_down().max(0.0)), |n, _| {
            first.get_or_insert(n);
        });
        first.unwrap_or(0)
    }

    /// Visits the index and `height` of each sample above `level` that no neighbour overtops.
    pub fn for_each_peak_above(
        &self,
        level: Power,
        height: impl Fn(Complex64) -> f64,
        mut visit: impl FnMut(usize, f64),
    ) {
        self.for_each_above(level, |n, _| {
            let before = n.checked_sub(1).unwrap_or(self.len - 1);
            let after = if n + 1 < self.len { n + 1 } else { 0 };
            let own = height(self.at(n));
            if own >= height(self.at(before)) && own >= height(self.at(after)) {
                visit(n, own);
            }
        });
    }

    /// Limits each sample's magnitude to `level`, and keeps its phase.
    pub fn clip(&mut self, level: Power) {
        self.count_pass(1);
        for block in 0..self.blocks() {
            let powers = self.powers(block);
            if any_above(&powers, level.0) {
                for (place, power) in powers.into_iter().enumerate().filter(|&(_, p)| p > level.0) {
                    let gain = (level.0 / power).sqrt();
                    work::multiply(2 + self.kind().parts());
                    self.re[block].0[place] *= gain;
                    if let Some(im) = self.im.get_mut(block) {
                        im.0[place] *= gain;
                    }
                }
            }
        }
    }

    /// Visits, in order, the index and power of each sample above `level`, which is not negative.
    pub fn for_each_above(&self, level: Power, mut visit: impl FnMut(usize, Power)) {
        self.count_pass(1);
        vectorised(
            #[inline(always)]
            || {
                for block in 0..self.blocks() {
                    let powers = self.powers(block);
                    if any_above(&powers, level.0) {
                        each_above(
                            &powers,
                            level.0,
                            #[inline(always)]
                            |place| visit(block * BLOCK + place, Power(powers[place])),
                        );
                    }
                }
            },
        );
    }
}
