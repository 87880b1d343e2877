//! What a study must work out before it can count its first symbol, such as the mean power sent.
//!
//! The runner does that in steps, so that it shows progress and can stop, and keeps the result in
//! the checkpoint, so that neither resuming nor reporting does it again.

use serde::{Deserialize, Serialize};

use super::limits::Tried;
use crate::error::Result;
use crate::halt::Halt;
use crate::transmit::{System, Transmitter};

/// A study can count with one that is not complete, which is how a run is timed beforehand.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    /// The symbols or tones that have been gone through.
    pub done: u64,
    /// Of those, the symbols that the method worked on.
    pub touched: u64,
    /// Their meaning is the study's.
    pub values: Vec<f64>,
    /// The share of the work that is done, which is 1 just when it is complete.
    pub share: f64,
    /// The targets of a trade-off's search.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tried: Vec<Tried>,
}

impl Calibration {
    pub fn is_complete(&self) -> bool {
        self.share >= 1.0
    }
}

pub trait Calibrator {
    /// What it does, as in "measuring the transmitted power".
    fn work(&self) -> &'static str;

    /// Whether the findings need the calibration too, and not only the counting.
    fn is_reported(&self) -> bool;

    /// About how many symbols the method must work on for it.
    fn symbols(&self) -> u64 {
        0
    }

    /// Goes through up to `count` more. The result must not depend on how the work is cut.
    fn extend(&self, transmitter: &Transmitter, so_far: &mut Calibration, count: u64)
    -> Result<()>;
}

/// A study's system, ready to be counted.
pub struct Ready {
    pub transmitter: Transmitter,
    pub calibration: Calibration,
}

impl Ready {
    pub fn uncalibrated(system: &System) -> Result<Self> {
        Ok(Self {
            transmitter: Transmitter::new(system)?,
            calibration: Calibration::default(),
        })
    }

    pub fn heeding(self, halt: &Halt) -> Self {
        Self {
            transmitter: self.transmitter.heeding(halt),
            ..self
        }
    }
}
