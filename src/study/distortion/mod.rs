//! What an amplifier does to the reduced signal (Andgart 2005, Paper VII, sections 2 and 3): the
//! spectrum of its error d, the echo of that through a hybrid, and each tone's ratio of signal to d.

mod findings;
mod leakage;

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use self::leakage::Channels;
use super::{
    Calibration, Conditions, Findings, Layout, Listing, NODE_KEYS, Ready, Study, Subject, Tallier,
    idle, in_parallel,
};
use crate::error::Result;
use crate::input::{Breakpoints, GAINS, Section};
use crate::link::{Amplifier, TransmitChain};
use crate::report::Heading::{Number, Whole};
use crate::signal::{Complex64, Decibels, Dft, Power, Samples, Signal, bin};
use crate::stats::{Events, FixedSum, Mean, merge_by_field};
use crate::transmit::{System, Transmitter};

pub const LISTING: Listing = Listing::new(
    "distortion",
    &[
        NODE_KEYS,
        ("amplifier", Amplifier::KEYS),
        ("amplifier", &["channel_spacing"]),
        (
            "echo",
            &[
                "hybrid_db",
                "receive_order",
                "receive_corner_khz",
                "floor_dbm_hz",
            ],
        ),
    ],
    |scenario, subject| Ok(Arc::new(Distortion::read(scenario, subject)?)),
);

/// `sdr.csv` gives the share of symbols under each of these ratios, in dB.
const RATIOS_DB: [f64; 5] = [20.0, 30.0, 40.0, 50.0, 60.0];

struct Distortion {
    system: System,
    amplifier: Amplifier,
    /// The filters after the amplifier are those from `node` on.
    chain: TransmitChain,
    node: usize,
    channels: Channels,
    echo: Option<Echo>,
}

struct Echo {
    hybrid: Breakpoints,
    /// The order of the receiver's Butterworth filter, or 0 for none.
    receive_order: i32,
    receive_corner_khz: f64,
    floor_dbm_hz: f64,
}

/// Powers are against that of a tone of value 1.
#[derive(Default, Serialize, Deserialize)]
struct Sums {
    symbols: u64,
    distorted: Events,
    /// The symbols with a tone under each of the ratios.
    poor: Vec<Events>,
    output: FixedSum,
    /// Over the data tones: |X|², |Y − X|², |d|², and the two parts of (Y − X) conj(X).
    meant: FixedSum,
    error: Mean,
    own_error: Mean,
    correlation: Vec<FixedSum>,
    /// The output's power in each bin, and the error's.
    spectrum: Vec<FixedSum>,
    error_spectrum: Vec<FixedSum>,
    /// For each data tone and each ratio, the symbols in which the tone is under it.
    poor_by_tone: Vec<Vec<u64>>,
}

merge_by_field!(Sums: symbols, distorted, poor, output, meant, error, own_error, correlation, spectrum, error_spectrum, poor_by_tone);

impl Distortion {
    fn read(scenario: &mut Section, subject: Subject) -> Result<Self> {
        let Subject {
            system,
            chain,
            node,
            ..
        } = subject;
        let signal = &system.source.signal;
        let mut section = scenario.section("amplifier")?;
        let missing = section.refuse(
            "level_db",
            "is missing",
            "add a line such as `level_db = 6` under [amplifier]",
        );
        let amplifier = Amplifier::read(&mut section, signal.format.kind)?.ok_or(missing)?;
        let channels = Channels::read(scenario, signal)?;
        idle::prefix(scenario)?;
        idle::mask(scenario, &system)?;
        idle::costs(scenario)?;

        let mut section = scenario.section("echo")?;
        if !section.is_empty()
            && signal
                .units
                .tone_spacing_khz
                .zip(signal.units.psd_dbm_hz)
                .is_none()
        {
            return Err(section.refuse(
                "hybrid_db",
                "needs physical units",
                "add `tone_spacing_khz` and `psd_dbm_hz` under [signal]",
            ));
        }
        let echo = (!section.is_empty()).then(|| -> Result<_> {
            Ok(Echo {
                hybrid: section.or("hybrid_db", -20).response(GAINS)?,
                receive_order: section.or("receive_order", 0).whole(0..=20)? as i32,
                receive_corner_khz: section
                    .or("receive_corner_khz", 138)
                    .number_in(1e-3..=1e9)?,
                floor_dbm_hz: section.or("floor_dbm_hz", -140).number_in(-300.0..=100.0)?,
            })
        });
        let echo = echo.transpose()?;
        if echo.as_ref().is_some_and(|echo| echo.receive_order == 0) {
            section.pass_over(&["receive_corner_khz"], "without a `receive_order`");
        }
        Ok(Self {
            echo,
            system,
            amplifier,
            chain: chain.clone(),
            node,
            channels,
        })
    }

    fn signal(&self) -> &Signal {
        &self.system.source.signal
    }

    fn frequencies(&self) -> Range<i64> {
        let format = self.signal().format;
        format.kind.bins(format.samples())
    }

    fn tally(&self, transmitter: &Transmitter, indices: Range<u64>) -> Result<Sums> {
        let (signal, view) = (self.signal(), &self.system.source.view);
        let (size, lines): (_, Vec<_>) = (view.format.samples(), view.main_lines().collect());
        let share = signal.format.kind.bin_share();
        let unit = (view.scale * share).powi(-2);
        let ratios = RATIOS_DB.map(|ratio| Decibels(-ratio).power().0);
        let mut sums = Sums {
            symbols: indices.end - indices.start,
            poor: vec![Events::default(); ratios.len()],
            correlation: vec![FixedSum::default(); 2],
            spectrum: vec![FixedSum::default(); self.frequencies().count()],
            error_spectrum: vec![FixedSum::default(); self.frequencies().count()],
            poor_by_tone: vec![vec![0; ratios.len()]; signal.data_tones()],
            ..Sums::default()
        };

        let mut transform = Dft::new(size);
        let mut output = Samples::zeros(view.format);
        let mut bins = Vec::new();
        let mut error_bins = Vec::new();
        transmitter.sender().send_each(indices, |_, sent| {
            output.copy_from(&sent.symbol.samples);
            crate::link::Stage::process(&mut self.amplifier.clone(), &mut output);
            sums.output.add(output.mean_power().0);
            transform.of_samples(&output, &mut bins);
            output.add_scaled(-1.0, &sent.symbol.samples);
            let is_distorted = output.peak() > Power(1e-20);
            error_bins.clear();
            if is_distorted {
                transform.of_samples(&output, &mut error_bins);
            }
            for (spectrum, bins) in [
                (&mut sums.spectrum, &bins),
                (&mut sums.error_spectrum, &error_bins),
            ]
            .into_iter()
            .filter(|(_, bins)| !bins.is_empty())
            {
                spectrum
                    .iter_mut()
                    .zip(self.frequencies())
                    .for_each(|(sum, frequency)| {
                        sum.add(bins[bin(frequency, size)].norm_sqr() * unit)
                    });
            }

            let mut meant = 0.0;
            let mut error = 0.0;
            let mut own_error = 0.0;
            let mut correlation = Complex64::ZERO;
            let mut worst = 0.0_f64;
            for (tone, poor) in signal.data().zip(&mut sums.poor_by_tone) {
                let line = lines[tone.position];
                let own = error_bins
                    .get(bin(line.frequency, size))
                    .map_or(Complex64::ZERO, |bin| bin / (line.gain * share));
                let value = sent.meant[tone.position];
                let all = own + sent.symbol.tones[tone.position] - value;
                (meant, error, own_error, correlation) = (
                    meant + value.norm_sqr(),
                    error + all.norm_sqr(),
                    own_error + own.norm_sqr(),
                    correlation + all * value.conj(),
                );
                let relative = own.norm_sqr() / (tone.gain * tone.gain);
                poor.iter_mut()
                    .zip(ratios)
                    .for_each(|(count, ratio)| *count += u64::from(relative > ratio));
                worst = worst.max(relative);
            }
            sums.meant.add(meant);
            sums.error.add(error);
            sums.own_error.add(own_error);
            sums.correlation
                .iter_mut()
                .zip([correlation.re, correlation.im])
                .for_each(|(sum, part)| sum.add(part));
            sums.distorted.add(is_distorted.into());
            sums.poor
                .iter_mut()
                .zip(ratios)
                .for_each(|(poor, ratio)| poor.add((worst > ratio).into()));
            Ok(())
        })?;
        Ok(sums)
    }
}

impl Study for Distortion {
    type Tally = Sums;

    #[rustfmt::skip]
    const LAYOUT: Layout = Layout {
        tables: &[
            ("distortion.csv", &[
                Number("ibo_db"), Number("obo_db"), Number("evm_db"), Number("evm_db_ci_low"),
                Number("evm_db_ci_high"), Number("evm_corrected_db"), Number("aclr_db"), Number("sdr_db"),
                Number("sdr_db_ci_low"), Number("sdr_db_ci_high"), Number("distorted_share"),
                Number("distorted_share_ci_low"), Number("distorted_share_ci_high"),
                Number("under_40_db_share"), Number("under_40_db_share_ci_low"),
                Number("under_40_db_share_ci_high"), Number("echo_clear_above_khz"), Whole("symbols"),
            ]),
            ("psd.csv", &[
                Number("frequency"), Number("psd_db"), Number("error_psd_db"), Number("folded_error_psd_db"),
                Number("frequency_khz"), Number("psd_dbm_hz"), Number("error_dbm_hz"), Number("echo_dbm_hz"),
            ]),
            ("sdr.csv", &[
                Whole("tone"), Number("sdr_db"), Number("under_20_db"), Number("under_30_db"),
                Number("under_40_db"), Number("under_50_db"), Number("under_60_db"),
            ]),
        ],
        figure: "distortion.svg",
    };

    fn system(&self) -> &System {
        &self.system
    }

    /// The release filled in the band's width for a spacing that was not given.
    fn as_released(&self, settings: &mut Table) {
        if let Some(Value::Table(amplifier)) = settings.get_mut("amplifier") {
            amplifier
                .entry("channel_spacing")
                .or_insert(self.channels.width().into());
        }
    }

    fn begin<'a>(
        &'a self,
        ready: &Ready,
        _: Range<u64>,
        _: Conditions<'a>,
    ) -> Result<Tallier<'a, Sums>> {
        let transmitter = ready.transmitter.clone();
        in_parallel(move |indices| self.tally(&transmitter, indices))
    }

    fn findings(&self, sums: &Sums, _: &Calibration) -> Findings {
        self.conclude(sums)
    }
}
