//! A method from outside the crate, beside a built-in one: `cargo run --release --example own_method`.
//!
//! It turns the upper half of the data tones by each quarter turn, and sends the lowest peak.

use crestfall::{Complex64, Draft, Metric, Plugin, Run, Scenario, Setup};

struct TurnHalf {
    positions: Vec<usize>,
}

impl TurnHalf {
    fn turn(&self, tones: &mut [Complex64], quarters: u32) {
        for &position in &self.positions {
            tones[position] *= Complex64::I.powu(quarters);
        }
    }
}

impl Plugin for TurnHalf {
    const NAME: &str = "turn-half";
    const KEYS: &[&str] = &["share"];
    const DISTORTS: bool = false;

    fn new(setup: &mut Setup) -> crestfall::Result<Self> {
        let mut data = setup.data();
        let kept = (1.0 - setup.number("share", 0.5, 0.0..=1.0)?) * data.len() as f64;
        Ok(Self {
            positions: data.split_off(kept as usize),
        })
    }

    fn reduce(&self, symbol: &mut Draft) -> u32 {
        let mut best = (symbol.peak(), 0);
        for quarters in 1..4 {
            symbol.change_tones(|tones| self.turn(tones, 1));
            if symbol.peak() < best.0 {
                best = (symbol.peak(), quarters);
            }
        }
        symbol.change_tones(|tones| self.turn(tones, 1 + best.1));
        best.1
    }

    fn side_bits(&self) -> f64 {
        2.0
    }

    fn undo(&self, tones: &mut [Complex64], quarters: u32) {
        self.turn(tones, 4 - quarters);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    crestfall::register::<TurnHalf>()?;
    for method in ["turn-half", "slm"] {
        let overrides = [
            &format!("reduction.method={method}"),
            "reduction.target_db=7",
            "run.symbols=2e4",
        ];
        let results = Run::new(&Scenario::load("802.11a", &overrides)?).execute()?;
        let curve = results.curve("reduced", Metric::Symbol).ok_or("no curve")?;
        println!(
            "{method:10} {} dB at 1e-3 per symbol",
            curve.read_out(1e-3)?
        );
    }
    Ok(())
}

/// It is `pts` with two blocks, and its receiver gets the data back.
#[test]
fn it_runs_like_a_built_in_method() -> Result<(), Box<dyn std::error::Error>> {
    main()?;
    assert!(crestfall::register::<TurnHalf>().is_err());
    let run = |overrides: &[&str]| {
        Run::new(&Scenario::load(
            "802.11a",
            &[overrides, &["run.symbols=500"]].concat(),
        )?)
        .execute()
    };
    let (own, known) = (
        run(&["reduction.method=turn-half"])?,
        run(&["reduction={method='pts',blocks=2}"])?,
    );
    let [own, known] = [&own, &known].map(|results| {
        results
            .curve("reduced", Metric::Sample)
            .map(|curve| curve.points())
    });
    assert!(own.is_some() && own == known);
    let errors = run(&["reduction.method=turn-half", "study=error-rate"])?;
    assert_eq!(
        errors.summaries()[0].readings[0].map(|rate| rate.value),
        Some(0.0)
    );
    Ok(())
}
