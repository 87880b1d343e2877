//! The peak-cancelling kernel: the reserved tones' projection of an impulse at sample m,
//!
//! ```text
//! p_m[n] = Σ_k ω_k a_k[n] conj(a_k[m])
//! ```
//!
//! Under ideal interpolation every p_m is p_0 delayed. A view with images needs one for each phase.

use crate::reduce::reservation::Reservation;
use crate::signal::{Complex64, Samples, vectorised};

pub struct Kernel {
    /// p_0, p_1, …, as far as they are not delays of each other.
    pub shapes: Vec<Samples>,
}

impl Kernel {
    pub fn new(reservation: &Reservation, shares: &[f64]) -> Self {
        let mut synthesiser = reservation.synthesiser();
        let shapes = (0..reservation.period()).map(|m| {
            let tones: Vec<_> = reservation
                .response(m)
                .zip(shares)
                .map(|(a, share)| a.conj() * share)
                .collect();
            let mut samples = Samples::zeros(reservation.format);
            synthesiser.synthesise(&tones, &mut samples);
            samples
        });
        Self {
            shapes: shapes.collect(),
        }
    }

    /// Adds `weight`·p_m to `sum`. For a real signal the weight must be real.
    pub fn add_to(&self, sum: &mut Samples, m: usize, weight: Complex64) {
        let phase = m % self.shapes.len();
        let delay = m - phase;
        let (shape_re, shape_im) = self.shapes[phase].parts();
        let (sum_re, sum_im) = sum.parts_mut();
        vectorised(
            #[inline(always)]
            || {
                add_delayed(sum_re, weight.re, shape_re, delay);
                if !shape_im.is_empty() {
                    add_delayed(sum_re, -weight.im, shape_im, delay);
                    add_delayed(sum_im, weight.im, shape_re, delay);
                    add_delayed(sum_im, weight.re, shape_im, delay);
                }
            },
        );
    }
}

#[inline(always)]
fn add_delayed(sum: &mut [f64], weight: f64, shape: &[f64], delay: usize) {
    let (head, tail) = shape.split_at(shape.len() - delay);
    let (wrapped, delayed) = sum.split_at_mut(delay);
    for (sum, shape) in [(wrapped, tail), (delayed, head)] {
        for (sum, value) in sum.iter_mut().zip(shape) {
            *sum += weight * value;
        }
    }
}
