//! The path from the transmitter to its own receiver: a hybrid, and the receiver's filter (Andgart 2005, Paper VII, section 2).
//!
//! A bridge that is fed through R and balanced by Z_b leaks 2Z/(Z + R) − 2Z_b/(Z_b + R) of a matched line's
//! signal, where Z is the line's impedance. The paper gives no hybrid, so this one is a stand-in.

use crate::error::Result;
use crate::input::{Breakpoints, GAINS, Section};
use crate::link::cable::{Cable, LOAD_OHMS};
use crate::signal::{Complex64, Decibels, Power, Units};

pub struct Echo {
    hybrid: Breakpoints,
    /// The line, and Z_b in ohms.
    bridge: Option<(Cable, f64)>,
    /// The order of the receiver's Butterworth filter, or 0 for none.
    receive_order: i32,
    receive_corner_khz: f64,
    pub floor_dbm_hz: f64,
}

impl Echo {
    pub const KEYS: &[&str] = &[
        "hybrid_db",
        "balance_ohms",
        "receive_order",
        "receive_corner_khz",
        "floor_dbm_hz",
    ];

    pub fn read(section: &mut Section, units: &Units) -> Result<Option<Self>> {
        if section.is_empty() {
            return Ok(None);
        } else if units.tone_spacing_khz.zip(units.psd_dbm_hz).is_none() {
            return Err(section.refuse(
                "hybrid_db",
                "needs physical units",
                "add `tone_spacing_khz` and `psd_dbm_hz` under [signal]",
            ));
        }
        let bridge = match Cable::read(section)? {
            Some(cable) => Some((cable, section.or("balance_ohms", 100).number_in(1.0..=1e6)?)),
            None => {
                section.pass_over(&["length_km", "balance_ohms"], "without a `cable`");
                None
            }
        };
        let usual_db = if bridge.is_some() { 0 } else { -20 };
        let echo = Self {
            hybrid: section.or("hybrid_db", usual_db).response(GAINS)?,
            bridge,
            receive_order: section.or("receive_order", 0).whole(0..=20)? as i32,
            receive_corner_khz: section
                .or("receive_corner_khz", 138)
                .number_in(1e-3..=1e9)?,
            floor_dbm_hz: section.or("floor_dbm_hz", -140).number_in(-300.0..=100.0)?,
        };
        if echo.receive_order == 0 {
            section.pass_over(&["receive_corner_khz"], "without a `receive_order`");
        }
        Ok(Some(echo))
    }

    pub fn hybrid_gain(&self, khz: f64) -> Decibels {
        let divided = |ohms: Complex64| 2.0 * ohms / (ohms + LOAD_OHMS);
        let leak = self.bridge.map_or(1.0, |(cable, balance_ohms)| {
            let line = cable.input_impedance(khz.abs(), LOAD_OHMS);
            (divided(line) - divided(balance_ohms.into())).norm_sqr()
        });
        Decibels(self.hybrid.at(khz) + Power(leak).decibels().0)
    }

    /// From the line to the receiver's converter.
    pub fn gain(&self, khz: f64) -> Decibels {
        let stopped = match self.receive_order {
            0 => 0.0,
            order => (khz / self.receive_corner_khz).powi(2 * order),
        };
        Decibels(self.hybrid_gain(khz).0 - Power(1.0 + stopped).decibels().0)
    }
}
