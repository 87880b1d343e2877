//! `peak-cancel`: the method of base-station radios. It works on the stream, as a
//! [stage](crate::link::PeakCanceller), and so leaves the symbols as they are.

use crate::error::Result;
use crate::halt::Halt;
use crate::input::Section;
use crate::link::Cancelling;
use crate::reduce::{Listing, Outcome, Plan, Profile, SymbolReducer, require_target};
use crate::signal::{Power, Source, Symbol};

pub fn listing() -> Listing {
    Listing {
        is_aimable: false,
        ..Listing::new(
            "peak-cancel",
            &[&["target_db", "pulse_length", "generators", "stages"]],
            read,
        )
    }
}

fn read(section: &mut Section, _: &Source) -> Result<Plan> {
    let cancelling = Cancelling {
        target: require_target(section)?,
        pulse_length: section.or("pulse_length", 64).whole(1..=4096)? as usize,
        generators: section.or("generators", 4).whole(1..=4096)? as usize,
        stages: section.or("stages", 3).whole(1..=16)? as usize,
    };
    let profile = Profile {
        target: Some(cancelling.target),
        cancelling: Some(cancelling),
        ..Profile::default()
    };
    Ok(Plan::cloned(profile, |_| Bypass))
}

#[derive(Clone)]
struct Bypass;

impl SymbolReducer for Bypass {
    fn reduce(
        &mut self,
        _: &mut Symbol,
        _: Option<Power>,
        _: &Halt,
        _: &mut dyn FnMut(&Symbol),
    ) -> Outcome {
        Outcome::UNTOUCHED
    }
}
