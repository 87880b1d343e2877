//! Both transforms of a view, for programs outside the crate.

use super::{Analyser, Complex64, Samples, Synthesiser, View};
use crate::input::Sample;

/// A signal's transforms between the used tones and the NL samples, with their scaling and filters.
///
/// The samples are against the unreduced RMS. Clone it for each thread, which plans nothing anew.
#[derive(Clone)]
pub struct Transforms {
    synthesiser: Synthesiser,
    analyser: Analyser,
    samples: Samples,
}

impl Transforms {
    pub(crate) fn new(view: &View) -> Self {
        Self {
            synthesiser: Synthesiser::new(view),
            analyser: Analyser::new(view),
            samples: Samples::zeros(view.format),
        }
    }

    /// Writes the `samples` of a symbol with these `tones`, which must have a value for each used tone.
    pub fn synthesise<S: Sample>(&mut self, tones: &[Complex64], samples: &mut [S]) {
        self.synthesiser.synthesise(tones, &mut self.samples);
        self.samples.copy_to(samples);
    }

    /// Finds the `tones` in a symbol's NL `samples`. What lies outside the used tones is dropped.
    pub fn analyse<S: Sample>(&mut self, samples: &[S], tones: &mut [Complex64]) {
        self.samples.fill_from(samples);
        self.analyser.analyse(&self.samples, tones);
    }
}
