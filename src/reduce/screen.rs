//! What a method tells fast code, so that this can rule symbols out before the method sees them.

use super::reservation::Reservation;
use crate::signal::{Complex64, Power, Samples, Source};

/// Plain data. It may be relied on only for floors above the method's target.
pub enum Screen {
    Descent(Box<Descent>),
    /// The method ends no higher than under any of these patterns, which have a factor for each tone.
    Patterns(Vec<Vec<Complex64>>),
    /// The method clips at `level`, adds to each tone its share of the error, and does that again.
    ClipFilter {
        level: Power,
        iterations: u32,
        shares: Vec<f64>,
    },
}

/// The method ends no higher than these iterations of the active set, up to its first full tone.
pub struct Descent {
    pub reservation: Reservation,
    /// ω, each tone's share in the kernel.
    pub shares: Vec<f64>,
    /// p_0, p_1, …, as far as they are not delays of each other.
    pub kernels: Vec<Samples>,
    /// Of the polygon around a sample.
    pub normals: Vec<Complex64>,
    pub iterations: u32,
    /// The method's stages are the iterations, and then its result.
    pub shows_iterations: bool,
    /// The factor by which the method's peak power may be higher after all.
    pub slack: f64,
}

impl Screen {
    /// An error in f32 grows with each, and a GPU must finish them all in one go.
    pub(super) const MOST_CLIPS: u64 = 64;

    /// The first of `patterns`, as many as fast code takes. Any of them can clear a symbol.
    pub(super) fn patterns(
        source: &Source,
        patterns: impl Iterator<Item = Vec<Complex64>>,
    ) -> Self {
        const MOST_FACTORS: usize = 1 << 19;
        let most = (MOST_FACTORS / source.view.format.fft_size).min(256);
        Self::Patterns(patterns.take(most).collect())
    }
}
