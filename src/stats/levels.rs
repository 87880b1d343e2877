//! The grid of levels that peaks are counted against: every 0.01 dB, from 0 dB up.

use std::sync::LazyLock;

use crate::signal::{Decibels, Power};

pub const PER_DECIBEL: usize = 100;

/// The grid ends at 80 dB. The tones of the largest signal, all in phase, reach 57 dB.
pub const COUNT: usize = 80 * PER_DECIBEL;

/// "Above" means by more than this, so that a symbol reduced exactly to a level is not over it.
const TOLERANCE: Decibels = Decibels(1e-4);

/// The powers that share a float's exponent and first 9 bits span less than one level.
const BUCKET_SHIFT: u32 = f64::MANTISSA_DIGITS - 1 - 9;

struct Tables {
    thresholds: Vec<f64>,
    /// For each bucket of powers from 1 up, the number of levels that its lowest is above.
    buckets: Vec<u16>,
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let thresholds: Vec<_> = (0..COUNT)
        .map(|level| just_above(decibels(level).power()).0)
        .collect();
    let buckets = (bucket(1.0)..=bucket(thresholds[COUNT - 1]))
        .map(|bucket| f64::from_bits(bucket << BUCKET_SHIFT))
        .map(|lowest| thresholds.partition_point(|&threshold| threshold < lowest) as u16)
        .collect();
    Tables {
        thresholds,
        buckets,
    }
});

fn bucket(power: f64) -> u64 {
    power.to_bits() >> BUCKET_SHIFT
}

pub fn decibels(level: usize) -> Decibels {
    Decibels(level as f64 / PER_DECIBEL as f64)
}

/// The power that a sample must exceed to be above `level`.
pub fn just_above(level: Power) -> Power {
    level.raised_by(TOLERANCE)
}

/// The power that a sample must exceed to be above a level of the grid.
pub fn threshold(level: usize) -> Power {
    Power(TABLES.thresholds[level])
}

/// How many levels `power` is above. Two look-ups are several times faster than a logarithm.
pub fn exceeded(Power(power): Power) -> usize {
    let tables = &*TABLES;
    let bucket = bucket(power).saturating_sub(bucket(1.0)) as usize;
    let Some(&surely) = tables.buckets.get(bucket) else {
        return COUNT;
    };
    let next = tables.thresholds.get(usize::from(surely));
    usize::from(surely) + usize::from(next.is_some_and(|&threshold| power > threshold))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_is_exceeded_only_beyond_the_tolerance() {
        for level in 0..COUNT {
            let at = |offset: f64| exceeded(Decibels(level as f64 / 100.0 + offset).power());
            assert_eq!([at(0.0), at(0.00009)], [level; 2]);
            assert_eq!([at(0.00011), at(0.0099)], [level + 1; 2]);
        }
        assert_eq!(exceeded(Power::ZERO), 0);
        assert_eq!(exceeded(Power(1e30)), COUNT);
    }
}
