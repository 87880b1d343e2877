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

    /// Makes `sum` the sum of weight·p_m over the `terms`, which are (m, weight). For a real signal the
    /// weights must be real.
    pub fn combine(
        &self,
        sum: &mut Samples,
        terms: impl Iterator<Item = (usize, Complex64)> + Clone,
    ) {
        /// A piece of the sum this long stays in the first cache while all the terms are added.
        const PIECE: usize = 1024;
        sum.count_pass(terms.clone().count() * sum.kind().parts());
        let (sum_re, sum_im) = sum.parts_mut();
        vectorised(
            #[inline(always)]
            || {
                for start in (0..sum_re.len()).step_by(PIECE) {
                    let piece = start..sum_re.len().min(start + PIECE);
                    let (re, im) = (
                        &mut sum_re[piece.clone()],
                        sum_im.get_mut(piece).unwrap_or_default(),
                    );
                    re.fill(0.0);
                    im.fill(0.0);
                    for (m, weight) in terms.clone() {
                        let phase = m % self.shapes.len();
                        let (shape_re, shape_im) = self.shapes[phase].parts();
                        let first = (start + shape_re.len() - (m - phase)) % shape_re.len();
                        add_cyclic(re, weight.re, shape_re, first);
                        if !shape_im.is_empty() {
                            add_cyclic(re, -weight.im, shape_im, first);
                            add_cyclic(im, weight.im, shape_re, first);
                            add_cyclic(im, weight.re, shape_im, first);
                        }
                    }
                }
            },
        );
    }
}

/// Adds `shape` from its sample `first` on, and from its start again where it ends.
#[inline(always)]
fn add_cyclic(sum: &mut [f64], weight: f64, shape: &[f64], first: usize) {
    let (early, late) = sum.split_at_mut(sum.len().min(shape.len() - first));
    for (sum, shape) in [(early, &shape[first..]), (late, shape)] {
        for (sum, value) in sum.iter_mut().zip(shape) {
            *sum += weight * value;
        }
    }
}
