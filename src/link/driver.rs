//! A line driver that synthesises its output impedance (Andgart 2005, Paper VI, section 2).
//!
//! The amplifier's output v_s feeds the load Z_L through R_S. Its inverting input has R₃ from v_s and Z₁ to ground.
//! Its other input has Z₂ from the signal x, and R₁ from the load. The supply must cover v_s, and by eq. (1)
//!
//! ```text
//! V_s/X = (R₃ + Z₁)(Z_L R_S + R₁R_S + Z_L R₁) / (Z_L(Z₁R_S + Z₁R₁ − Z₂R₃) + Z₁R_S(R₁ + Z₂))
//! ```
//!
//! Two such amplifiers in counter phase drive a transformer, so each sees half of what that presents.

use std::f64::consts::TAU;

use super::cable::Cable;
use crate::error::Result;
use crate::input::Section;
use crate::signal::Complex64;

/// In ohms, farads and henries. What may be infinite is kept as its reciprocal.
#[derive(Clone, Copy, Debug)]
pub struct Driver {
    rs: f64,
    per_r1: f64,
    r3: f64,
    z1: f64,
    per_z1_series_farads: f64,
    z2: f64,
    z2_parallel_farads: f64,
    /// The line's side of the transformer has so many turns for each one of the driver's.
    turns: f64,
    per_magnetising_henries: f64,
    leakage_henries: f64,
    cable: Option<Cable>,
    /// Across the transformer, or across the far end of a cable.
    load_ohms: f64,
}

impl Driver {
    pub const KEYS: &[&str] = &[
        "rs_ohms",
        "r1_ohms",
        "r3_ohms",
        "z1_ohms",
        "z1_series_nf",
        "z2_ohms",
        "z2_parallel_pf",
        "turns",
        "magnetising_uh",
        "leakage_uh",
        "load_ohms",
        "cable",
        "length_km",
    ];

    pub fn is_in(section: &Section) -> bool {
        Self::KEYS.iter().any(|key| section.has(key))
    }

    pub fn read(section: &mut Section) -> Result<Self> {
        let mut ohms = |key, example| section.required(key, example)?.number_in(1e-3..=1e9);
        let (rs, r3) = (ohms("rs_ohms", "2.5")?, ohms("r3_ohms", "4000")?);
        let z1 = ohms("z1_ohms", "1000")?;
        let mut reciprocal = |key, unit: f64| {
            let entry = section.or(key, f64::INFINITY);
            let value = entry.number("a value from 0.001 up, or inf", |value| value >= 1e-3);
            value.map(|value| (value * unit).recip())
        };
        let per_r1 = reciprocal("r1_ohms", 1.0)?;
        let per_z1_series_farads = reciprocal("z1_series_nf", 1e-9)?;
        let per_magnetising_henries = reciprocal("magnetising_uh", 1e-6)?;
        // With no feedback, no current flows in Z₂.
        let z2 = match per_r1 > 0.0 {
            true => section.required("z2_ohms", "1900")?.number_in(1e-3..=1e9)?,
            false => 1.0,
        };
        let driver = Self {
            per_r1,
            per_z1_series_farads,
            per_magnetising_henries,
            z2_parallel_farads: 1e-12 * section.or("z2_parallel_pf", 0).number_in(0.0..=1e9)?,
            leakage_henries: 1e-6 * section.or("leakage_uh", 0).number_in(0.0..=1e6)?,
            turns: section.or("turns", 1).number_in(0.01..=100.0)?,
            cable: Cable::read(section)?,
            load_ohms: section.or("load_ohms", 100).number_in(1e-3..=1e9)?,
            rs,
            r3,
            z1,
            z2,
        };
        if driver.cable.is_none() {
            section.pass_over(&["length_km"], "without a `cable`");
        }
        if driver.per_r1 == 0.0 {
            section.pass_over(&["z2_ohms", "z2_parallel_pf"], "without an `r1_ohms`");
        }
        // The output resistance, with the capacitors at their extremes, must be positive.
        if z1 * (1.0 + rs * driver.per_r1) <= z2 * r3 * driver.per_r1 {
            return Err(section.refuse(
                "r1_ohms",
                "feeds back so much that the output resistance is negative",
                format!("raise it above {:.0}", z2 * r3 / z1 - rs),
            ));
        }
        Ok(driver)
    }

    /// The same with a resistor in place of the line.
    pub fn loaded_by(self, load_ohms: f64) -> Self {
        Self {
            cable: None,
            load_ohms,
            ..self
        }
    }

    /// Z₁, Z₂ and Z_L.
    fn impedances(&self, frequency_khz: f64) -> [Complex64; 3] {
        let s = Complex64::I * TAU * (1e3 * frequency_khz).max(1e-3);
        let line = self.cable.map_or(self.load_ohms.into(), |cable| {
            cable.input_impedance(frequency_khz, self.load_ohms)
        });
        let presented =
            s * self.leakage_henries + (self.per_magnetising_henries / s + line.inv()).inv();
        [
            self.z1 + self.per_z1_series_farads / s,
            (self.z2.recip() + s * self.z2_parallel_farads).inv(),
            presented / (2.0 * self.turns * self.turns),
        ]
    }

    /// Eq. (1), divided through by R₁.
    pub fn gain(&self, frequency_khz: f64) -> Complex64 {
        let Self { rs, per_r1, r3, .. } = *self;
        let [z1, z2, load] = self.impedances(frequency_khz);
        (r3 + z1) * (load * rs * per_r1 + rs + load)
            / (load * ((z1 * rs - z2 * r3) * per_r1 + z1) + z1 * rs * (1.0 + z2 * per_r1))
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix3, Vector3};

    use super::*;

    fn driver(more: &str) -> Result<Driver> {
        let text = format!("rs_ohms = 2.5\nr3_ohms = 4000\nz1_ohms = 1000\nz2_ohms = 1900\n{more}");
        Driver::read(&mut Section::new("filter", &mut text.parse().unwrap()))
    }

    #[test]
    fn the_equation_solves_the_currents_at_the_circuit_s_nodes() {
        let parts = "r1_ohms = 1e4\nz1_series_nf = 5\nz2_parallel_pf = 50\nturns = 2\nmagnetising_uh = 400\nleakage_uh = 4";
        let driver = driver(&format!("{parts}\ncable = '26-awg'\nlength_km = 0.3")).unwrap();
        for khz in [4.0, 140.0, 1100.0] {
            let [y1, y2, load] = driver.impedances(khz).map(|ohms| ohms.inv());
            let [gs, g1, g3, none] = [1.0 / 2.5, 1e-4, 1.0 / 4000.0, 0.0].map(Complex64::from);
            // The unknowns are v_s, v_L, and the voltage of both inputs.
            #[rustfmt::skip]
            let currents = Matrix3::new(
                -g3, none, g3 + y1,
                none, -g1, g1 + y2,
                -gs, gs + load + g1, -g1,
            );
            let solved = currents.lu().solve(&Vector3::new(none, y2, none)).unwrap();
            assert!((solved[0] - driver.gain(khz)).norm() < 1e-9, "{khz} kHz");
        }
    }

    #[test]
    fn with_no_feedback_the_load_does_not_matter_and_too_much_is_refused() {
        for load in ["load_ohms = 1", "load_ohms = 1e4"] {
            assert!((driver(load).unwrap().gain(500.0) - 5.0).norm() < 1e-12);
        }
        assert!(driver("r1_ohms = 7600").is_ok() && driver("r1_ohms = 7590").is_err());
    }
}
