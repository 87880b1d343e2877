//! Receivers that rebuild clipped samples from the unused tones (J. Kliewer and T. Karp).
//!
//! With y the equalised samples, W the unused tones' rows of the DFT and S the suspect samples, the
//! paper adds e = −pinv(W_S) W y on S. That is exact without noise, and at the paper's own SNR makes
//! errors more frequent. The regularised receiver whitens W by the channel to V, suspects every sample
//! within three deviations of the level, and adds e₀ − (V_Sᵀ V_S + λI)⁻¹ V_Sᵀ (V y + V_S e₀).

use nalgebra::{DMatrix, DVector};

use crate::signal::{Complex64, Dft, Load, Signal, phasor};

/// The prior mean and variance of what a clip takes off a sample.
const CLIPPED_OFF: (f64, f64) = (0.25, 0.09);
const DECISION_ROUNDS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReceiverKind {
    Plain,
    AsWritten,
    /// As written, but told which samples were clipped: a diagnostic.
    KnownPositions,
    Regularised,
    /// Regularised, and then again and again: decide, clip that as well, and add what was lost.
    DecisionAided,
}

impl ReceiverKind {
    pub const NAMES: &[(&str, Self)] = &[
        ("plain", Self::Plain),
        ("kliewer-karp", Self::AsWritten),
        ("known-positions", Self::KnownPositions),
        ("regularised", Self::Regularised),
        ("decision-aided", Self::DecisionAided),
    ];
}

/// For a real signal with no oversampling.
#[derive(Clone)]
pub struct Receiver<'a> {
    kind: ReceiverKind,
    signal: &'a Signal,
    /// The amplitude that a tone of value 1 has in its bin.
    scale: f64,
    clip_level: f64,
    /// Of each sample, before the equaliser.
    noise_variance: f64,
    unused: Vec<usize>,
    /// W.
    rows: DMatrix<f64>,
    transform: Dft,
}

impl<'a> Receiver<'a> {
    pub fn new(
        kind: ReceiverKind,
        signal: &'a Signal,
        unused: Vec<usize>,
        scale: f64,
        clip_level: f64,
        noise_variance: f64,
    ) -> Self {
        let size = signal.format.fft_size;
        let entry = |row: usize, n: usize| {
            let wave = phasor((unused[row / 2] * n) as i64, size) * (2.0 / size as f64).sqrt();
            if row.is_multiple_of(2) {
                wave.re
            } else {
                wave.im
            }
        };
        Self {
            kind,
            signal,
            scale,
            clip_level,
            noise_variance,
            rows: DMatrix::from_fn(2 * unused.len(), size, entry),
            unused,
            transform: Dft::new(size),
        }
    }

    /// Mends the equalised `bins`. `gains` are the channel's, and `sent` the samples after the clipper.
    pub fn mend(&mut self, bins: &mut [Complex64], gains: &[Complex64], sent: &[Complex64]) {
        self.transform.inverse(bins);
        let received = DVector::from_iterator(bins.len(), bins.iter().map(|sample| sample.re));
        let (suspects, correction) = match self.kind {
            ReceiverKind::AsWritten => {
                // The paper's window is the noise before the equaliser, and its channel has a highest gain of 1.
                let strongest = gains.iter().map(Complex64::norm_sqr).fold(0.0, f64::max);
                let window = (self.noise_variance / strongest).sqrt().max(1e-9);
                self.as_written(&received, |n| {
                    (received[n].abs() - self.clip_level).abs() <= window
                })
            }
            ReceiverKind::KnownPositions => {
                self.as_written(&received, |n| sent[n].re.abs() >= self.clip_level - 1e-9)
            }
            _ => self.regularised(&received, gains),
        };
        suspects
            .iter()
            .zip(&correction)
            .for_each(|(&n, change)| bins[n] += change);
        self.transform.forward(bins);

        for _ in 0..if self.kind == ReceiverKind::DecisionAided {
            DECISION_ROUNDS
        } else {
            0
        } {
            self.decide(bins);
            self.transform.inverse(bins);
            for (sample, received) in bins.iter_mut().zip(&received) {
                *sample = (received + sample.re
                    - sample.re.clamp(-self.clip_level, self.clip_level))
                .into();
            }
            self.transform.forward(bins);
        }
    }

    fn as_written(
        &self,
        received: &DVector<f64>,
        is_suspect: impl Fn(usize) -> bool,
    ) -> (Vec<usize>, DVector<f64>) {
        let suspects: Vec<_> = (0..received.len()).filter(|&n| is_suspect(n)).collect();
        let solve = || {
            self.rows
                .select_columns(&suspects)
                .svd(true, true)
                .solve(&-(&self.rows * received), 1e-13)
                .ok()
        };
        let correction = (!suspects.is_empty()).then(solve).flatten();
        (suspects, correction.unwrap_or_else(|| DVector::zeros(0)))
    }

    fn regularised(
        &self,
        received: &DVector<f64>,
        gains: &[Complex64],
    ) -> (Vec<usize>, DVector<f64>) {
        let boost = gains
            .iter()
            .map(|gain| gain.norm_sqr().max(1e-24).recip())
            .sum::<f64>()
            / gains.len() as f64;
        let lowest = self.clip_level - (3.0 * (self.noise_variance * boost).sqrt()).max(1e-9);
        let suspects: Vec<_> = (0..received.len())
            .filter(|&n| received[n].abs() >= lowest)
            .collect();
        let prior = DVector::from_iterator(
            suspects.len(),
            suspects
                .iter()
                .map(|&n| CLIPPED_OFF.0.copysign(received[n])),
        );

        let mut own = self.rows.select_columns(&suspects);
        let mut seen = &self.rows * received;
        for row in 0..seen.len() {
            let gain = gains[self.unused[row / 2]].norm();
            own.row_mut(row).scale_mut(gain);
            seen[row] *= gain;
        }
        let damping = DMatrix::identity(suspects.len(), suspects.len())
            * (self.noise_variance / CLIPPED_OFF.1).max(1e-12);
        let step = (own.tr_mul(&own) + damping)
            .cholesky()
            .map(|factor| factor.solve(&own.tr_mul(&(seen + &own * &prior))));
        let correction = step.map_or_else(|| prior.clone(), |step| &prior - step);
        (suspects, correction)
    }

    /// Replaces `bins` by those of the symbol that the slicer finds in them.
    fn decide(&self, bins: &mut [Complex64]) {
        let received = bins.to_vec();
        bins.fill(Complex64::ZERO);
        for (position, tone) in self.signal.tones.iter().enumerate() {
            let bin = tone.number as usize;
            let value = match tone.load {
                Load::Data {
                    constellation,
                    gain,
                } => {
                    constellation
                        .labelled(constellation.label(received[bin] / (self.scale * gain.0)))
                        * gain.0
                        * self.scale
                }
                _ if self.signal.reserved.contains(&position) && !self.unused.contains(&bin) => {
                    received[bin]
                }
                Load::Fixed(value) => value * self.scale,
            };
            (bins[bin], bins[received.len() - bin]) = (value, value.conj());
        }
    }
}
