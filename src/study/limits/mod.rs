//! The costs that a point is judged by, and the `[limits]` on them.

mod search;

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

pub use self::search::{Move, STEP, Search, Tried, rank};
use crate::error::Result;
use crate::input::Section;
use crate::transmit::System;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    Evm,
    Aclr,
    RateLoss,
    AddedPower,
    MaskMargin,
    AverageMargin,
    Multiplications,
}

/// A value for each [`Cost`], where it is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Prices([Option<f64>; Cost::ALL.len()]);

/// The most that each cost may be, or for a ratio or a margin the least.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits(Prices);

/// A limit that is not kept.
#[derive(Clone, Copy)]
pub struct Breach {
    pub cost: Cost,
    pub value: f64,
    pub limit: f64,
}

/// JSON has no infinity, and no cost is held against a limit this far out.
const LARGEST: f64 = 1e15;

impl Cost {
    pub const ALL: [Self; 7] = [
        Self::Evm,
        Self::Aclr,
        Self::RateLoss,
        Self::AddedPower,
        Self::MaskMargin,
        Self::AverageMargin,
        Self::Multiplications,
    ];

    /// As the tables and `[limits]` have it.
    pub const fn key(self) -> &'static str {
        match self {
            Self::Evm => "evm_percent",
            Self::Aclr => "aclr_db",
            Self::RateLoss => "rate_loss",
            Self::AddedPower => "added_power_db",
            Self::MaskMargin => "mask_margin_db",
            Self::AverageMargin => "average_margin_db",
            Self::Multiplications => "multiplications",
        }
    }

    /// Its name, and the unit that it is [`shown`](Self::shown) in.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Evm => ("EVM", "%"),
            Self::Aclr => ("ACLR", " dB"),
            Self::RateLoss => ("rate loss", "%"),
            Self::AddedPower => ("added power", " dB"),
            Self::MaskMargin => ("mask margin", " dB"),
            Self::AverageMargin => ("average margin", " dB"),
            Self::Multiplications => ("multiplications", " thousand"),
        }
    }

    pub fn shown(self, value: f64) -> f64 {
        match self {
            Self::RateLoss => 100.0 * value,
            Self::Multiplications => value / 1e3,
            _ => value,
        }
    }

    /// For a heading or an axis.
    pub fn label(self) -> String {
        let (name, unit) = self.words();
        format!("{name} ({})", unit.trim())
    }

    /// As in "EVM 3.48%".
    pub fn describe(self, value: f64) -> String {
        let (name, unit) = self.words();
        format!("{name} {:.2}{unit}", self.shown(value))
    }

    /// The least difference, as it is shown, that is worth a figure.
    pub fn resolution(self) -> f64 {
        match self {
            Self::Evm => 0.1,
            Self::Aclr | Self::MaskMargin | Self::AverageMargin => 0.5,
            Self::RateLoss | Self::AddedPower => 0.01,
            Self::Multiplications => 0.1,
        }
    }
}

impl Prices {
    pub fn of(value: impl Fn(Cost) -> Option<f64>) -> Self {
        Self(Cost::ALL.map(|cost| value(cost).map(|value| value.clamp(-LARGEST, LARGEST))))
    }

    pub fn get(&self, cost: Cost) -> Option<f64> {
        self.0[cost as usize]
    }
}

impl Limits {
    const GIVEN: [(Cost, RangeInclusive<f64>); 4] = [
        (Cost::Evm, 0.0..=100.0),
        (Cost::Aclr, 0.0..=300.0),
        (Cost::RateLoss, 0.0..=1.0),
        (Cost::AddedPower, -60.0..=60.0),
    ];
    pub const KEYS: &[&str] = &[
        Cost::Evm.key(),
        Cost::Aclr.key(),
        Cost::RateLoss.key(),
        Cost::AddedPower.key(),
    ];

    /// Those of the table; and the mask and the reserved tones' average limit, where the system has them.
    pub fn read(section: &mut Section, system: &System) -> Result<Self> {
        let mut limits = Prices::default();
        for (cost, range) in Self::GIVEN {
            limits.0[cost as usize] = section.optional_number(cost.key(), range)?;
        }
        let has_mask = system.source.signal.units.mask.is_some();
        let has_average = system
            .profile()
            .average_limits
            .iter()
            .flatten()
            .next()
            .is_some();
        limits.0[Cost::MaskMargin as usize] = has_mask.then_some(0.0);
        limits.0[Cost::AverageMargin as usize] = has_average.then_some(0.0);
        Ok(Self(limits))
    }

    pub fn get(&self, cost: Cost) -> Option<f64> {
        self.0.get(cost)
    }

    pub fn is_empty(&self) -> bool {
        self.0 == Prices::default()
    }

    pub fn broken_by(&self, prices: &Prices) -> Vec<Breach> {
        let breach = |cost| {
            let (value, limit) = prices.get(cost).zip(self.get(cost))?;
            Some(Breach { cost, value, limit }).filter(Breach::is_real)
        };
        Cost::ALL.into_iter().filter_map(breach).collect()
    }

    /// Whether every cost that has a limit is known.
    pub fn can_judge(&self, prices: &Prices) -> bool {
        let is_known = |cost| self.get(cost).is_none() || prices.get(cost).is_some();
        Cost::ALL.into_iter().all(is_known)
    }
}

impl Breach {
    fn excess(&self) -> f64 {
        match self.cost {
            Cost::Aclr | Cost::MaskMargin | Cost::AverageMargin => self.limit - self.value,
            _ => self.value - self.limit,
        }
    }

    /// A tone that lies on the mask keeps it, whatever rounding says.
    fn is_real(&self) -> bool {
        self.excess() > 1e-9
    }

    /// How far it is past the limit in dB, so that limits of different kinds can be compared.
    pub fn decibels(&self) -> f64 {
        let ratio = (self.value / self.limit.max(1e-9)).log10();
        match self.cost {
            Cost::Evm => 20.0 * ratio,
            Cost::RateLoss => 10.0 * ratio,
            _ => self.excess(),
        }
    }
}

impl std::fmt::Display for Breach {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (cost, unit) = (self.cost, self.cost.words().1);
        let [limit, excess] = [self.limit, self.excess()].map(|value| cost.shown(value) as f32);
        let excess = match excess < 0.005 {
            true => "under 0.01".into(),
            false => format!("{excess:.2}"),
        };
        let value = cost.describe(self.value);
        write!(f, "{value} misses its limit of {limit}{unit} by {excess}")
    }
}
