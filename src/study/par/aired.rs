//! The costs that a symbol does not show, since they arise on the stream after it.

use serde::{Deserialize, Serialize};

use crate::link::{AdjacentChannels, Amplifier, Carrier, EvmSums, Periodogram};
use crate::signal::{Analyser, Complex64, Power, Samples};
use crate::stats::{FixedSum, merge_by_field};
use crate::transmit::{Arrival, Frame, System, Wants};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct AiredSums {
    unreduced_power: FixedSum,
    output_power: FixedSum,
    /// Those that peak cancellation found, and those of them that it skipped.
    peaks: u64,
    skipped: u64,
    /// For each carrier.
    pub errors: Vec<EvmSums>,
    /// As [`AdjacentChannels::powers`] gives them.
    pub channels: Vec<FixedSum>,
}

merge_by_field!(AiredSums: unreduced_power, output_power, peaks, skipped, errors, channels);

impl AiredSums {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn add_unreduced(&mut self, frame: &Samples) {
        self.unreduced_power.add(frame.mean_power().0);
    }

    pub fn power_gain(&self) -> Power {
        Power(self.output_power.value() / self.unreduced_power.value())
    }

    pub fn skipped_share(&self) -> f64 {
        self.skipped as f64 / self.peaks.max(1) as f64
    }

    /// The worst carrier's, with no equaliser.
    pub fn error(&self) -> Power {
        self.errors
            .iter()
            .map(EvmSums::plain)
            .fold(Power::ZERO, Power::max)
    }
}

/// Plan once, and clone it for each thread.
#[derive(Clone)]
pub struct Gauges<'a> {
    wants: Wants<'a>,
    /// Each with room for its tones.
    receivers: Vec<(Carrier, Analyser, Vec<Complex64>)>,
    leakage: Option<(&'a AdjacentChannels, Periodogram)>,
}

impl<'a> Gauges<'a> {
    pub fn new(
        system: &System,
        amplifier: Option<&'a Amplifier>,
        channels: Option<&'a AdjacentChannels>,
    ) -> Self {
        let receiver = |carrier: Carrier| {
            let tones = vec![Complex64::ZERO; carrier.source.signal.tones.len()];
            let analyser = Analyser::new(&carrier.source.view);
            (carrier, analyser, tones)
        };
        let kind = system.source.view.format.kind;
        Self {
            wants: Wants {
                amplifier,
                history: channels.map_or(0, |own| own.resolution.div_ceil(system.samples()) as u64),
                ..Wants::default()
            },
            receivers: system.carriers().into_iter().map(receiver).collect(),
            leakage: channels.map(|own| (own, Periodogram::new(own.resolution, kind))),
        }
    }

    /// The amplifier stays when they are no longer in use.
    pub fn wants(&self, is_in_use: bool) -> Wants<'a> {
        Wants {
            arrivals: is_in_use,
            history: if is_in_use { self.wants.history } else { 0 },
            ..self.wants
        }
    }

    pub fn frame(&mut self, frame: &Frame, sums: &mut AiredSums) {
        if let Some((channels, periodogram)) = &mut self.leakage
            && periodogram.add(frame.start, frame.output, frame.is_counted) > 0
        {
            for (place, power) in channels.powers(&periodogram.powers).enumerate() {
                sums.channels
                    .resize(sums.channels.len().max(place + 1), FixedSum::default());
                sums.channels[place].add(power);
            }
        }
        if frame.is_counted {
            sums.output_power.add(frame.output.mean_power().0);
            sums.peaks += frame.cancelled.peaks;
            sums.skipped += frame.cancelled.skipped;
        }
    }

    /// Gives the tones that have arrived.
    pub fn arrived(&mut self, arrival: &Arrival, sums: &mut AiredSums) -> &[Complex64] {
        sums.errors.resize(self.receivers.len(), EvmSums::default());
        let (carrier, analyser, tones) = &mut self.receivers[arrival.carrier];
        analyser.analyse(arrival.output, tones);
        sums.errors[arrival.carrier].add(&carrier.source.signal, arrival.sent.meant, tones);
        tones
    }
}
