//! The terms of a measure that need no run.

use std::f64::consts::PI;

use statrs::function::factorial::binomial;
use toml::Table;

use super::trials;
use crate::input::Section;
use crate::link::cable::Cable;
use crate::link::{Driver, TransmitChain};
use crate::scenario::BuiltIn;
use crate::signal::random::{Generator, Purpose};
use crate::signal::{
    self, Amplitude, Complex64, Decibels, Dft, Format, Kind, energy, kernel_search,
};
use crate::study::timing::Estimators;
use crate::theory::{PsdBounds, boundary, shaping};

fn in_db(crest: Amplitude) -> f64 {
    crest.power().decibels().0
}

pub fn evaluate(function: &str, arguments: &[f64]) -> Option<f64> {
    let searched = |size: f64, edge: f64, count: f64| {
        let format = Format {
            kind: Kind::Complex,
            fft_size: size as usize,
            oversampling: 1,
        };
        kernel_search::search(
            format,
            &(-edge as i32..=edge as i32).collect::<Vec<_>>(),
            count as usize,
            1,
            None,
        )
    };
    Some(match (function, arguments) {
        ("number", &[number]) => number,
        ("sets", &[tones, reserved]) => binomial(tones as u64, reserved as u64),
        ("polygon_excess_db", &[sides]) => in_db(Amplitude((PI / sides).cos().recip())),
        ("best_random_sidelobe", &[size, edge, count]) => searched(size, edge, count).best_drawn,
        ("median_random_sidelobe", &[size, edge, count]) => {
            searched(size, edge, count).median_drawn
        }
        ("injection_gain_db", &[size, levels, peak, gap, shifts]) => {
            shaping::injection_gain(size, levels, 2.0 * levels + gap, shifts, Decibels(peak)).0
        }
        ("energy", &[re, im, period, across, up]) => {
            ((re + period * across).powi(2) + (im + period * up).powi(2)) / (re * re + im * im)
        }
        ("par_at_rate", &[rate]) => {
            let limit = boundary(1e-3, 6.0, |limit| {
                shaping::shaping_bound(Amplitude(limit), 4.0).1 > rate
            });
            shaping::shaping_bound(Amplitude(limit), 4.0).0.0
        }
        ("rate_at_par", &[par]) => {
            let limit = boundary(1e-3, 6.0, |limit| {
                shaping::shaping_bound(Amplitude(limit), 4.0).0.0 > par
            });
            shaping::shaping_bound(Amplitude(limit), 4.0).1
        }
        ("par_under", &[limit]) => shaping::shaping_bound(Amplitude(limit), 4.0).0.0,
        ("clipping_noise_db", &[level]) => shaping::clipping_noise(Amplitude(level)).decibels().0,
        ("clipping_error_rate", &[level, bits]) => {
            shaping::clipping_error_rate(Amplitude(level), bits)
        }
        ("short_form_error", &[]) => {
            let taps: Vec<_> = (0..13)
                .map(|n| {
                    if n % 6 == 0 {
                        [1.0, 0.7, 0.8][n / 6] / 2.13_f64.sqrt()
                    } else {
                        0.0
                    }
                })
                .map(Complex64::from)
                .collect();
            let estimators = Estimators::new(128, 16, &taps, 0.1, 256);
            estimators.error_of_short_form(
                &Generator::new(1)
                    .gaussians(0, Purpose::Noise)
                    .take(estimators.observed())
                    .collect::<Vec<_>>(),
                200,
            )?
        }
        ("chain_gain_db", &[tone]) => {
            20.0 * built_in_chain("transmit-chain")?
                .images(tone as i64, 512, 0, 3)
                .iter()
                .find(|line| line.0 == tone as i64)?
                .1
                .norm()
                .log10()
        }
        ("driver_cut_error_db", &[taps]) => {
            let driver = built_in_chain("line-driver")?.filters.pop()?;
            let mut response = vec![0.0; taps as usize];
            response[0] = 1.0;
            driver.run(&mut response, &mut Default::default());
            let gains = Dft::new(4096).of_taps(
                &response
                    .into_iter()
                    .map(Complex64::from)
                    .collect::<Vec<_>>(),
            );
            (33..=255)
                .map(|tone| {
                    (20.0 * (gains[tone].norm() / driver.gain(tone as f64 / 4096.0).norm()).log10())
                        .abs()
                })
                .fold(0.0, f64::max)
        }
        ("loop_energy_after", &[tap]) => {
            let mut table = "cable = '26-awg'\nlength_km = 4".parse().ok()?;
            let taps = Cable::read(&mut Section::new("", &mut table))
                .ok()??
                .taps(512, 4.3125, 512);
            energy(&taps[tap as usize..]) / energy(&taps)
        }
        _ => {
            let others = [of_design, of_driver, trials::evaluate];
            return others.iter().find_map(|other| other(function, arguments));
        }
    })
}

/// Paper IV, at 1e-7 per sample and under an average limit of −10 dB.
fn of_design(function: &str, arguments: &[f64]) -> Option<f64> {
    const AVERAGE: Decibels = Decibels(-10.0);
    let of = |kind, size: f64, tones| PsdBounds::new(kind, size as usize, tones, 1e-7);
    let (mut bounds, reserved, rest) = match (function, arguments) {
        ("real_gaussian_level_db", []) => return Some(in_db(of(Kind::Real, 0.0, 0.0).unreduced)),
        ("complex_gaussian_level_db", []) => {
            return Some(in_db(of(Kind::Complex, 0.0, 0.0).unreduced));
        }
        ("rice_probability", &[size]) => (of(Kind::Real, size, 0.0), 0, arguments),
        (_, [size, tones, reserved, rest @ ..]) => {
            (of(Kind::Real, *size, *tones), *reserved as usize, rest)
        }
        _ => return None,
    };
    let crest = |level| Decibels(level).amplitude();
    let allowed = |target| bounds.limit_allowed(reserved, target, AVERAGE);
    Some(match (function, rest) {
        ("rice_probability", _) => bounds.symbol_probability(bounds.unreduced),
        ("peak_bound_db", &[limit]) => in_db(bounds.under_peak_limit(reserved, Decibels(limit))),
        ("limit_allowed_db", &[target]) => allowed(crest(target)).0,
        ("limit_needed_db", &[target]) => bounds.limit_needed(reserved, crest(target)).0,
        ("reached_db", &[target]) => {
            in_db(bounds.under_peak_limit(reserved, allowed(crest(target)))).max(target)
        }
        ("target_allowed_db", &[limit]) => {
            boundary(0.0, 20.0, |target| allowed(crest(target)).0 >= limit)
        }
        ("bound_at_db", &[average, peak, decades]) => {
            let is_past = |crest| bounds.symbol_probability(Amplitude(crest)).log10() < decades;
            bounds.unreduced = Amplitude(boundary(1.0, 10.0, is_past));
            let average = bounds.under_average_limit(reserved, Decibels(average));
            in_db(average).max(in_db(bounds.under_peak_limit(reserved, Decibels(peak))))
        }
        _ => return None,
    })
}

/// The circuit of `driver-load` on a cable of this gauge and length, with a resistor at its end; over ADSL's tones.
fn of_driver(function: &str, arguments: &[f64]) -> Option<f64> {
    let &[gauge, length_km, far_end_ohms, ref rest @ ..] = arguments else {
        return None;
    };
    let scenario: Table = BuiltIn::find("driver-load").ok()?.text().parse().ok()?;
    let mut circuit = scenario["filter"].as_array()?.last()?.as_table()?.clone();
    circuit["cable"] = format!("{gauge}-awg").into();
    circuit["length_km"] = length_km.into();
    circuit["load_ohms"] = far_end_ohms.into();
    let driver = Driver::read(&mut Section::new("", &mut circuit)).ok()?;
    let khz = |tone: f64| 4.3125 * tone;
    let band = || (33..=255).map(|tone| khz(tone.into()));
    let resistive = |khz| driver.loaded_by(100.0).gain(khz);
    Some(match (function, rest) {
        ("driver_gain_db", &[tone]) => in_db(Amplitude(driver.gain(khz(tone)).norm())),
        ("driver_error_db", []) => {
            let error: f64 = band()
                .map(|khz| (driver.gain(khz) - resistive(khz)).norm_sqr())
                .sum();
            10.0 * (error / band().map(|khz| resistive(khz).norm_sqr()).sum::<f64>()).log10()
        }
        ("driver_pulse", &[microseconds]) => {
            let tones =
                band().map(|khz| driver.gain(khz) * Complex64::cis(2e-3 * PI * khz * microseconds));
            tones.sum::<Complex64>().re / band().count() as f64
        }
        _ => return None,
    })
}

fn built_in_chain(name: &str) -> Option<TransmitChain> {
    let mut table = BuiltIn::find(name).ok()?.text().parse().ok()?;
    let mut top = Section::new("", &mut table);
    let (signal, _) = signal::settings::read(&mut top).ok()?;
    TransmitChain::read(&mut top, "filter", &signal).ok()
}
