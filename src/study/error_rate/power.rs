//! The mean power that leaves the amplifier, which Eb/N0 counts. It is the study's calibration.

use super::ErrorRate;
use crate::error::Result;
use crate::signal::Samples;
use crate::study::{Calibration, Calibrator};
use crate::transmit::Transmitter;

/// It is found from so many samples, in at most so many symbols.
const SAMPLES: usize = 1 << 21;
const MOST_SYMBOLS: usize = 4096;

/// Against the unreduced signal's. The one value of a calibration is the sum of the symbols' changes.
pub(super) fn sent(calibration: &Calibration) -> f64 {
    let change = calibration.values.first();
    change.map_or(1.0, |change| 1.0 + change / calibration.done as f64)
}

impl Calibrator for ErrorRate {
    fn work(&self) -> &'static str {
        "measuring the transmitted power"
    }

    fn is_reported(&self) -> bool {
        true
    }

    fn extend(
        &self,
        transmitter: &Transmitter,
        so_far: &mut Calibration,
        count: u64,
    ) -> Result<()> {
        let format = self.signal().format;
        let all = SAMPLES.div_ceil(format.samples()).min(MOST_SYMBOLS) as u64;
        let indices: Vec<_> = (so_far.done..all.min(so_far.done + count)).collect();
        let shares = transmitter.share_out(&indices, |mut sender, indices| {
            let (mut synthesiser, mut samples) =
                (transmitter.synthesiser(), Samples::zeros(format));
            let mut powers = Vec::new();
            sender.send_each(indices.iter().copied(), |_, sent| {
                self.amplify(&sent.symbol.samples, &mut samples);
                let after = samples.mean_power();
                synthesiser.synthesise(sent.data, &mut samples);
                powers.push((samples.mean_power(), after));
                Ok(())
            })?;
            Ok(powers)
        })?;
        // In the symbols' order, so that the rounding does not depend on the threads.
        so_far.values.resize(1, 0.0);
        for (before, after) in shares.into_iter().flatten() {
            so_far.values[0] = so_far.values[0] + after.0 - before.0;
        }
        so_far.done += indices.len() as u64;
        so_far.share = so_far.done as f64 / all as f64;
        Ok(())
    }
}
