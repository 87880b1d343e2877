//! What is added up of the symbols that arrive, and of a stream's spectrum.

use serde::{Deserialize, Serialize};

use super::leakage::Leakage;
use super::{Distortion, RATIOS_DB};
use crate::error::Result;
use crate::link::{Carrier, EvmSums, Periodogram};
use crate::signal::{Analyser, Complex64, Decibels, Dft, Line, Power, Samples, Source, bin};
use crate::stats::{Events, FixedSum, Mean, merge_by_field};
use crate::transmit::{Arrival, Audience, Frame};

/// Powers are against that of a tone of value 1. The output and the spectra are the whole signal's, and the rest the first carrier's.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Sums {
    pub symbols: u64,
    pub distorted: Events,
    /// The symbols with a tone under each of the ratios.
    pub poor: Vec<Events>,
    pub output: FixedSum,
    /// Over the data tones: |X|², |Y − X|², |d|², and the two parts of (Y − X) conj(X).
    pub meant: FixedSum,
    pub error: Mean,
    pub own_error: Mean,
    pub correlation: Vec<FixedSum>,
    /// The output's power in each bin, and the error's. A stream's bins are those of its periodograms.
    pub spectrum: Vec<FixedSum>,
    pub error_spectrum: Vec<FixedSum>,
    /// For each data tone and each ratio, the symbols in which the tone is under it.
    pub poor_by_tone: Vec<Vec<u64>>,
    #[serde(default)]
    pub equalised: EvmSums,
    #[serde(default)]
    pub periodograms: u64,
    #[serde(default)]
    pub later_carriers: Vec<Sums>,
}

merge_by_field!(Sums: symbols, distorted, poor, output, meant, error, own_error, correlation, spectrum, error_spectrum,
    poor_by_tone, equalised, periodograms, later_carriers);

impl Sums {
    pub fn of_carrier(&self, number: usize) -> &Self {
        number
            .checked_sub(1)
            .map_or(self, |later| &self.later_carriers[later])
    }

    fn blank(source: &Source) -> Self {
        Self {
            poor: vec![Events::default(); RATIOS_DB.len()],
            correlation: vec![FixedSum::default(); 2],
            poor_by_tone: vec![vec![0; RATIOS_DB.len()]; source.signal.data_tones()],
            ..Self::default()
        }
    }
}

/// Plan once, and clone it for each thread.
#[derive(Clone)]
pub struct Meter<'a> {
    study: &'a Distortion,
    receivers: Vec<Receiver>,
    /// For a stream: the output's, and the amplifier's error's.
    periodograms: Vec<Periodogram>,
    error: Samples,
    pub sums: Sums,
}

#[derive(Clone)]
struct Receiver {
    carrier: Carrier,
    lines: Vec<Line>,
    transform: Dft,
    analyser: Analyser,
    /// d, and its bins unless it is nothing.
    error: Samples,
    bins: Vec<Complex64>,
    /// What arrives with no amplifier.
    tones: Vec<Complex64>,
}

impl<'a> Meter<'a> {
    pub fn new(study: &'a Distortion) -> Self {
        let (system, carriers) = (&study.system, study.system.carriers());
        let receiver = |carrier: &Carrier| {
            let view = &carrier.source.view;
            Receiver {
                lines: view.main_lines().collect(),
                transform: Dft::new(view.format.samples()),
                analyser: Analyser::new(view),
                error: Samples::zeros(view.format),
                bins: Vec::new(),
                tones: vec![Complex64::ZERO; carrier.source.signal.tones.len()],
                carrier: carrier.clone(),
            }
        };
        let format = system
            .stream
            .as_ref()
            .map_or(system.source.view.format, |stream| stream.format);
        let (bins, periodograms) = match &study.leakage {
            Leakage::Cyclic(_) => (study.frequencies().count(), Vec::new()),
            Leakage::Stream(channels) => {
                let (size, count) = (
                    channels.resolution,
                    1 + usize::from(study.amplifier.is_some()),
                );
                (size, vec![Periodogram::new(size, format.kind); count])
            }
        };
        Self {
            study,
            receivers: carriers.iter().map(receiver).collect(),
            periodograms,
            error: Samples::zeros(format),
            sums: Sums {
                spectrum: vec![FixedSum::default(); bins],
                error_spectrum: vec![FixedSum::default(); bins],
                later_carriers: carriers[1..]
                    .iter()
                    .map(|own| Sums::blank(&own.source))
                    .collect(),
                ..Sums::blank(&system.source)
            },
        }
    }

    /// What a bin's power is multiplied by, for a tone of the first carrier with the value 1 to give 1.
    fn unit(&self) -> f64 {
        let Carrier { source, share, .. } = &self.receivers[0].carrier;
        (source.view.scale * source.view.format.kind.bin_share()).powi(-2) / share
    }

    fn add_cyclic_spectra(&mut self, output: &Samples) {
        let (unit, own) = (self.unit(), &mut self.receivers[0]);
        let add = |spectrum: &mut [FixedSum], bins: &[Complex64]| {
            for (sum, frequency) in spectrum.iter_mut().zip(self.study.frequencies()) {
                sum.add(bins[bin(frequency, bins.len())].norm_sqr() * unit);
            }
        };
        if !own.bins.is_empty() {
            add(&mut self.sums.error_spectrum, &own.bins);
        }
        own.transform.of_samples(output, &mut own.bins);
        add(&mut self.sums.spectrum, &own.bins);
    }
}

impl Audience for Meter<'_> {
    fn frame(&mut self, frame: &Frame) {
        if frame.is_counted {
            self.sums.output.add(frame.output.mean_power().0);
        }
        if self.periodograms.len() > 1 {
            self.error.copy_from(frame.output);
            self.error.add_scaled(-1.0, frame.reduced);
        }
        let (unit, mut count) = (self.unit(), 0);
        let parts = [
            (frame.output, &mut self.sums.spectrum),
            (&self.error, &mut self.sums.error_spectrum),
        ];
        for (periodogram, (samples, spectrum)) in self.periodograms.iter_mut().zip(parts) {
            count = periodogram.add(frame.start, samples, frame.is_counted);
            if count > 0 {
                spectrum
                    .iter_mut()
                    .zip(&periodogram.powers)
                    .for_each(|(sum, power)| sum.add(power * unit));
            }
        }
        self.sums.periodograms += count;
    }

    fn arrived(&mut self, arrival: &Arrival) -> Result<()> {
        if !arrival.is_counted {
            return Ok(());
        }
        let (is_cyclic, receiver) = (
            self.periodograms.is_empty(),
            &mut self.receivers[arrival.carrier],
        );
        match is_cyclic {
            true => receiver.tones.copy_from_slice(&arrival.sent.symbol.tones),
            false => receiver
                .analyser
                .analyse(arrival.reduced, &mut receiver.tones),
        }
        let sums = match arrival.carrier.checked_sub(1) {
            Some(later) => &mut self.sums.later_carriers[later],
            None => &mut self.sums,
        };
        receiver.add(arrival, sums);
        if is_cyclic {
            self.add_cyclic_spectra(arrival.output);
        }
        Ok(())
    }
}

impl Receiver {
    fn add(&mut self, arrival: &Arrival, sums: &mut Sums) {
        self.error.copy_from(arrival.output);
        self.error.add_scaled(-1.0, arrival.reduced);
        let is_distorted = self.error.peak() > Power(1e-20);
        self.bins.clear();
        if is_distorted {
            self.transform.of_samples(&self.error, &mut self.bins);
        }

        let signal = &self.carrier.source.signal;
        let ratios = RATIOS_DB.map(|ratio| Decibels(-ratio).power().0);
        let (mut meant, mut error, mut own_error) = (0.0, 0.0, 0.0);
        let (mut correlation, mut worst) = (Complex64::ZERO, 0.0_f64);
        for (tone, poor) in signal.data().zip(&mut sums.poor_by_tone) {
            let line = self.lines[tone.position];
            let found = self.bins.get(bin(line.frequency, self.error.len()));
            let own = found.map_or(Complex64::ZERO, |bin| {
                bin / (line.gain * signal.format.kind.bin_share())
            });
            self.tones[tone.position] += own;
            let value = arrival.sent.meant[tone.position];
            let all = self.tones[tone.position] - value;
            meant += value.norm_sqr();
            error += all.norm_sqr();
            own_error += own.norm_sqr();
            correlation += all * value.conj();
            let relative = own.norm_sqr() / (tone.gain * tone.gain);
            for (count, ratio) in poor.iter_mut().zip(ratios) {
                *count += u64::from(relative > ratio);
            }
            worst = worst.max(relative);
        }
        sums.symbols += 1;
        sums.equalised.add(signal, arrival.sent.meant, &self.tones);
        sums.meant.add(meant);
        sums.error.add(error);
        sums.own_error.add(own_error);
        sums.correlation[0].add(correlation.re);
        sums.correlation[1].add(correlation.im);
        sums.distorted.add(is_distorted.into());
        for (poor, ratio) in sums.poor.iter_mut().zip(ratios) {
            poor.add((worst > ratio).into());
        }
    }
}
