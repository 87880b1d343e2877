//! The linear map from C to the *places* that are bounded: the samples, and after them the tones themselves.
//!
//! Every product with it is one transform. So is its normal matrix, whose entry for two tones depends
//! only on the difference and the sum of their frequencies.

use crate::reduce::reservation::Reservation;
use crate::reduce::solver::TiledCholesky;
use crate::signal::{Complex64, Dft, Kind};
use crate::work;

/// A quadratic form in a place's value v: `round`·|v|² + Re(conj(`skew`)·v²).
#[derive(Clone, Copy, Default)]
pub struct Curvature {
    pub round: f64,
    pub skew: Complex64,
}

impl Curvature {
    /// Adds `weight`·Re(conj(`direction`)·v)².
    #[inline(always)]
    pub fn add_along(&mut self, weight: f64, direction: Complex64) {
        self.round += 0.5 * weight * direction.norm_sqr();
        self.skew += direction * direction * (0.5 * weight);
    }
}

pub struct Places<'a> {
    reservation: &'a Reservation,
    transform: Dft,
    bins: [Vec<Complex64>; 2],
}

impl<'a> Places<'a> {
    pub fn new(reservation: &'a Reservation) -> Self {
        let samples = reservation.format.samples();
        Self {
            reservation,
            transform: Dft::new(samples),
            bins: std::array::from_fn(|_| vec![Complex64::ZERO; samples]),
        }
    }

    /// What `tones` add at each place.
    pub fn spread<'s>(&'s mut self, tones: &'s [Complex64]) -> impl Iterator<Item = Complex64> {
        let bins = &mut self.bins[0];
        bins.fill(Complex64::ZERO);
        for (k, value) in tones.iter().enumerate() {
            for &(bin, gain) in self.reservation.lines(k) {
                bins[bin] += gain * value;
            }
        }
        self.transform.inverse(bins);
        if self.reservation.format.kind == Kind::Real {
            bins.iter_mut().for_each(|sample| sample.im = 0.0);
        }
        bins.iter().chain(tones).copied()
    }

    /// The transpose of [`Self::spread`]: the force on each tone, from the `force` at each place.
    pub fn gather(&mut self, force: impl Fn(usize) -> Complex64) -> Vec<Complex64> {
        let bins = &mut self.bins[0];
        for (n, bin) in bins.iter_mut().enumerate() {
            *bin = force(n).conj();
        }
        self.transform.inverse(bins);
        let on_tone = |k: usize| {
            let lines = self.reservation.lines(k).iter();
            let by_samples: Complex64 = lines.map(|&(bin, gain)| gain * bins[bin]).sum();
            by_samples.conj() + force(bins.len() + k)
        };
        (0..self.reservation.tones.len()).map(on_tone).collect()
    }

    /// Writes the sum of the `curvatures` to `matrix`, over the real and imaginary part of each tone in turn.
    pub fn fill(&mut self, curvatures: &[Curvature], matrix: &mut TiledCholesky) {
        let [rounds, skews] = &mut self.bins;
        for ((round, skew), curvature) in rounds.iter_mut().zip(&mut *skews).zip(curvatures) {
            (*round, *skew) = (curvature.round.into(), curvature.skew.conj());
        }
        self.transform.inverse(rounds);
        self.transform.inverse(skews);
        let size = rounds.len();
        let wrapped = |bin: usize| if bin < size { bin } else { bin - size };
        for (k, own) in curvatures[size..].iter().enumerate() {
            work::multiply(16 * (k + 1) * self.reservation.lines(k).len().pow(2));
            for l in 0..=k {
                let (mut round, mut skew) = match l == k {
                    true => (own.round.into(), own.skew.conj()),
                    false => (Complex64::ZERO, Complex64::ZERO),
                };
                for &(bin, gain) in self.reservation.lines(k) {
                    for &(other_bin, other) in self.reservation.lines(l) {
                        round += gain * other.conj() * rounds[wrapped(bin + size - other_bin)];
                        skew += gain * other * skews[wrapped(bin + other_bin)];
                    }
                }
                *matrix.entry(2 * k, 2 * l) = round.re + skew.re;
                *matrix.entry(2 * k, 2 * l + 1) = round.im - skew.im;
                *matrix.entry(2 * k + 1, 2 * l) = -round.im - skew.im;
                *matrix.entry(2 * k + 1, 2 * l + 1) = round.re - skew.re;
            }
        }
    }
}
