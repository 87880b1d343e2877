//! Interference from a prefix that is shorter than the channel (Andgart 2005, Paper IX).
//!
//! With the tail spectra H_m(q) = Σ_(u ≥ m) h\[u\] exp(−j2πuq/N) and white samples, the interference
//! between symbols and that between tones are both Σ_(m > prefix) |H_m(q)|²/N of a tone's power,
//! eqs. (10) and (13). A partly loaded band is not white, and there only the measurement holds.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    Calibration, Calibrator, Conditions, Findings, Layout, Listing, Quantity, Ready, Study,
    Tallier, idle, in_parallel,
};
use crate::error::Result;
use crate::input::Section;
use crate::link::channel::{self, Tail};
use crate::report::Heading::{Number, Whole};
use crate::report::{Axis, Cell, Panel, Scale, Series, Style};
use crate::signal::random::Purpose;
use crate::signal::{Complex64, Dft, Kind, Signal, bin, decibels, phasor};
use crate::stats::{Mean, merge_by_field};
use crate::transmit::{Stretch, System, Transmitter};

pub const LISTING: Listing = Listing::new(
    "interference",
    &[("channel", channel::KEYS), ("run", &["white_samples"])],
    |scenario, subject| Ok(Arc::new(Interference::read(scenario, subject.system)?)),
);

struct Interference {
    system: System,
    taps: Vec<Complex64>,
    /// Each block is independent Gaussian samples, which load every tone.
    is_white: bool,
}

/// The powers of the interference on each tone, against the formula's.
#[derive(Default, Serialize, Deserialize)]
struct Powers {
    symbols: u64,
    between_symbols: Vec<Mean>,
    between_tones: Vec<Mean>,
    total: Vec<Mean>,
}

merge_by_field!(Powers: symbols, between_symbols, between_tones, total);

impl Interference {
    fn read(scenario: &mut Section, system: System) -> Result<Self> {
        let signal = &system.source.signal;
        let mut section = scenario.section("channel")?;
        let taps = channel::read_taps(&mut section, signal)?;
        if taps.len() > signal.format.fft_size + signal.prefix + 1 {
            return Err(section.refuse(
                "taps",
                "reach over more than one whole symbol, where the formula ends",
                "shorten the channel, or use the study `error-rate`",
            ));
        }
        let is_white = scenario.section("run")?.or("white_samples", false).flag()?;
        idle::all_but_ratios(scenario, &system)?;
        if is_white {
            let reason = "with `run.white_samples`";
            scenario.pass_over(&["reserved", "reduction"], reason);
            let keys = [
                "constellation",
                "oversampling",
                "tones",
                "loading",
                "pilots",
                "pilot_values",
                "pilot_gain_db",
            ];
            scenario.section("signal")?.pass_over(&keys, reason);
        } else if system.method.is_none() {
            scenario
                .section("signal")?
                .pass_over(&["oversampling"], "in this study without a method");
        }
        if system.profile().leaves_band {
            scenario.remark(
                "reduction",
                &format!(
                    "{}, and this study drops that part",
                    system.profile().sending_outside()
                ),
            );
        }
        Ok(Self {
            system,
            taps,
            is_white,
        })
    }

    fn signal(&self) -> &Signal {
        &self.system.source.signal
    }

    fn tones(&self) -> Range<i64> {
        let format = self.signal().format;
        format.kind.bins(format.fft_size)
    }

    /// For some of the tones. A long channel makes it slow, so it is the study's calibration.
    fn formula(&self, tones: Range<i64>) -> Vec<f64> {
        let size = self.signal().format.fft_size;
        let roots: Vec<_> = (0..size as i64).map(|i| phasor(-i, size)).collect();
        let at = |tone: i64| {
            let tail = self
                .taps
                .iter()
                .enumerate()
                .skip(self.signal().prefix + 1)
                .rev();
            let spectra = tail.scan(Complex64::ZERO, |sum, (delay, tap)| {
                *sum += tap * roots[bin(tone * delay as i64, size)];
                Some(sum.norm_sqr())
            });
            spectra.sum::<f64>() / size as f64
        };
        tones.into_par_iter().map(at).collect()
    }

    /// Gives `receive` the samples of each block, scaled so that a tone of value 1 has 1 in its bin.
    fn for_each_block(
        &self,
        transmitter: &Transmitter,
        indices: impl Iterator<Item = u64>,
        mut receive: impl FnMut(Vec<Complex64>),
    ) -> Result<()> {
        let (signal, generator) = (self.signal(), &self.system.source.generator);
        let (kind, size) = (signal.format.kind, signal.format.fft_size);
        if self.is_white {
            for index in indices {
                let white = generator.white(index, Purpose::WhiteSamples, kind);
                receive(white.take(size).map(|x| x * (size as f64).sqrt()).collect());
            }
            return Ok(());
        }
        let mut transform = Dft::new(size);
        transmitter.sender().send_each(indices, |_, sent| {
            let mut bins = vec![Complex64::ZERO; size];
            for (tone, value) in signal.tones.iter().zip(&sent.symbol.tones) {
                bins[bin(tone.number, size)] = *value;
                if kind == Kind::Real {
                    bins[bin(-tone.number, size)] = value.conj();
                }
            }
            transform.inverse(&mut bins);
            receive(bins);
            Ok(())
        })
    }

    fn tally(
        &self,
        transmitter: &Transmitter,
        indices: Range<u64>,
        formula: &[f64],
    ) -> Result<Powers> {
        let (size, prefix) = (self.signal().format.fft_size, self.signal().prefix);
        let mut transform = Dft::new(size);
        let mut tail = Tail::new(&self.taps, prefix);
        let zeros = vec![Mean::default(); formula.len()];
        let mut powers = Powers {
            symbols: indices.end - indices.start,
            between_symbols: zeros.clone(),
            between_tones: zeros.clone(),
            total: zeros,
        };
        let mut last = None;
        self.for_each_block(transmitter, Stretch::after(1, indices).indices(0), |own| {
            let before = last.take();
            let own = last.insert(own);
            let Some(before) = before else { return };
            let [mut spilt, mut missing] =
                [vec![Complex64::ZERO; size], vec![Complex64::ZERO; size]];
            tail.spill(Tail::sent(&before, prefix), &mut spilt);
            tail.spill(Tail::cyclic_past(own, prefix), &mut missing);
            transform.forward(&mut spilt);
            transform.forward(&mut missing);
            let tones = self.tones().zip(formula).enumerate();
            for (place, (tone, expected)) in tones.filter(|(_, (_, expected))| **expected > 0.0) {
                let spilt = spilt[bin(tone, size)];
                let missing = missing[bin(tone, size)];
                powers.between_symbols[place].add(spilt.norm_sqr() / expected);
                powers.between_tones[place].add(missing.norm_sqr() / expected);
                powers.total[place].add((spilt - missing).norm_sqr() / expected);
            }
        })?;
        Ok(powers)
    }
}

impl Calibrator for Interference {
    fn work(&self) -> &'static str {
        "working out the formula"
    }

    fn is_reported(&self) -> bool {
        true
    }

    fn extend(&self, _: &Transmitter, so_far: &mut Calibration, count: u64) -> Result<()> {
        let all = self.tones();
        let first = all.start + so_far.done as i64;
        so_far
            .values
            .extend(self.formula(first..all.end.min(first + count as i64)));
        so_far.done = so_far.values.len() as u64;
        so_far.share = so_far.done as f64 / all.count() as f64;
        Ok(())
    }
}

impl Study for Interference {
    type Tally = Powers;

    #[rustfmt::skip]
    const LAYOUT: Layout = Layout {
        tables: &[("interference.csv", &[
            Whole("tone"), Number("isi_db"), Number("isi_db_ci_low"), Number("isi_db_ci_high"),
            Number("ici_db"), Number("ici_db_ci_low"), Number("ici_db_ci_high"), Number("total_db"),
            Number("formula_db"), Number("sir_db"), Number("formula_sir_db"), Number("isi_over_formula_db"),
            Number("ici_over_formula_db"), Number("total_over_formula_db"),
        ])],
        figure: "interference.svg",
    };

    fn system(&self) -> &System {
        &self.system
    }

    fn calibrator(&self) -> Option<&dyn Calibrator> {
        Some(self)
    }

    fn begin<'a>(
        &'a self,
        ready: &Ready,
        _: Range<u64>,
        _: Conditions<'a>,
    ) -> Result<Tallier<'a, Powers>> {
        let formula = ready.calibration.values.clone();
        let transmitter = ready.transmitter.clone();
        in_parallel(move |indices| self.tally(&transmitter, indices, &formula))
    }

    fn findings(&self, powers: &Powers, calibration: &Calibration) -> Findings {
        let signal = self.signal();
        let gains = Dft::new(signal.format.fft_size).of_taps(&self.taps);
        let mut rows = Vec::new();
        let mut curves = [const { Vec::new() }; 4];
        let mut ratios = Vec::new();
        for (place, (tone, formula)) in self.tones().zip(&calibration.values).enumerate() {
            let load = signal
                .position(tone as i32)
                .map(|position| signal.tones[position])
                .filter(|tone| tone.carries_data())
                .map(|tone| tone.load.mean_power().0);
            let sent = if self.is_white { Some(1.0) } else { load };
            let formula = formula / sent.unwrap_or(1.0);
            let [isi, ici, total] = [
                &powers.between_symbols,
                &powers.between_tones,
                &powers.total,
            ]
            .map(|sums| sums[place].in_decibels(powers.symbols, formula));
            let wanted = sent.map(|_| decibels(gains[bin(tone, gains.len())].norm_sqr()));
            let over = [(isi[0], 1.0), (ici[0], 1.0), (total[0], 2.0)]
                .map(|(level, times)| (formula > 0.0).then(|| level - decibels(times * formula)));
            let sirs = [total[0], decibels(2.0 * formula)]
                .map(|level| wanted.map(|wanted| wanted - level));
            let numbers = isi
                .into_iter()
                .chain(ici)
                .chain([total[0], decibels(formula)])
                .map(Some)
                .chain(sirs)
                .chain(over);
            rows.push(
                [Cell::whole(tone)]
                    .into_iter()
                    .chain(numbers.map(Cell::estimate))
                    .collect(),
            );
            curves
                .iter_mut()
                .zip([isi[0], ici[0], decibels(formula), total[0]])
                .for_each(|(curve, level)| curve.push((tone as f64, level)));
            ratios.extend(sirs[0]);
        }
        ratios.sort_by(f64::total_cmp);

        let [isi, ici, formula, total] = curves;
        let panel = |series| {
            vec![Panel {
                x: Axis::linear("Tone"),
                y: Axis::linear("Interference against the power sent on a tone (dB)"),
                series,
            }]
        };
        let reading = |name, ratio: f64| (Quantity::new(name, Some(Scale::Linear)), ratio.into());
        Findings {
            tables: vec![rows],
            panels: panel(vec![
                Series::new("ISI", Style::Main(0), isi),
                Series::new("ICI", Style::Main(1), ici),
                Series::new("formula, for white samples", Style::Bound(1), formula),
            ]),
            overlay: panel(vec![Series::new("", Style::Main(0), total)]),
            readings: vec![
                reading("median SIR (dB)", ratios[ratios.len() / 2]),
                reading("worst SIR (dB)", ratios[0]),
            ],
            ..Findings::default()
        }
    }
}
