//! `peak-window`: a smooth dip in the gain around each peak, which spreads less than clipping does.
//!
//! Each sample over the target asks for a Hann-shaped dip just deep enough for itself, and at every
//! sample the deepest request holds. Haider (2006), section 2.5.

use std::f64::consts::PI;

use crate::error::Result;
use crate::halt::Halt;
use crate::input::Section;
use crate::reduce::pilots::Pilots;
use crate::reduce::{Effect, Listing, Outcome, Plan, Profile, SymbolReducer, require_target};
use crate::signal::{Analyser, Power, Source, Symbol};
use crate::work;

pub fn listing() -> Listing {
    Listing::new("peak-window", &[&["target_db", "aim_at", "window"]], read)
}

fn read(section: &mut Section, source: &Source) -> Result<Plan> {
    let (target, format) = (require_target(section)?, source.view.format);
    let length =
        section.or("window", 8).whole(1..=format.fft_size as u64)? as usize * format.oversampling;
    let shape = (0..length.div_ceil(2))
        .map(move |distance| (PI * distance as f64 / length as f64).cos().powi(2));
    // Putting the pilots back can lift a sample a little.
    let has_pilots = source.signal.pilots().next().is_some();
    let profile = Profile {
        never_raises: !has_pilots,
        ceiling: (!has_pilots).then_some(target),
        target: Some(target),
        effect: Effect::Distorts,
        leaves_band: true,
        ..Profile::default()
    };

    Ok(Plan::cloned(profile, move |source| PeakWindow {
        pilots: Pilots::new(source),
        target,
        shape: shape.clone().collect(),
        dips: vec![0.0; format.samples()],
        analyser: Analyser::new(&source.view),
    }))
}

#[derive(Clone)]
struct PeakWindow {
    target: Power,
    /// The window, from its middle outwards.
    shape: Vec<f64>,
    dips: Vec<f64>,
    analyser: Analyser,
    pilots: Pilots,
}

impl SymbolReducer for PeakWindow {
    fn reduce(
        &mut self,
        symbol: &mut Symbol,
        _: Option<Power>,
        halt: &Halt,
        _: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        if symbol.samples.peak() <= self.target {
            return Outcome::UNTOUCHED;
        }
        let size = self.dips.len();
        self.dips.fill(0.0);
        symbol.samples.for_each_above(self.target, |n, power| {
            if halt.is_called() {
                return;
            }
            let depth = 1.0 - (self.target.0 / power.0).sqrt();
            work::multiply(2 + self.shape.len());
            for (distance, share) in self.shape.iter().enumerate() {
                for place in [n + distance, n + size - distance] {
                    let dip = &mut self.dips[if place < size { place } else { place - size }];
                    *dip = dip.max(depth * share);
                }
            }
        });
        symbol.samples.amplify(|n, _| 1.0 - self.dips[n]);
        self.pilots.follow_samples(&mut self.analyser, symbol);
        Outcome::judged(1, symbol.samples.peak(), Some(self.target))
    }
}
