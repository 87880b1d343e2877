//! What a screen says of a symbol, in a form that f64 can refute.

use crate::backend::{self, Device, Entry, TOLERANCE, list_error};
use crate::error::Result;
use crate::signal::{Power, Samples};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Claim {
    #[default]
    None,
    /// From `stage` on, no stage that is above its floor is above `peak`.
    AtMost { stage: usize, peak: Power },
    /// No stage is above its floor.
    Cleared,
}

impl Claim {
    /// From a backend's peak after the whole method.
    pub(super) fn after(peak: Power) -> Self {
        Self::AtMost {
            stage: 1,
            peak: peak.raised_by(TOLERANCE),
        }
    }

    /// Whether a `stage` may be above its floor, with a peak above `level`.
    pub fn allows(self, stage: usize, level: Power) -> bool {
        match self {
            Self::None => true,
            Self::AtMost { stage: first, peak } => stage < first || level < peak,
            Self::Cleared => false,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Verdict<'a> {
    pub claim: Claim,
    /// The shortlist that it rests on, and the level that this starts at.
    pub(super) list: Option<(&'a [Entry], Power)>,
}

impl Verdict<'_> {
    /// That of a symbol which a backend has not reported.
    pub const CLEARED: Self = Self {
        claim: Claim::Cleared,
        list: None,
    };

    /// Holds what `device` found against the `unreduced` samples in f64.
    pub fn check_unreduced(&self, device: &Device, index: u64, unreduced: &Samples) -> Result<()> {
        match self
            .list
            .map(|(list, level)| list_error(list, level, unreduced))
        {
            Some(error) if error > TOLERANCE => {
                let cause = format!(
                    "lists the high samples of symbol {} with an error of {:.4} dB",
                    index, error.0
                );
                Err(backend::untrustworthy(device, &cause))
            }
            _ => Ok(()),
        }
    }

    /// Holds the claim against a `stage` that f64 found above `level`, which is live.
    pub fn check_stage(
        &self,
        device: &Device,
        index: u64,
        stage: usize,
        level: Power,
    ) -> Result<()> {
        if self.claim.allows(stage, level) {
            return Ok(());
        }
        let cause = format!(
            "screens symbol {} as lower than it is: in f64 it is above {:.2} dB",
            index,
            level.decibels().0
        );
        Err(backend::untrustworthy(device, &cause))
    }
}
