//! An amplifier that saturates. It has no memory: its gain depends on a sample's own power.

use std::sync::Arc;

use super::characteristic::Characteristic;
use super::stage::Stage;
use crate::error::Result;
use crate::input::Section;
use crate::signal::{Complex64, Decibels, Kind, Power, Samples};

#[derive(Clone, Debug)]
pub struct Amplifier {
    /// The highest output, against the unreduced power: the input back-off.
    pub level: Power,
    pub model: Model,
}

/// Each has unit gain on small signals. With r = |x|²/level:
#[derive(Clone, Debug)]
pub enum Model {
    Clip,
    /// y = x / (1 + r^p)^(1/2p).
    Rapp(f64),
    /// y = x / (1 + q) · exp(j·4.0033q / (1.1517 + 9.104q)), with q = r/4: Saleh's constants, scaled.
    Saleh,
    Table(Arc<Characteristic>),
}

impl Amplifier {
    pub const KEYS: &[&str] = &["model", "level_db", "smoothness", "table"];

    /// `None` if the table names no level and no model.
    pub fn read(section: &mut Section, kind: Kind) -> Result<Option<Self>> {
        if !Self::KEYS.iter().any(|key| section.has(key)) {
            return Ok(None);
        }
        let usual = if section.has("table") {
            "table"
        } else {
            "clip"
        };
        let names = ["clip", "rapp", "saleh", "table"].map(|name| (name, name));
        let name = section.or("model", usual).choice("a model", &names)?;
        for (key, owner) in [("smoothness", "rapp"), ("table", "table")] {
            if name != owner && section.has(key) {
                return Err(section.refuse(
                    key,
                    &format!("belongs to the model `{owner}`"),
                    "remove it, or change `amplifier.model`",
                ));
            }
        }
        let is_level = |level: f64| level.abs() <= 60.0 || level == f64::INFINITY;
        let level = section
            .required("level_db", "6")?
            .number("a level from -60 to 60 dB, or inf", is_level)?;
        let model = match name {
            "clip" => Model::Clip,
            "rapp" => Model::Rapp(section.or("smoothness", 2).number_in(0.1..=20.0)?),
            "saleh" => Model::Saleh,
            _ => Model::Table(
                Characteristic::read(section.required("table", r#""amplifier.csv""#)?)?.into(),
            ),
        };
        let turns_phase = match &model {
            Model::Table(table) => table.turns_phase(),
            model => matches!(model, Model::Saleh),
        };
        if turns_phase && kind == Kind::Real {
            return Err(section.refuse(
                if name == "table" { "table" } else { "model" },
                "turns the phase, which a real signal does not have",
                "use `clip`, `rapp`, or a table whose `phase_deg` is 0",
            ));
        }
        Ok(Some(Self {
            level: Decibels(level).power(),
            model,
        }))
    }

    /// The factor on a sample of this `power`.
    #[inline(always)]
    pub fn gain(&self, power: Power) -> Complex64 {
        let ratio = power.0 / self.level.0;
        match &self.model {
            Model::Clip => ratio.max(1.0).sqrt().recip().into(),
            Model::Rapp(2.0) => (1.0 + ratio * ratio).sqrt().sqrt().recip().into(),
            Model::Rapp(p) => (1.0 + ratio.powf(*p)).powf(-0.5 / p).into(),
            Model::Saleh => {
                let q = ratio / 4.0;
                Complex64::from_polar((1.0 + q).recip(), 4.0033 * q / (1.1517 + 9.104 * q))
            }
            Model::Table(table) => table.gain(Power(ratio).decibels()),
        }
    }
}

impl Stage for Amplifier {
    fn process(&mut self, samples: &mut Samples) {
        match (&self.model, samples.parts_mut()) {
            (Model::Clip, _) => samples.clip(self.level),
            (Model::Rapp(_), _) | (_, (_, [])) => samples.amplify(|_, power| self.gain(power).re),
            (_, (re, im)) => {
                for (re, im) in re.iter_mut().zip(im) {
                    let input = Complex64::new(*re, *im);
                    Complex64 { re: *re, im: *im } = input * self.gain(Power(input.norm_sqr()));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The output's level in dB and its phase in degrees, for an input of this level.
    fn response(keys: &str, input_db: f64) -> [f64; 2] {
        let mut table = keys.parse().unwrap();
        let amplifier = Amplifier::read(&mut Section::new("", &mut table), Kind::Complex);
        let gain = amplifier.unwrap().unwrap().gain(Decibels(input_db).power());
        [
            input_db + 20.0 * gain.norm().log10(),
            gain.arg().to_degrees(),
        ]
    }

    #[track_caller]
    fn assert_response(keys: &str, input_db: f64, expected: [f64; 2]) {
        let found = response(keys, input_db);
        let is_near = (found[0] - expected[0]).hypot(found[1] - expected[1]) < 1e-3;
        assert!(is_near, "{found:?} at {input_db} dB");
    }

    #[test]
    fn salehs_output_is_highest_at_its_level_with_an_input_six_decibels_over_that() {
        let keys = "model = 'saleh'\nlevel_db = 12";
        assert_response(keys, -60.0, [-60.0, 0.0]);
        assert_response(keys, 18.0206, [12.0, (4.0033_f64 / 10.2557).to_degrees()]);
        assert!(
            [17.9, 18.1]
                .iter()
                .all(|&input| response(keys, input)[0] < 12.0)
        );
    }

    #[test]
    fn a_table_is_shifted_to_unit_gain_and_its_level_and_holds_beyond_its_ends() {
        let keys = "level_db = 8\ntable = [[-30, 10, 1], [-23, 16.5, 3], [-17, 20, 10]]";
        // The rows become (−2, −2), (5, 4.5) and (11, 8).
        assert_response(keys, -20.0, [-20.0, 1.0]);
        assert_response(keys, 5.0, [4.5, 3.0]);
        assert_response(keys, 8.0, [6.25, 6.5]);
        assert_response(keys, 30.0, [8.0, 10.0]);
    }
}
