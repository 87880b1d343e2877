//! Levels as types, so that 10·log and 20·log cannot be mixed.

use serde::{Deserialize, Serialize};

/// A power ratio in decibels.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Decibels(pub f64);

/// A power, against that of the unreduced signal or of a data tone. A PAR is one.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Power(pub f64);

/// The square root of a [`Power`]. A crest factor is one.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Amplitude(pub f64);

impl Decibels {
    pub(crate) fn power(self) -> Power {
        Power(10f64.powf(self.0 / 10.0))
    }

    pub(crate) fn amplitude(self) -> Amplitude {
        self.power().amplitude()
    }
}

impl Power {
    pub const ZERO: Self = Self(0.0);

    pub fn decibels(self) -> Decibels {
        Decibels(10.0 * self.0.log10())
    }

    pub fn amplitude(self) -> Amplitude {
        Amplitude(self.0.sqrt())
    }

    pub fn raised_by(self, gain: Decibels) -> Self {
        Self(self.0 * gain.power().0)
    }

    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
}

/// For a table's cell.
pub fn decibels(power: f64) -> f64 {
    Power(power).decibels().0
}

impl Amplitude {
    pub fn power(self) -> Power {
        Power(self.0 * self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn twice_the_amplitude_is_six_decibels_and_twice_the_power_is_three() {
        assert!((Amplitude(2.0).power().decibels().0 - 6.0206).abs() < 1e-4);
        assert!((Power(2.0).decibels().0 - 3.0103).abs() < 1e-4);
        assert!((Decibels(20.0).amplitude().0 - 10.0).abs() < 1e-12);
    }
}
