//! What a method costs: power, iterations, distortion and rate.
//!
//! The sums hold the *change* that the method makes, so an untouched symbol adds nothing and need
//! never be looked at.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::aired::AiredSums;
use super::arithmetic::WorkSums;
use super::target::Moment;
use super::{ParStudy, ParTally};
use crate::link::Cancelled;
use crate::reduce::Effect;
use crate::signal::{Complex64, Decibels, Power, Source};
use crate::stats::{FixedSum, Merge};
use crate::transmit::Sent;
use crate::transmit::System;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CostSums {
    /// The symbols behind the means, touched or not.
    pub symbols: u64,
    pub touched: u64,
    pub is_retired: bool,
    iterations: u64,
    /// The power of the error on all data tones together.
    error: FixedSum,
    out_of_band: FixedSum,
    tones: Vec<ToneSums>,
    #[serde(default)]
    pub work: WorkSums,
    #[serde(default, skip_serializing_if = "AiredSums::is_empty")]
    pub aired: AiredSums,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct ToneSums {
    power_change: FixedSum,
    highest: Power,
}

impl Merge for ToneSums {
    fn merge(&mut self, other: &Self) {
        self.power_change.merge(&other.power_change);
        self.highest = self.highest.max(other.highest);
    }
}

impl Merge for CostSums {
    fn merge(&mut self, other: &Self) {
        self.symbols += other.symbols;
        self.touched += other.touched;
        self.is_retired |= other.is_retired;
        self.iterations += other.iterations;
        self.error.merge(&other.error);
        self.out_of_band.merge(&other.out_of_band);
        self.tones.merge(&other.tones);
        self.work.merge(&other.work);
        self.aired.merge(&other.aired);
    }
}

/// Compares symbols before and after the method.
pub struct CostMeter {
    source: Arc<Source>,
    /// Each tone's share of the samples' power, if the samples can hold more than the tones.
    weights: Option<Vec<f64>>,
    distorts: bool,
    /// The tones are those that arrive, and not those that the method leaves.
    is_reshaped: bool,
    /// It takes the sums for the equalised EVM, which on a stream the gauges do.
    equalises: bool,
}

impl CostMeter {
    pub fn new(study: &ParStudy) -> Self {
        let (source, profile) = (&study.system.source, study.system.profile());
        Self {
            source: source.clone(),
            weights: profile.leaves_band.then(|| source.view.tone_weights()),
            distorts: profile.effect == Effect::Distorts,
            is_reshaped: study.is_reshaped(),
            equalises: study.settings.inspection.is_some() && !study.has_gauges(),
        }
    }

    pub fn add_arrived(&self, tones: &[Complex64], data: &[Complex64], sums: &mut CostSums) {
        if self.is_reshaped {
            sums.add_tones(tones, data);
        }
    }

    /// For a symbol that the method has touched.
    pub fn add(&self, sent: &Sent, sums: &mut CostSums) {
        let Sent { symbol, meant, .. } = *sent;
        sums.iterations += u64::from(sent.outcome.iterations);
        sums.work.add(sent.work);
        if self.is_reshaped {
            return;
        }
        sums.add_tones(&symbol.tones, sent.data);
        if self.distorts {
            sums.error.add(
                self.source
                    .signal
                    .data()
                    .map(|tone| (symbol.tones[tone.position] - meant[tone.position]).norm_sqr())
                    .sum(),
            );
        }
        if self.distorts && self.equalises {
            sums.aired.errors.resize_with(1, Default::default);
            sums.aired.errors[0].add(&self.source.signal, meant, &symbol.tones);
        }
        if let Some(weights) = &self.weights {
            let in_band: f64 = weights
                .iter()
                .zip(&symbol.tones)
                .map(|(w, x)| w * x.norm_sqr())
                .sum();
            sums.out_of_band
                .add((symbol.samples.mean_power().0 - in_band).max(0.0));
        }
    }
}

/// The price of a method. Means are over all symbols, those that it left alone included.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Costs {
    /// The share of symbols that the method worked on.
    pub reduced_share: f64,
    /// The mean power sent, against the unreduced signal's.
    pub mean_power_change: Decibels,
    /// Iterations for each symbol.
    pub mean_iterations: f64,
    /// The share of the bits that is given up.
    pub rate_loss: f64,
    /// Bits that the receiver must be told for each symbol.
    pub side_bits: f64,
    /// The error on the data tones, against their power. Minus infinity if there is none.
    pub evm: Decibels,
    /// The power outside the used tones, against the unreduced signal's. Minus infinity if none.
    /// NaN under `peak-cancel`, whose leakage only a stream's ACLR shows.
    pub out_of_band: Decibels,
    /// The symbols behind the means.
    pub symbols_in_means: u64,
    /// The solves that failed, for which an answer that is not proved best was counted.
    pub failures: u64,
    /// The target, as it was given or as it was found for an average limit.
    pub target: Option<Decibels>,
    /// The share of symbols that missed it.
    pub missed_target_share: Option<f64>,
    /// How far the reserved tones' mean powers are under their average limits, at the least.
    pub average_margin: Option<Decibels>,
    /// How far the mean powers of all used tones are under the mask, at the least.
    pub mask_margin: Option<Decibels>,
    /// A signal processor's millions of operations a second, and those of the full search.
    pub mips: Option<[f64; 2]>,
    /// The transforms for each symbol, besides the one that makes it. `None` for a method of your own.
    pub transforms: Option<f64>,
    /// The real multiplications for each symbol, those of the transforms included.
    pub multiplications: Option<f64>,
    /// The share of the peaks for which `peak-cancel` had no generator free.
    pub skipped_share: Option<f64>,
}

/// The power that one tone is sent with.
pub struct TonePower {
    pub mean: Power,
    /// `None` for Gaussian data, which has no largest value.
    pub highest: Option<Power>,
    /// The error's power if the signal is clipped at the target: before the method, and after it.
    pub clip_errors: Option<[Power; 2]>,
    pub mask_margin: Option<Decibels>,
}

impl CostSums {
    pub fn add_cancelled(&mut self, cancelled: Cancelled) {
        self.iterations += u64::from(cancelled.passes);
        self.work.add_multiplications(cancelled.multiplications);
    }

    fn add_tones(&mut self, after: &[Complex64], before: &[Complex64]) {
        self.tones.resize(after.len(), ToneSums::default());
        for (tone, (after, before)) in self.tones.iter_mut().zip(after.iter().zip(before)) {
            if after != before {
                tone.power_change.add(after.norm_sqr() - before.norm_sqr());
                tone.highest = tone.highest.max(Power(after.norm_sqr()));
            }
        }
    }

    fn mean(&self, sum: f64) -> f64 {
        sum / self.symbols.max(1) as f64
    }

    fn tone(&self, position: usize) -> ToneSums {
        self.tones.get(position).copied().unwrap_or_default()
    }
}

impl ParTally {
    pub(super) fn spectrum(&self, system: &System) -> Vec<TonePower> {
        let target = system
            .profile()
            .target
            .filter(|_| system.profile().cancelling.is_none());
        let tones = system
            .source
            .signal
            .tones
            .iter()
            .enumerate()
            .map(|(position, tone)| {
                let sums = self.costs.tone(position);
                let clip_error =
                    |moment| Power(self.costs.mean(self.target.clip_error(moment, position)));
                let mean = Power(
                    (tone.load.mean_power().0 + self.costs.mean(sums.power_change.value()))
                        .max(0.0),
                );
                let limit = system.source.signal.units.limit(tone.number);
                TonePower {
                    mean,
                    mask_margin: limit.map(|limit| Decibels(limit.0 - mean.decibels().0)),
                    clip_errors: target.map(|_| [Moment::Before, Moment::After].map(clip_error)),
                    highest: tone.load.peak_power().map(|peak| peak.max(sums.highest)),
                }
            });
        tones.collect()
    }

    /// For each number of iterations, the share of symbols that reached the target with just that many.
    pub(super) fn iteration_shares(&self, system: &System) -> Vec<f64> {
        let mut symbols = system.profile().target.map_or(Vec::new(), |_| {
            vec![self.costs.symbols - self.costs.touched]
        });
        symbols.merge(&self.target.reached);
        symbols
            .into_iter()
            .map(|symbols| self.costs.mean(symbols as f64))
            .collect()
    }

    /// How far the reserved tones' mean powers are under their average limits, at the least.
    pub fn average_margin(&self, system: &System) -> Option<Decibels> {
        let limits = system.profile().average_limits.iter().flatten();
        least(limits.map(|&(position, limit)| {
            let mean = Power(
                self.costs
                    .mean(self.costs.tone(position).power_change.value()),
            );
            Decibels(limit.0 - mean.decibels().0)
        }))
    }

    pub(super) fn costs(&self, study: &ParStudy, spectrum: &[TonePower]) -> Costs {
        let (system, sums) = (&study.system, &self.costs);
        let (signal, view) = (&system.source.signal, &system.source.view);
        let weights = view.tone_weights();
        let weighted = |power: &dyn Fn(usize) -> f64| -> f64 {
            weights
                .iter()
                .enumerate()
                .map(|(position, weight)| weight * power(position))
                .sum()
        };
        let unreduced = weighted(&|position| signal.tones[position].load.mean_power().0);
        let in_band_change = sums.mean(weighted(&|position| {
            sums.tone(position).power_change.value()
        }));
        let out_of_band = sums.mean(sums.out_of_band.value());
        let data_tones = signal.tones.iter().filter(|tone| tone.carries_data());
        let data_power: f64 = data_tones.map(|tone| tone.load.mean_power().0).sum();
        let bits = signal.bits();
        let carried = system.profile().carried.as_ref().map_or(bits, |masks| {
            masks.iter().map(|mask| mask.count_ones()).sum()
        });
        let target = system.profile().target;
        let work = sums.work.means(system);
        let [power, error, out_of_band] = match study.is_reshaped() {
            true => [sums.aired.power_gain(), sums.aired.error(), Power(f64::NAN)],
            false => [
                1.0 + (in_band_change + out_of_band) / unreduced,
                sums.mean(sums.error.value()) / data_power,
                out_of_band / unreduced,
            ]
            .map(Power),
        };
        Costs {
            skipped_share: system
                .profile()
                .cancelling
                .map(|_| sums.aired.skipped_share()),
            transforms: work.map(|[transforms, _]| transforms),
            multiplications: work.map(|[_, multiplications]| multiplications),
            failures: self.failures,
            mask_margin: least(spectrum.iter().filter_map(|tone| tone.mask_margin)),
            mips: system
                .profile()
                .operations
                .zip(signal.units.tone_spacing_khz)
                .map(|(counts, khz)| counts.map(|count| count * khz / 1e3)),
            target: target.map(Power::decibels),
            missed_target_share: target
                .map(|_| self.target.missed as f64 / self.target.judged.max(1) as f64),
            average_margin: self.average_margin(system),
            reduced_share: sums.mean(sums.touched as f64),
            mean_power_change: power.decibels(),
            mean_iterations: sums.mean(sums.iterations as f64),
            rate_loss: 1.0 - f64::from(carried) / f64::from(bits + signal.bits_forgone),
            side_bits: system.profile().side_bits,
            evm: error.decibels(),
            out_of_band: out_of_band.decibels(),
            symbols_in_means: sums.symbols,
        }
    }
}

pub(super) fn least(margins: impl Iterator<Item = Decibels>) -> Option<Decibels> {
    margins
        .map(|margin| margin.0)
        .reduce(f64::min)
        .map(Decibels)
}
