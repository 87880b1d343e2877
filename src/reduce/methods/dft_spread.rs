//! `dft-spread`: the data passes through a DFT of its own before it goes on the tones, as in the
//! uplinks of LTE and NR. On adjacent tones the signal is then that of a single carrier.

use std::sync::Arc;

use rustfft::{Fft, FftPlanner};

use crate::error::Result;
use crate::halt::Halt;
use crate::input::Section;
use crate::reduce::{Effect, Listing, Outcome, Plan, Profile, Status, SymbolReducer};
use crate::signal::{Complex64, DataTone, Power, Source, Symbol, Synthesiser};
use crate::work;

pub fn listing() -> Listing {
    Listing::new("dft-spread", &[], read)
}

fn read(_: &mut Section, _: &Source) -> Result<Plan> {
    let profile = Profile {
        effect: Effect::Recodes,
        ..Profile::default()
    };
    Ok(Plan::cloned(profile, Spreader::new))
}

#[derive(Clone)]
struct Spreader {
    data: Arc<[DataTone]>,
    /// The transmitter's, and the receiver's.
    transforms: [Arc<dyn Fft<f64>>; 2],
    values: Vec<Complex64>,
    scratch: Vec<Complex64>,
    synthesiser: Synthesiser,
}

impl Spreader {
    fn new(source: &Source) -> Self {
        let size = source.signal.data_tones();
        let mut planner = FftPlanner::new();
        let transforms = [
            planner.plan_fft_forward(size),
            planner.plan_fft_inverse(size),
        ];
        Self {
            data: source.signal.data().collect(),
            values: vec![Complex64::ZERO; size],
            scratch: vec![
                Complex64::ZERO;
                transforms
                    .iter()
                    .map(|plan| plan.get_inplace_scratch_len())
                    .sum()
            ],
            transforms,
            synthesiser: Synthesiser::new(&source.view),
        }
    }

    fn transform(&mut self, which: usize, tones: &mut [Complex64]) {
        let scale = (self.data.len() as f64).sqrt().recip();
        for (value, tone) in self.values.iter_mut().zip(&*self.data) {
            *value = tones[tone.position] * (scale / tone.gain);
        }
        work::transform(self.values.len(), 2);
        self.transforms[which].process_with_scratch(&mut self.values, &mut self.scratch);
        for (value, tone) in self.values.iter().zip(&*self.data) {
            tones[tone.position] = value * tone.gain;
        }
    }
}

impl SymbolReducer for Spreader {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        _: Option<Power>,
        _: &Halt,
        _: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        self.transform(0, &mut symbol.tones);
        // A transmitter makes these samples in place of the unreduced ones.
        work::aside(|| self.synthesiser.update(symbol));
        Outcome::after(1, Status::IterationsUsed)
    }

    fn undo(&mut self, received: &mut Symbol) {
        self.transform(1, &mut received.tones);
    }
}
