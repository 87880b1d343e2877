//! How a method fares against its target (Haider 2006, chapter 9): how often it misses, how many
//! iterations it takes, and the error per tone if what is left above the target is clipped.

use serde::{Deserialize, Serialize};

use crate::reduce::Outcome;
use crate::signal::{Analyser, Complex64, Power, Samples, Source};
use crate::stats::{FixedSum, Merge};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TargetSums {
    /// The symbols of which it is known whether they missed, and those that did.
    pub judged: u64,
    pub missed: u64,
    /// Of the touched symbols in the means, those that reached the target, by their iterations.
    pub reached: Vec<u64>,
    /// By tone, for the symbols in the means: before the method, and after it.
    clip_errors: Vec<Vec<FixedSum>>,
}

impl Merge for TargetSums {
    fn merge(&mut self, other: &Self) {
        self.judged += other.judged;
        self.missed += other.missed;
        self.reached.merge(&other.reached);
        self.clip_errors.merge(&other.clip_errors);
    }
}

#[derive(Clone, Copy)]
pub enum Moment {
    Before,
    After,
}

impl TargetSums {
    pub fn add_iterations(&mut self, outcome: Outcome) {
        let iterations = outcome.iterations as usize;
        if outcome.status.meets_target() {
            self.reached
                .resize(self.reached.len().max(iterations + 1), 0);
            self.reached[iterations] += 1;
        }
    }

    /// The sum of the error's power on the tone at `position`.
    pub fn clip_error(&self, moment: Moment, position: usize) -> f64 {
        let sum = self
            .clip_errors
            .get(moment as usize)
            .and_then(|tones| tones.get(position));
        sum.map_or(0.0, |sum| sum.value())
    }
}

#[derive(Clone)]
pub struct ClipMeter {
    level: Power,
    analyser: Analyser,
    error: Samples,
    tones: Vec<Complex64>,
}

impl ClipMeter {
    pub fn new(source: &Source, level: Power) -> Self {
        Self {
            level,
            analyser: Analyser::new(&source.view),
            error: Samples::zeros(source.view.format),
            tones: vec![Complex64::ZERO; source.signal.tones.len()],
        }
    }

    pub fn add(&mut self, moment: Moment, samples: &Samples, sums: &mut TargetSums) {
        if samples.peak() <= crate::stats::levels::just_above(self.level) {
            return;
        }
        self.error.copy_from(samples);
        self.error.clip(self.level);
        self.error.add_scaled(-1.0, samples);
        self.analyser.analyse(&self.error, &mut self.tones);
        sums.clip_errors
            .resize_with(2, || vec![FixedSum::default(); self.tones.len()]);
        for (sum, error) in sums.clip_errors[moment as usize]
            .iter_mut()
            .zip(&self.tones)
        {
            sum.add(error.norm_sqr());
        }
    }
}
