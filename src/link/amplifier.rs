//! An amplifier that saturates, and keeps the phase.

use crate::error::Result;
use crate::input::Section;
use crate::signal::{Complex64, Decibels, Power, Samples};

#[derive(Clone, Copy, Debug)]
pub struct Amplifier {
    /// Saturation, against the unreduced power: the input back-off.
    pub level: Power,
    /// Rapp's p, with |y| = |x| / (1 + (|x|²/level)^p)^(1/2p). `None` is a clipper.
    pub smoothness: Option<f64>,
}

impl Amplifier {
    pub const KEYS: &[&str] = &["model", "level_db", "smoothness"];

    /// `None` if the table names no level and no model.
    pub fn read(section: &mut Section) -> Result<Option<Self>> {
        if !Self::KEYS.iter().any(|key| section.has(key)) {
            return Ok(None);
        }
        let is_rapp = section
            .or("model", "clip")
            .choice("a model", &[("clip", false), ("rapp", true)])?;
        if !is_rapp && section.has("smoothness") {
            return Err(section.refuse(
                "smoothness",
                "belongs to the model `rapp`",
                "remove it, or change `amplifier.model`",
            ));
        }
        let is_level = |level: f64| level.abs() <= 60.0 || level == f64::INFINITY;
        Ok(Some(Self {
            level: Decibels(
                section
                    .required("level_db", "6")?
                    .number("a level from -60 to 60 dB, or inf", is_level)?,
            )
            .power(),
            smoothness: is_rapp
                .then(|| section.or("smoothness", 2).number_in(0.1..=20.0))
                .transpose()?,
        }))
    }

    /// The factor on a sample of this `power`.
    #[inline(always)]
    pub fn gain(self, power: Power) -> f64 {
        let ratio = power.0 / self.level.0;
        match self.smoothness {
            None => ratio.max(1.0).sqrt().recip(),
            Some(2.0) => (1.0 + ratio * ratio).sqrt().sqrt().recip(),
            Some(p) => (1.0 + ratio.powf(p)).powf(-0.5 / p),
        }
    }

    pub fn amplify(self, samples: &mut Samples) {
        match self.smoothness {
            None => samples.clip(self.level),
            Some(_) => samples.amplify(|_, power| self.gain(power)),
        }
    }
}

/// What is left of an `error`, against the signal's power, once the best common gain is divided out.
///
/// With c the `correlation` of the error with the signal, that gain is 1 + c. What it leaves is
/// measured against the signal that it scales.
pub fn without_common_gain(error: Power, correlation: Complex64) -> Power {
    Power((error.0 - correlation.norm_sqr()).max(0.0) / (1.0 + correlation).norm_sqr())
}
