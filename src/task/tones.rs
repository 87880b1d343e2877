//! `tones`: a good set of reserved tones.

use crate::error::{Error, Result};
use crate::input::Section;
use crate::scenario::{Point, Scenario};
use crate::signal::{kernel_search, reserved};

/// What [`search_tones`] found. A sidelobe is the kernel's largest value off its peak, which is 1.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ToneSet {
    /// In rising order.
    pub tones: Vec<i32>,
    /// The sidelobe of these tones.
    pub sidelobe: f64,
    /// The lowest among 10,000 random sets, where the search began.
    pub best_random_sidelobe: f64,
    /// The median among those.
    pub median_random_sidelobe: f64,
}

/// The `count` tones that `placement = "searched"` reserves with this `seed`, among the scenario's
/// `reserved.allowed` or else all its tones.
pub fn search_tones(scenario: &Scenario, count: usize, seed: u64) -> Result<ToneSet> {
    let point = scenario.only_point()?;
    let found = kernel_search::search(
        point.system.source.signal.format,
        &allowed_tones(point, count)?,
        count,
        seed,
    );
    Ok(ToneSet {
        tones: found.tones,
        sidelobe: found.score,
        best_random_sidelobe: found.best_drawn,
        median_random_sidelobe: found.median_drawn,
    })
}

/// The tones that may be reserved, in rising order, if `count` of them can be.
pub(super) fn allowed_tones(point: &Point, count: usize) -> Result<Vec<i32>> {
    point.refuse_carriers()?;
    let signal = &point.system.source.signal;
    let mut table = point.resolved.clone();
    let mut allowed = reserved::allowed(
        &mut Section::new("", &mut table).section("reserved")?,
        signal,
    )?;
    allowed.sort_unstable();
    let most = allowed
        .len()
        .min(signal.tones.len() - signal.pilots().count() - 1);
    if !(1..=most).contains(&count) {
        return Err(Error::bad_input(
            format!("{count} tones cannot be reserved in this signal"),
            format!("give the setting `count` a number from 1 to {most}"),
        ));
    }
    Ok(allowed)
}
