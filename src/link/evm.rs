//! The EVM behind an equaliser with one gain for each tone, as the standards for radios take it:
//!
//! ```text
//! EVM² = Σ |Y/H − X|² / Σ |X|²,    H_k = Σ Y conj(X) / Σ |X|²
//! ```
//!
//! The sums hold the error E = Y − X, so a symbol with none need never be looked at.

use serde::{Deserialize, Serialize};

use crate::signal::{Complex64, Power, Signal};
use crate::stats::{FixedSum, merge_by_field};

/// Over n symbols the gains take 1/n of any error away. An LTE frame has so many.
const FEWEST_SYMBOLS: u64 = 140;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct EvmSums {
    pub symbols: u64,
    tones: Vec<ToneSums>,
}

merge_by_field!(EvmSums: symbols, tones);

/// |X|², |E|², and the parts of E conj(X).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct ToneSums {
    meant: FixedSum,
    error: FixedSum,
    along: FixedSum,
    across: FixedSum,
}

merge_by_field!(ToneSums: meant, error, along, across);

impl EvmSums {
    /// Takes X and Y, each with a value for every used tone.
    pub fn add(&mut self, signal: &Signal, meant: &[Complex64], arrived: &[Complex64]) {
        if self.tones.is_empty() {
            self.tones.resize(signal.data_tones(), ToneSums::default());
        }
        self.symbols += 1;
        for (tone, sums) in signal.data().zip(&mut self.tones) {
            let (meant, error) = (
                meant[tone.position],
                arrived[tone.position] - meant[tone.position],
            );
            let correlation = error * meant.conj();
            sums.meant.add(meant.norm_sqr());
            sums.error.add(error.norm_sqr());
            sums.along.add(correlation.re);
            sums.across.add(correlation.im);
        }
    }

    /// With no equaliser.
    pub fn plain(&self) -> Power {
        let total = |of: fn(&ToneSums) -> FixedSum| {
            self.tones.iter().map(|tone| of(tone).value()).sum::<f64>()
        };
        Power(total(|tone| tone.error) / total(|tone| tone.meant).max(f64::MIN_POSITIVE))
    }

    /// Over its symbols and so many `unseen` ones with no error, unless those are too few.
    pub fn percent(&self, signal: &Signal, unseen: u64) -> Option<f64> {
        let (mut left, mut total) = (0.0, f64::MIN_POSITIVE);
        for (tone, sums) in signal.data().zip(&self.tones) {
            let meant = sums.meant.value() + unseen as f64 * tone.gain * tone.gain;
            let correlation = Complex64::new(sums.along.value(), sums.across.value()) / meant;
            left += meant * without_common_gain(Power(sums.error.value() / meant), correlation).0;
            total += meant;
        }
        (self.symbols + unseen >= FEWEST_SYMBOLS).then(|| 100.0 * (left / total).sqrt())
    }
}

/// What is left of an `error`, against the signal's power, once the best common gain is divided out.
///
/// With c the `correlation` of the error with the signal, that gain is 1 + c. What it leaves is
/// measured against the signal that it scales.
pub fn without_common_gain(error: Power, correlation: Complex64) -> Power {
    Power((error.0 - correlation.norm_sqr()).max(0.0) / (1.0 + correlation).norm_sqr())
}
