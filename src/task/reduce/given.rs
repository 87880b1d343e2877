//! The user's symbols through the transmitter, and back into the user's units.

use super::ReducedSymbol;
use crate::error::Result;
use crate::reduce::{Effect, Profile};
use crate::signal::symbol_file::UserSymbol;
use crate::signal::{Amplitude, Complex64, Power, Source, Symbol};
use crate::transmit::{Listener, Order, Sent, Transmitter};

/// Enough to keep every thread busy between two reports of progress.
pub fn symbols_per_step(transmitter: &Transmitter) -> usize {
    64.max(4 * transmitter.batch_size()) * rayon::current_num_threads()
}

/// Whether the tones may not tell all that is sent.
pub fn keeps_samples(method: &Profile) -> bool {
    method.effect == Effect::Distorts || (method.has_own_method() && method.leaves_band)
}

/// `unit` is the RMS value of a data tone in `symbols`.
pub fn reduce(
    transmitter: &Transmitter,
    Amplitude(unit): Amplitude,
    symbols: &[UserSymbol],
) -> Result<Vec<ReducedSymbol>> {
    let system = &transmitter.system;
    let kept_samples = match keeps_samples(system.profile()) {
        true => system.source.view.format.samples(),
        false => 0,
    };
    let shares = transmitter.share_out(symbols, |mut sender, symbols| {
        let orders = symbols.iter().map(|symbol| Given {
            symbol,
            unit,
            peak: Power::ZERO,
            mean_power: Power::ZERO,
        });
        let mut answers = Answers {
            kept_samples,
            symbols: Vec::new(),
        };
        sender.send(orders, &mut answers).map(|()| answers.symbols)
    })?;
    Ok(shares.into_iter().flatten().collect())
}

struct Given<'a> {
    symbol: &'a UserSymbol,
    unit: f64,
    /// These two are noted before the method.
    peak: Power,
    mean_power: Power,
}

impl Order for Given<'_> {
    fn index(&self) -> u64 {
        self.symbol.number as u64
    }

    fn fill(&mut self, _: &Source, tones: &mut [Complex64]) {
        for (tone, value) in tones.iter_mut().zip(&self.symbol.values) {
            *tone = value / self.unit;
        }
    }
}

struct Answers {
    kept_samples: usize,
    symbols: Vec<ReducedSymbol>,
}

impl Listener<Given<'_>> for Answers {
    fn made(&mut self, given: &mut Given, unreduced: &Symbol) -> Result<bool> {
        (given.peak, given.mean_power) = (unreduced.samples.peak(), unreduced.samples.mean_power());
        Ok(true)
    }

    fn sent(&mut self, given: Given, sent: Sent) -> Result<()> {
        let Sent {
            symbol,
            data,
            outcome,
            ..
        } = sent;
        // Scaling there and back would touch the last bit of tones that the method left alone.
        let in_user_units = |position: usize| match symbol.tones[position] {
            value if value == data[position] => given.symbol.values[position],
            value => value * given.unit,
        };
        self.symbols.push(ReducedSymbol {
            number: given.symbol.number,
            par_before: given.peak.decibels(),
            par_after: symbol.samples.peak().decibels(),
            iterations: outcome.iterations,
            status: outcome.status.name(),
            tones: (0..data.len()).map(in_user_units).collect(),
            side_information: symbol.side.clone(),
            samples: (0..self.kept_samples)
                .map(|n| symbol.samples.at(n))
                .collect(),
            mean_powers: [given.mean_power, symbol.samples.mean_power()],
        });
        Ok(())
    }
}
