//! What an amplifier does to the reduced signal (Andgart 2005, Paper VII, sections 2 and 3): the
//! spectrum of its error d, the echo of that through a hybrid, and each tone's ratio of signal to d.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::par::System;
use super::{Conditions, Findings, Layout, Quantity, Study, Tallier, in_parallel};
use crate::error::Result;
use crate::input::{Breakpoints, GAINS, Section};
use crate::link::{Amplifier, TransmitChain};
use crate::report::{Axis, Cell, Panel, Scale, Series, Style};
use crate::signal::{Complex64, Decibels, Dft, Kind, Power, Signal, bin};
use crate::stats::{Events, FixedSum, Mean, merge_by_field};

/// `sdr.csv` gives the share of symbols under each of these ratios, in dB.
const RATIOS_DB: [f64; 5] = [20.0, 30.0, 40.0, 50.0, 60.0];

pub struct Distortion {
    system: System,
    amplifier: Amplifier,
    /// The filters after the amplifier are those from `point` on.
    chain: TransmitChain,
    point: usize,
    /// From the middle of the band to that of the adjacent channel, in tones.
    channel_spacing: i64,
    echo: Option<Echo>,
}

struct Echo {
    hybrid: Breakpoints,
    /// That of a Butterworth filter, or 0 for none.
    receive_order: i32,
    receive_corner_khz: f64,
    floor_dbm_hz: f64,
}

/// Powers are against that of a tone of value 1.
#[derive(Default, Serialize, Deserialize)]
pub struct Sums {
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
    /// By bin.
    spectrum: Vec<FixedSum>,
    error_spectrum: Vec<FixedSum>,
    /// By data tone, and then by ratio.
    poor_by_tone: Vec<Vec<u64>>,
}

merge_by_field!(Sums: symbols, distorted, poor, output, meant, error, own_error, correlation, spectrum, error_spectrum, poor_by_tone);

fn decibels(power: f64) -> f64 {
    Power(power).decibels().0
}

impl Distortion {
    pub const AMPLIFIER_KEYS: &[&str] = &["channel_spacing"];
    pub const ECHO_KEYS: &[&str] = &[
        "hybrid_db",
        "receive_order",
        "receive_corner_khz",
        "floor_dbm_hz",
    ];

    pub fn read(
        scenario: &mut Section,
        system: System,
        chain: TransmitChain,
        point: usize,
    ) -> Result<Self> {
        let signal = &system.source.signal;
        let mut section = scenario.section("amplifier")?;
        let missing = section.refuse(
            "level_db",
            "is missing",
            "add a line such as `level_db = 6` under [amplifier]",
        );
        let amplifier = Amplifier::read(&mut section)?.ok_or(missing)?;
        let width = band(signal).count() as i64;
        let channel_spacing = section
            .or("channel_spacing", width)
            .whole(width as u64..=1 << 20)? as i64;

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
        Ok(Self {
            echo: echo.transpose()?,
            system,
            amplifier,
            chain,
            point,
            channel_spacing,
        })
    }

    fn signal(&self) -> &Signal {
        &self.system.source.signal
    }

    /// The bins that are kept: a real signal's up to half its rate, and all of a complex one's.
    fn frequencies(&self) -> Range<i64> {
        let half = self.signal().format.samples() as i64 / 2;
        if self.signal().format.kind == Kind::Real {
            0..half + 1
        } else {
            -half..half
        }
    }

    fn tally(&self, indices: Range<u64>) -> Sums {
        let (signal, view) = (self.signal(), &self.system.source.view);
        let (size, lines): (_, Vec<_>) = (view.format.samples(), view.main_lines().collect());
        let share = if signal.format.kind == Kind::Real {
            0.5
        } else {
            1.0
        };
        let (unit, ratios) = (
            (view.scale * share).powi(-2),
            RATIOS_DB.map(|ratio| Decibels(-ratio).power().0),
        );
        let mut sums = Sums {
            symbols: indices.end - indices.start,
            poor: vec![Events::default(); ratios.len()],
            correlation: vec![FixedSum::default(); 2],
            spectrum: vec![FixedSum::default(); self.frequencies().count()],
            error_spectrum: vec![FixedSum::default(); self.frequencies().count()],
            poor_by_tone: vec![vec![0; ratios.len()]; signal.data_tones()],
            ..Sums::default()
        };
        let (mut sender, mut transform) = (self.system.sender(), Dft::new(size));
        let (mut output, mut bins, mut error_bins) =
            (sender.symbol.samples.clone(), Vec::new(), Vec::new());
        for index in indices {
            sender.send(index);
            output.copy_from(&sender.symbol.samples);
            self.amplifier.amplify(&mut output);
            sums.output.add(output.mean_power().0);
            transform.of_samples(&output, &mut bins);
            output.add_scaled(-1.0, &sender.symbol.samples);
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

            let (mut meant, mut error, mut own_error, mut correlation, mut worst) =
                (0.0, 0.0, 0.0, Complex64::ZERO, 0.0_f64);
            for (tone, poor) in signal.data().zip(&mut sums.poor_by_tone) {
                let line = lines[tone.position];
                let own = error_bins
                    .get(bin(line.frequency, size))
                    .map_or(Complex64::ZERO, |bin| bin / (line.gain * share));
                let value = sender.meant()[tone.position];
                let all = own + sender.symbol.tones[tone.position] - value;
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
        }
        sums
    }

    /// The band's power over that of the stronger adjacent channel, if the samples reach there.
    fn leakage_ratio(&self, spectrum: &[FixedSum]) -> Option<f64> {
        let (all, own) = (self.frequencies(), band(self.signal()));
        let power = |shift: i64| {
            let bins = spectrum.get(
                usize::try_from(own.start + shift - all.start).ok()?
                    ..(own.end + shift - all.start) as usize,
            )?;
            Some(bins.iter().map(|sum| sum.value()).sum::<f64>())
        };
        Some(decibels(
            power(0)?
                / [-1, 1]
                    .into_iter()
                    .filter_map(|side| power(side * self.channel_spacing))
                    .reduce(f64::max)?,
        ))
    }

    /// The columns of `psd.csv`.
    fn spectra(&self, sums: &Sums) -> Vec<[Option<f64>; 8]> {
        let (signal, first) = (self.signal(), self.frequencies().start);
        let size = signal.format.fft_size as i64;
        let error = |frequency: i64| {
            let frequency = if signal.format.kind == Kind::Real {
                frequency.abs()
            } else {
                frequency
            };
            sums.error_spectrum[(frequency - first) as usize].value() / sums.symbols as f64
        };
        let row = |(frequency, output): (i64, &FixedSum)| {
            let half = signal.format.samples() as i64 / 2;
            let aliases = (-half..half)
                .skip((frequency + half).rem_euclid(size) as usize)
                .step_by(size as usize);
            let folded = (frequency.abs() <= size / 2).then(|| decibels(aliases.map(error).sum()));
            let onward = self.chain.images(
                frequency,
                size as usize,
                self.point,
                self.chain.filters.len(),
            )[0]
            .1
            .norm_sqr();
            let khz = signal
                .units
                .tone_spacing_khz
                .map(|spacing| spacing * frequency as f64);
            let on_line = signal
                .units
                .psd_dbm_hz
                .map(|psd| psd + decibels(error(frequency) * onward));
            let echo = self
                .echo
                .as_ref()
                .zip(khz.zip(on_line))
                .map(|(echo, (khz, level))| {
                    let stopped = if echo.receive_order > 0 {
                        (khz / echo.receive_corner_khz).powi(2 * echo.receive_order)
                    } else {
                        0.0
                    };
                    level + echo.hybrid.at(khz) - decibels(1.0 + stopped)
                });
            let psd = decibels(output.value() / sums.symbols as f64);
            [
                Some(frequency as f64),
                Some(psd),
                Some(decibels(error(frequency))),
                folded,
                khz,
                signal
                    .units
                    .psd_dbm_hz
                    .map(|own| own + psd + decibels(onward)),
                on_line,
                echo,
            ]
        };
        self.frequencies().zip(&sums.spectrum).map(row).collect()
    }
}

fn band(signal: &Signal) -> Range<i64> {
    signal.tones[0].number.into()..i64::from(signal.tones[signal.tones.len() - 1].number) + 1
}

impl Study for Distortion {
    type Tally = Sums;

    #[rustfmt::skip]
    const LAYOUT: Layout = Layout {
        tables: &[
            ("distortion.csv", &[
                "ibo_db", "obo_db", "evm_db", "evm_db_ci_low", "evm_db_ci_high", "evm_corrected_db",
                "aclr_db", "sdr_db", "sdr_db_ci_low", "sdr_db_ci_high", "distorted_share",
                "distorted_share_ci_low", "distorted_share_ci_high", "under_40_db_share",
                "under_40_db_share_ci_low", "under_40_db_share_ci_high", "echo_clear_above_khz", "symbols",
            ]),
            ("psd.csv", &[
                "frequency", "psd_db", "error_psd_db", "folded_error_psd_db", "frequency_khz",
                "psd_dbm_hz", "error_dbm_hz", "echo_dbm_hz",
            ]),
            ("sdr.csv", &["tone", "sdr_db", "under_20_db", "under_30_db", "under_40_db", "under_50_db", "under_60_db"]),
        ],
        figure: "distortion.svg",
    };

    fn begin<'a>(&'a self, _: Range<u64>, _: Conditions<'a>) -> Result<Tallier<'a, Sums>> {
        in_parallel(|indices| self.tally(indices))
    }

    fn findings(&self, sums: &Sums) -> Findings {
        let (signal, view, symbols) =
            (self.signal(), &self.system.source.view, sums.symbols as f64);
        let (meant, spectra) = (sums.meant.value() / symbols, self.spectra(sums));
        let evm = sums.error.in_decibels(sums.symbols, meant.recip());
        let [sdr, sdr_high, sdr_low] = sums
            .own_error
            .in_decibels(sums.symbols, meant.recip())
            .map(|level| -level);
        // The best common gain is 1 + c, and what it leaves is measured against the signal that it scales.
        let common = Complex64::new(sums.correlation[0].value(), sums.correlation[1].value())
            / sums.meant.value();
        let corrected = decibels(
            (sums.error.over(sums.symbols)[0] / meant - common.norm_sqr()).max(0.0)
                / (1.0 + common).norm_sqr(),
        );
        let back_offs = [1.0, sums.output.value() / symbols]
            .map(|power| decibels(self.amplifier.level.0 / power));
        let leakage = self.leakage_ratio(&sums.spectrum);
        let clear_above = self.echo.as_ref().map(|echo| {
            spectra
                .iter()
                .rfind(|row| row[7] > Some(echo.floor_dbm_hz))
                .and_then(|row| row[4])
                .unwrap_or(0.0)
        });
        let (distorted, poor) = (
            sums.distorted.share(sums.symbols, 1),
            sums.poor[2].share(sums.symbols, 1),
        );
        let numbers = back_offs
            .into_iter()
            .chain(evm)
            .chain([corrected])
            .map(Some)
            .chain([leakage]);
        let numbers = numbers
            .chain(
                [sdr, sdr_low, sdr_high]
                    .into_iter()
                    .chain(distorted)
                    .chain(poor)
                    .map(Some),
            )
            .chain([clear_above]);

        let lines: Vec<_> = view.main_lines().collect();
        let by_tone = signal.data().zip(&sums.poor_by_tone).map(|(tone, poor)| {
            let line = lines[tone.position];
            let error = sums.error_spectrum[(line.frequency - self.frequencies().start) as usize]
                .value()
                / symbols;
            let ratio = decibels((tone.gain * line.gain.norm() / view.scale).powi(2) / error);
            [Cell::whole(line.frequency), Cell::Estimate(ratio)]
                .into_iter()
                .chain(
                    poor.iter()
                        .map(|&count| Cell::Estimate(count as f64 / symbols)),
                )
                .collect()
        });

        let (x, y, axes) = match signal.units.tone_spacing_khz.zip(signal.units.psd_dbm_hz) {
            Some(_) => (4, [5, 6, 7], ["Frequency (kHz)", "PSD (dBm/Hz)"]),
            None => (
                0,
                [1, 2, 7],
                ["Frequency (tones)", "PSD against a data tone (dB)"],
            ),
        };
        let highest = spectra
            .iter()
            .filter_map(|row| row[y[0]])
            .fold(f64::MIN, f64::max);
        let curve = |label, style, column: usize| {
            Series::new(
                label,
                style,
                spectra
                    .iter()
                    .filter_map(|row| row[x].zip(row[column]))
                    .filter(|point| point.1 > highest - 130.0),
            )
        };
        let panel = |series| Panel {
            x: Axis::linear(axes[0]),
            y: Axis::linear(axes[1]),
            series,
        };
        let all = [
            curve("output", Style::Main(0), y[0]),
            curve("error", Style::Main(1), y[1]),
            curve("echo", Style::Minor(0), y[2]),
        ];
        let plotted = |name| Quantity::new(name, Some(Scale::Linear));
        let mut readings = vec![(plotted("EVM (dB)"), evm.into())];
        // Beside a real baseband signal lie its own images, and no other channel.
        readings.extend(
            leakage
                .filter(|_| signal.format.kind == Kind::Complex)
                .map(|ratio| (plotted("ACLR (dB)"), ratio.into())),
        );
        readings.extend([
            (
                Quantity::new("output back-off (dB)", None),
                back_offs[1].into(),
            ),
            (Quantity::new("share distorted", None), distorted.into()),
        ]);
        readings.extend(
            clear_above.map(|khz| (Quantity::new("echo clear above (kHz)", None), khz.into())),
        );
        Findings {
            tables: vec![
                vec![
                    numbers
                        .map(Cell::estimate)
                        .chain([Cell::whole(sums.symbols)])
                        .collect(),
                ],
                spectra
                    .iter()
                    .map(|row| row.map(Cell::estimate).into())
                    .collect(),
                by_tone.collect(),
            ],
            overlay: vec![panel(vec![all[0].clone()])],
            panels: vec![panel(
                all.into_iter()
                    .filter(|series| !series.points.is_empty())
                    .collect(),
            )],
            readings,
            par: None,
        }
    }
}
