//! A twisted pair between 100 Ω ends, by the ANSI two-port model. Per km, with f in Hz:
//!
//! ```text
//! R = (r⁴ + a f²)^¼     L = (l₀ + l∞ v)/(1 + v),  v = (f/f_m)^b     C     G = g₀ f^g_e
//! ```
//!
//! The two gauges' constants are from public copies of the standard, not from its own text.

use std::f64::consts::TAU;

use crate::error::Result;
use crate::input::Section;
use crate::signal::{Complex64, Dft};

/// r, a, l₀, l∞, f_m, b, C, g₀ and g_e.
type Constants = [f64; 9];

const GAUGES: [(&str, Constants); 2] = [
    (
        "26-awg",
        [
            286.17578,
            0.14769620,
            675.36888e-6,
            488.95186e-6,
            806338.63,
            0.92930728,
            49e-9,
            43e-9,
            0.70,
        ],
    ),
    (
        "24-awg",
        [
            174.55888,
            0.053073481,
            617.29539e-6,
            478.97099e-6,
            553760.0,
            1.1529766,
            50e-9,
            234.87476e-15,
            1.38,
        ],
    ),
];
pub const LOAD_OHMS: f64 = 100.0;

#[derive(Clone, Copy, Debug)]
pub struct Cable {
    constants: Constants,
    length_km: f64,
}

impl Cable {
    pub const KEYS: &[&str] = &["cable", "length_km"];

    pub fn read(section: &mut Section) -> Result<Option<Self>> {
        let Some(mut entry) = section.optional("cable") else {
            return Ok(None);
        };
        let constants = if entry.value().is_array() || entry.file().is_some() {
            let constants = Constants::try_from(entry.real_taps()?).ok().filter(|own| {
                own.iter().all(|&value| value >= 0.0) && own[4] > 0.0 && own[6] > 0.0
            });
            constants.ok_or_else(|| {
                entry.refuse(
                    "is not nine positive constants",
                    "give r, a, l0, l_inf, f_m, b, C, g0 and g_e, in SI units per km",
                )
            })?
        } else {
            entry.choice("a cable", &GAUGES)?
        };
        Ok(Some(Self {
            constants,
            length_km: section.required("length_km", "2")?.number_in(0.0..=30.0)?,
        }))
    }

    /// Its characteristic impedance, and what is left of a wave at the far end.
    fn wave(self, frequency_khz: f64) -> (Complex64, Complex64) {
        let (f, [r, a, l0, l_inf, f_m, b, c, g0, g_e]) =
            ((1e3 * frequency_khz).max(1e-3), self.constants);
        let v = (f / f_m).powf(b);
        let series = Complex64::new(
            (r.powi(4) + a * f * f).powf(0.25),
            TAU * f * (l0 + l_inf * v) / (1.0 + v),
        );
        let shunt = Complex64::new(g0 * f.powf(g_e), TAU * f * c);
        let along = (series * shunt).sqrt() * self.length_km;
        // The decaying exponential alone cannot overflow.
        ((series / shunt).sqrt(), (-along).exp())
    }

    /// In ohms, with `far_end_ohms` across the other end.
    pub fn input_impedance(self, frequency_khz: f64, far_end_ohms: f64) -> Complex64 {
        let (impedance, decay) = self.wave(frequency_khz);
        let reflected = decay * decay * (far_end_ohms - impedance) / (far_end_ohms + impedance);
        impedance * (1.0 + reflected) / (1.0 - reflected)
    }

    pub fn gain(self, frequency_khz: f64) -> Complex64 {
        let (impedance, decay) = self.wave(frequency_khz);
        let mismatch = impedance + LOAD_OHMS * LOAD_OHMS / impedance;
        4.0 * LOAD_OHMS * decay
            / (2.0 * LOAD_OHMS * (1.0 + decay * decay) + mismatch * (1.0 - decay * decay))
    }

    /// `count` taps of its response, from where that first reaches 1% of its peak.
    pub fn taps(self, fft_size: usize, tone_spacing_khz: f64, count: usize) -> Vec<Complex64> {
        let size = 16 * fft_size;
        let gain = |bin: usize| self.gain(bin as f64 * tone_spacing_khz / 16.0);
        let mut response: Vec<_> = (0..size)
            .map(|bin| {
                if bin <= size / 2 {
                    gain(bin)
                } else {
                    gain(size - bin).conj()
                }
            })
            .collect();
        Dft::new(size).inverse(&mut response);
        let peak = response
            .iter()
            .fold(0.0_f64, |peak, tap| peak.max(tap.re.abs()));
        let taps = response
            .iter()
            .skip_while(|tap| tap.re.abs() < 0.01 * peak)
            .take(count);
        taps.map(|tap| (tap.re / size as f64).into()).collect()
    }
}
