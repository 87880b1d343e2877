//! A backend's operation against the same in plain f64.

use std::ops::Range;

use rayon::prelude::*;

use super::scan::with_margin;
use super::{Answer, Backend, Batch, ClipFilter, Detail, Entry, Operation, Peak, Probe, Workload};
use crate::error::{Error, Result};
use crate::signal::{
    Amplitude, Analyser, Complex64, Decibels, Power, Samples, Symbol, Synthesiser,
};

/// Some symbols with their true answers, and levels that part them into all the cases.
pub struct Exam {
    batch: Batch,
    probe: Probe,
    truths: Vec<(Peak, Truth)>,
}

enum Truth {
    Samples(Samples),
    /// The peak under each pattern, or the one after clipping and filtering.
    After(Vec<Power>),
}

impl Truth {
    fn lowest(&self) -> Option<Power> {
        match self {
            Self::Samples(_) => None,
            Self::After(peaks) => peaks.iter().copied().reduce(Power::min),
        }
    }
}

impl Exam {
    /// `workload` must have an operation.
    pub fn new(workload: &Workload, indices: Range<u64>) -> Self {
        let source = &workload.source;
        let operation = workload
            .operation
            .as_deref()
            .expect("there is one to examine");
        let transforms = (Synthesiser::new(&source.view), Analyser::new(&source.view));
        let truths = indices.clone().into_par_iter().map_with(
            transforms,
            |(synthesiser, analyser), index| {
                let mut symbol = Symbol::silent(&source.signal);
                source.fill(index, &mut symbol.tones);
                synthesiser.update(&mut symbol);
                let power = symbol.samples.peak();
                let truth = match operation {
                    Operation::Shortlist => Truth::Samples(symbol.samples),
                    Operation::Patterns(patterns) => {
                        let peak =
                            |pattern: &Vec<_>| peak_under(pattern, symbol.clone(), synthesiser);
                        Truth::After(patterns.iter().map(peak).collect())
                    }
                    Operation::ClipFilter(settings) => {
                        Truth::After(vec![peak_clipped(settings, symbol, synthesiser, analyser)])
                    }
                };
                (Peak { index, power }, truth)
            },
        );
        let truths: Vec<_> = truths.collect();

        let peak_at = |share| quantile(truths.iter().map(|(peak, _)| peak.power), share);
        let (floor, level) = match operation {
            Operation::Shortlist => (peak_at(0.2), Power(0.5 * peak_at(0.5).0)),
            _ => (
                peak_at(0.6),
                quantile(truths.iter().filter_map(|(_, truth)| truth.lowest()), 0.6),
            ),
        };
        let probe = Probe {
            over: peak_at(0.2),
            level,
            room: 1024,
        };
        Self {
            batch: Batch {
                probe: Some(probe),
                ..Batch::plain(indices, floor)
            },
            probe,
            truths,
        }
    }

    /// The worst error of `backend`, both when it scans and when it is told the peaks.
    pub fn worst_error(&self, backend: &mut dyn Backend) -> Result<Decibels> {
        let mut worst = 0.0f64;
        let mut rest = &self.truths[..];
        while let Some((first, _)) = rest.first() {
            let truths;
            (truths, rest) = rest.split_at(rest.len().min(backend.batch_size() as usize));
            let batch = Batch {
                indices: first.index..first.index + truths.len() as u64,
                ..self.batch.clone()
            };
            let is_known = |peak: &Peak| batch.needs(peak);
            let told = Batch {
                known: Some(
                    truths
                        .iter()
                        .map(|&(peak, _)| peak)
                        .filter(is_known)
                        .collect(),
                ),
                ..batch.clone()
            };
            for batch in [batch, told] {
                let answer = backend.scan(&batch)?;
                for (exact, truth) in truths {
                    worst = worst.max(self.error(&batch, &answer, *exact, truth)?.0);
                }
            }
        }
        Ok(Decibels(worst))
    }

    fn error(
        &self,
        batch: &Batch,
        answer: &Answer,
        exact: Peak,
        truth: &Truth,
    ) -> Result<Decibels> {
        let Probe { over, level, room } = self.probe;
        let is_clearly_over = |power, level| with_margin(power) > level;
        let wrong = |cause: &str| {
            Err(Error::failed(
                format!("symbol {} {cause}", exact.index),
                "use another device",
            ))
        };
        let is_probed = is_clearly_over(exact.power, over);
        let place = answer
            .found
            .binary_search_by_key(&exact.index, |found| found.peak.index);
        let Ok(found) = place.map(|place| &answer.found[place]) else {
            let stays_high = is_probed
                && truth
                    .lowest()
                    .is_some_and(|lowest| is_clearly_over(lowest, level));
            return match stays_high
                || is_clearly_over(exact.power, batch.floor)
                || batch.is_spot_check(exact.index)
            {
                true => wrong("is missing from its answer"),
                false => Ok(Decibels(0.0)),
            };
        };
        let of_detail = match (&found.detail, truth) {
            (Detail::List(places), Truth::Samples(samples)) => {
                list_error(answer.list(places), level, samples)
            }
            (&Detail::After(power), Truth::After(peaks)) => {
                // Only a search that got under the level may have ended early.
                let may_be = |exact: &&Power| power < level || Some(**exact) == truth.lowest();
                let errors = peaks.iter().filter(may_be).map(|&exact| {
                    Peak {
                        power,
                        ..found.peak
                    }
                    .error(exact)
                    .0
                });
                Decibels(errors.fold(f64::INFINITY, f64::min))
            }
            (Detail::None, _) if !is_probed => Decibels(0.0),
            (Detail::None, Truth::Samples(samples))
                if count_above(samples, with_margin(level)) > room =>
            {
                Decibels(0.0)
            }
            _ => return wrong("lacks the result of its operation"),
        };
        Ok(Decibels(of_detail.0.max(found.peak.error(exact.power).0)))
    }
}

/// How far a shortlist is from the `samples` above `level`, by its worst entry or by the highest
/// sample that it lacks. The decibels are those by which that error would move a sample at the RMS.
pub fn list_error(list: &[Entry], level: Power, samples: &Samples) -> Decibels {
    let length = samples.parts().0.len();
    let mut listed: Vec<_> = list.iter().map(|entry| entry.sample as usize).collect();
    listed.sort_unstable();
    let is_sound = listed.is_sorted_by(|a, b| a < b)
        && listed.last().is_none_or(|&last| last < length)
        && list
            .iter()
            .all(|entry| entry.re.is_finite() && entry.im.is_finite());
    if !is_sound {
        return Decibels(f64::INFINITY);
    }
    let square_error = |entry: &Entry| {
        (Complex64::new(entry.re.into(), entry.im.into()) - samples.at(entry.sample as usize))
            .norm_sqr()
    };
    let mut worst = list.iter().map(square_error).fold(0.0, f64::max).sqrt();
    samples.for_each_above(level, |sample, power| {
        if listed.binary_search(&sample).is_err() {
            worst = worst.max(power.amplitude().0 - level.amplitude().0);
        }
    });
    Amplitude(1.0 + worst).power().decibels()
}

fn count_above(samples: &Samples, level: Power) -> usize {
    let mut count = 0;
    samples.for_each_above(level, |_, _| count += 1);
    count
}

fn quantile(powers: impl Iterator<Item = Power>, share: f64) -> Power {
    let mut powers: Vec<_> = powers.collect();
    powers.sort_by(|a, b| a.0.total_cmp(&b.0));
    powers[(share * powers.len() as f64) as usize]
}

fn peak_under(pattern: &[Complex64], mut symbol: Symbol, synthesiser: &mut Synthesiser) -> Power {
    for (tone, factor) in symbol.tones.iter_mut().zip(pattern) {
        *tone *= factor;
    }
    synthesiser.update(&mut symbol);
    symbol.samples.peak()
}

fn peak_clipped(
    settings: &ClipFilter,
    mut symbol: Symbol,
    synthesiser: &mut Synthesiser,
    analyser: &mut Analyser,
) -> Power {
    let mut error = symbol.clone();
    for _ in 0..settings.iterations {
        error.samples.copy_from(&symbol.samples);
        error.samples.clip(settings.level);
        error.samples.add_scaled(-1.0, &symbol.samples);
        analyser.analyse(&error.samples, &mut error.tones);
        for ((tone, error), share) in symbol
            .tones
            .iter_mut()
            .zip(&error.tones)
            .zip(&settings.shares)
        {
            *tone += error * share;
        }
        synthesiser.update(&mut symbol);
    }
    symbol.samples.peak()
}
