//! Running a method of the user's own as a reducer, and holding it to its promises.

use std::sync::Arc;

use super::{Batch, BatchMethod, MethodError, Received};
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::reduce::pilots::Pilots;
use crate::reduce::plan::Cloned;
use crate::reduce::{Effect, Outcome, Plan, Profile, Reducer, Status};
use crate::signal::{Analyser, Complex64, Power, Symbol, Synthesiser};
use crate::stats::levels;

/// A change of less power than this is rounding, even that of a method in single precision.
const ROUNDING: f64 = 1e-9;

pub fn plan(name: &str, method: Box<dyn BatchMethod>, target: Option<Power>) -> Plan {
    let promises = method.promises();
    let profile = promises.profile(target);
    let guest = Arc::new(Guest {
        name: name.into(),
        method,
        profile: profile.clone(),
        side_numbers: promises.side_numbers,
    });
    Plan::new(profile, move |source| {
        Ok(Cloned(Host {
            guest: guest.clone(),
            data: source.signal.data().map(|tone| tone.position).collect(),
            weights: source.view.tone_weights().into(),
            synthesiser: Synthesiser::new(&source.view),
            analyser: Analyser::new(&source.view),
            pilots: Pilots::new(source),
        }))
    })
}

struct Guest {
    name: String,
    method: Box<dyn BatchMethod>,
    profile: Profile,
    side_numbers: usize,
}

impl Guest {
    fn failure(&self, part: &str, error: MethodError) -> Error {
        let cause = format!("{part} `{}` failed: {error}", self.name);
        Error::failed(cause, "mend the method, or change its keys").of_method(Some(error))
    }

    fn peak_if_needed(&self, symbol: &Symbol) -> Option<Power> {
        (self.profile.never_raises || self.profile.target.is_some()).then(|| symbol.samples.peak())
    }

    /// A NaN is above no level, and would pass for a perfect result.
    fn check_finite(&self, part: &str, symbol: &Symbol) -> Result<()> {
        if symbol.samples.mean_power().0.is_finite()
            && symbol.tones.iter().all(|tone| tone.is_finite())
        {
            return Ok(());
        }
        let cause = format!(
            "{part} `{}` gave NaN or infinity for symbol {}",
            self.name, symbol.index as i64
        );
        Err(Error::failed(
            cause,
            "mend the method; a division by zero is the usual cause",
        )
        .of_method(None))
    }
}

#[derive(Clone)]
struct Host {
    guest: Arc<Guest>,
    /// The positions of the data tones.
    data: Arc<[usize]>,
    /// Each tone's share of the samples' power.
    weights: Arc<[f64]>,
    synthesiser: Synthesiser,
    analyser: Analyser,
    pilots: Pilots,
}

/// A symbol that the method is to work on, as it came.
struct Before {
    place: usize,
    tones: Vec<Complex64>,
    /// Each takes a pass over the samples, and so is found only if a promise or the target needs it.
    peak: Option<Power>,
    out_of_band: Option<f64>,
}

impl Host {
    fn out_of_band(&self, symbol: &Symbol) -> f64 {
        let in_band = self
            .weights
            .iter()
            .zip(&symbol.tones)
            .map(|(weight, tone)| weight * tone.norm_sqr());
        symbol.samples.mean_power().0 - in_band.sum::<f64>()
    }

    /// Symbols were skipped on the strength of the promises, so a broken one puts the whole tally in doubt.
    fn check_promises(&self, before: &Before, after: &Symbol, peak: Option<Power>) -> Result<()> {
        let profile = &self.guest.profile;
        let has_moved = |&position: &usize| {
            (after.tones[position] - before.tones[position]).norm_sqr() > ROUNDING
        };
        let (promise, deed) = if let Some((from, to)) = before.peak.zip(peak)
            && profile.never_raises
            && to > levels::just_above(from)
        {
            let [from, to] = [from, to].map(|peak| peak.decibels().0);
            (
                "never_raises",
                format!("raised the peak from {from:.4} to {to:.4} dB"),
            )
        } else if before
            .out_of_band
            .is_some_and(|was| self.out_of_band(after) > was + ROUNDING)
        {
            ("in_band", "sent power outside the used tones".into())
        } else if profile.effect == Effect::Keeps && self.data.iter().any(has_moved) {
            ("keeps_data", "changed a data tone".into())
        } else {
            return Ok(());
        };
        Err(Error::failed(
            format!(
                "the method `{}` promises `{promise}`, but {deed} in symbol {}",
                self.guest.name, after.index as i64
            ),
            "mend the method, or take the promise back; any pilots count as they are sent, which is unchanged",
        ))
    }
}

impl Reducer for Host {
    fn reduce_batch(
        &mut self,
        symbols: &mut [Symbol],
        _: Option<Power>,
        halt: &Halt,
        _: &mut dyn FnMut(usize, &Symbol),
    ) -> Result<Vec<Outcome>> {
        let guest = &*self.guest;
        let mut outcomes = vec![Outcome::UNTOUCHED; symbols.len()];
        let (mut befores, mut peaky) = (Vec::new(), Vec::new());
        for (place, symbol) in symbols.iter_mut().enumerate() {
            symbol
                .side
                .resize(symbol.side.len() + guest.side_numbers, 0);
            let peak = guest.peak_if_needed(symbol);
            if guest
                .profile
                .target
                .zip(peak)
                .is_none_or(|(target, peak)| peak > target)
            {
                befores.push(Before {
                    place,
                    tones: symbol.tones.clone(),
                    peak,
                    out_of_band: (!guest.profile.leaves_band).then(|| self.out_of_band(symbol)),
                });
                peaky.push(symbol);
            }
        }
        if peaky.is_empty() {
            return Ok(outcomes);
        }

        let mut batch = Batch {
            symbols: peaky,
            synthesiser: &mut self.synthesiser,
            analyser: &mut self.analyser,
            side_numbers: guest.side_numbers,
            halt,
        };
        let answer = guest.method.reduce(&mut batch);
        halt.check()?;
        answer.map_err(|error| guest.failure("the method", error))?;
        for before in &befores {
            let symbol = &mut symbols[before.place];
            guest.check_finite("the method", symbol)?;
            self.pilots.restore(&before.tones, symbol);
            let peak = guest.peak_if_needed(symbol);
            self.check_promises(before, symbol, peak)?;
            outcomes[before.place] = match peak {
                Some(peak) => Outcome::judged(1, peak, guest.profile.target),
                None => Outcome::after(1, Status::IterationsUsed),
            };
        }
        Ok(outcomes)
    }

    fn undo_batch(&mut self, received: &mut [Symbol], halt: &Halt) -> Result<()> {
        const PART: &str = "the receiver of";
        let guest = &*self.guest;
        let earlier = |side: &[u32]| side.len() - guest.side_numbers;
        let shown = received.iter_mut().map(|symbol| Received {
            index: symbol.index,
            tones: &mut symbol.tones,
            side: &symbol.side[earlier(&symbol.side)..],
            halt,
        });
        let answer = guest.method.undo(&mut shown.collect::<Vec<_>>());
        halt.check()?;
        answer.map_err(|error| guest.failure(PART, error))?;
        for symbol in received {
            symbol.side.truncate(earlier(&symbol.side));
            guest.check_finite(PART, symbol)?;
            // The receiver of an earlier link, such as `compand`, may work on the samples.
            self.synthesiser.update(symbol);
        }
        Ok(())
    }
}
