//! The signal that a method adds to bring a symbol to its target, against the excess (Andgart 2005, Paper I, section 5).
//!
//! U tones lower one sample by e most cheaply when they are equal, and in phase there. Their RMS is then
//! e/√(2U), or e/√U if complex. For k equal clips whose kernels do not overlap, it is √k times lower, with e their sum.

mod findings;
mod tally;

use std::ops::Range;
use std::sync::Arc;

use self::tally::{Example, Tally};
use super::{
    Calibration, Conditions, Findings, Layout, Listing, NODE_KEYS, Ready, Study, Tallier, idle,
    in_parallel,
};
use crate::error::Result;
use crate::input::Section;
use crate::reduce::Effect;
use crate::report::Heading::{Number, Whole};
use crate::signal::{Decibels, Kind, Power, Samples, Symbol};
use crate::stats::levels;
use crate::transmit::{Listener, Order, Sent, System};

pub const LISTING: Listing = Listing::new("added-power", &[NODE_KEYS], |scenario, subject| {
    Ok(Arc::new(AddedPower::read(scenario, subject.system)?))
});

/// A peak this near the target touches it.
const TOUCHING: Decibels = Decibels(-1e-4);

struct AddedPower {
    system: System,
    target: Power,
}

impl AddedPower {
    fn read(scenario: &mut Section, system: System) -> Result<Self> {
        let profile = system.profile();
        let target = profile.target.filter(|_| !profile.seeks_target);
        let Some(target) =
            target.filter(|_| profile.average_limits.is_some() && profile.effect == Effect::Keeps)
        else {
            return Err(scenario.refuse(
                "study",
                "needs tone reservation with a target, aimed at the signal that is measured",
                "use a method such as `optimal` with a `reduction.target_db`, and no model of its own",
            ));
        };
        idle::all_but_samples(scenario, &system)?;
        Ok(Self { system, target })
    }

    /// The added RMS for each unit of one clip's excess.
    fn slope(&self) -> f64 {
        let signal = &self.system.source.signal;
        let parts = if signal.format.kind == Kind::Real {
            2
        } else {
            1
        };
        ((parts * signal.reserved.len()) as f64).sqrt().recip()
    }
}

/// A symbol's order, which keeps its unreduced samples if they are above the target.
struct Kept(u64, Option<Samples>);

impl Order for Kept {
    fn index(&self) -> u64 {
        self.0
    }
}

struct Meter<'a>(&'a AddedPower, Tally);

impl Listener<Kept> for Meter<'_> {
    fn made(&mut self, order: &mut Kept, unreduced: &Symbol) -> Result<bool> {
        let is_above = unreduced.samples.peak() > levels::just_above(self.0.target);
        order.1 = is_above.then(|| unreduced.samples.clone());
        Ok(is_above)
    }

    fn sent(&mut self, Kept(symbol, unreduced): Kept, sent: Sent) -> Result<()> {
        let (Self(study, tally), reduced) = (self, &sent.symbol.samples);
        if reduced.peak() > levels::just_above(study.target) {
            tally.missed += 1;
            return Ok(());
        }
        let mut samples = unreduced.expect("only those above the target are sent");
        let (clips_before, excess) = samples.clips(study.target);
        samples.add_scaled(-1.0, reduced);
        let example = Example {
            symbol,
            clips_before,
            clips_after: reduced.clips(study.target.raised_by(TOUCHING)).0,
            excess: excess.0,
            added_rms: samples.mean_power().amplitude().0,
        };
        // A symbol that is above the target throughout has no clip that begins.
        if clips_before > 0 {
            tally.add(example, study.slope());
        }
        Ok(())
    }
}

impl Study for AddedPower {
    type Tally = Tally;

    #[rustfmt::skip]
    const LAYOUT: Layout = Layout {
        tables: &[
            ("added-power.csv", &[
                Whole("clips_before"), Whole("clips_after"), Whole("symbols"), Number("share"),
                Number("share_ci_low"), Number("share_ci_high"), Number("ratio"), Number("ratio_ci_low"),
                Number("ratio_ci_high"), Number("between_lines"), Number("between_lines_ci_low"),
                Number("between_lines_ci_high"),
            ]),
            ("examples.csv", &[
                Whole("symbol"), Whole("clips_before"), Whole("clips_after"), Number("excess"), Number("added_rms"),
            ]),
        ],
        figure: "added-power.svg",
    };

    fn system(&self) -> &System {
        &self.system
    }

    fn begin<'a>(
        &'a self,
        ready: &Ready,
        _: Range<u64>,
        _: Conditions<'a>,
    ) -> Result<Tallier<'a, Tally>> {
        let transmitter = ready.transmitter.clone();
        in_parallel(move |indices| {
            let mut meter = Meter(self, Tally::default());
            let orders = indices.map(|index| Kept(index, None));
            transmitter.sender().send(orders, &mut meter)?;
            Ok(meter.1)
        })
    }

    fn findings(&self, tally: &Tally, _: &Calibration) -> Findings {
        findings::of(tally, self.slope())
    }
}
