//! A complex number in each lane.

use std::ops::{Add, Mul, Sub};

use fearless_simd::prelude::*;

use crate::backend::polyphase::Factor;

#[derive(Clone, Copy)]
pub struct Lanes<S: Simd> {
    pub re: S::f32s,
    pub im: S::f32s,
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        let zero = S::f32s::splat(simd, 0.0);
        Self { re: zero, im: zero }
    }

    /// self + j·other.
    #[inline(always)]
    pub fn plus_j(self, other: Self) -> Self {
        Self {
            re: self.re - other.im,
            im: self.im + other.re,
        }
    }

    /// self − j·other.
    #[inline(always)]
    pub fn minus_j(self, other: Self) -> Self {
        Self {
            re: self.re + other.im,
            im: self.im - other.re,
        }
    }

    /// self + scale·other.
    #[inline(always)]
    pub fn plus_scaled(self, scale: f32, other: Self) -> Self {
        Self {
            re: other.re.mul_add(scale, self.re),
            im: other.im.mul_add(scale, self.im),
        }
    }

    /// self + factor·other.
    #[inline(always)]
    pub fn plus_product(self, &[re, im]: &Factor, other: Self) -> Self {
        Self {
            re: other.re.mul_sub(re, other.im.mul_sub(im, self.re)),
            im: other.re.mul_add(im, other.im.mul_add(re, self.im)),
        }
    }

    #[inline(always)]
    pub fn conjugate(self) -> Self {
        Self {
            re: self.re,
            im: -self.im,
        }
    }

    /// self + factor·conj(other).
    #[inline(always)]
    pub fn plus_conjugate(self, &[re, im]: &Factor, other: Self) -> Self {
        Self {
            re: other.re.mul_add(re, other.im.mul_add(im, self.re)),
            im: other.re.mul_sub(im, other.im.mul_sub(re, self.im)),
        }
    }

    #[inline(always)]
    pub fn power(self) -> S::f32s {
        self.re.mul_add(self.re, self.im * self.im)
    }
}

impl<S: Simd> Add for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            re: self.re + other.re,
            im: self.im + other.im,
        }
    }
}

impl<S: Simd> Sub for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self {
            re: self.re - other.re,
            im: self.im - other.im,
        }
    }
}

/// By reference, so that each part is broadcast straight from memory. A copy would pass through an integer register.
impl<S: Simd> Mul<&Factor> for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, &[re, im]: &Factor) -> Self {
        Self {
            re: self.re.mul_sub(re, self.im * im),
            im: self.re.mul_add(im, self.im * re),
        }
    }
}
