//! `tones`: a good set of reserved tones.

use crate::error::{Error, Result};
use crate::input::Section;
use crate::scenario::{Point, Scenario};
use crate::signal::{Budget, kernel_search, reserved};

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
    /// The share of the signal's bits that these tones would carry.
    pub rate_loss: f64,
}

/// The `count` tones that `placement = "searched"` reserves with this `seed`, among the scenario's
/// `reserved.allowed` or else all its tones, and within any `reserved.rate_loss`.
pub fn search_tones(scenario: &Scenario, count: usize, seed: u64) -> Result<ToneSet> {
    let point = scenario.only_point()?;
    let mut table = point.resolved.clone();
    let rate_loss = reserved::rate_loss(&mut Section::new("", &mut table).section("reserved")?)?;
    search(point, count, seed, rate_loss)
}

/// As [`search_tones`], among the sets that carry at most this share of the signal's bits.
pub fn search_tones_within(
    scenario: &Scenario,
    count: usize,
    seed: u64,
    rate_loss: f64,
) -> Result<ToneSet> {
    let point = scenario.only_point()?;
    if !(0.0..=1.0).contains(&rate_loss) {
        return Err(Error::bad_input(
            format!("the setting `rate_loss` is {rate_loss}"),
            "give a share from 0 to 1, such as 0.005",
        ));
    }
    search(point, count, seed, Some(rate_loss))
}

fn search(point: &Point, count: usize, seed: u64, rate_loss: Option<f64>) -> Result<ToneSet> {
    let (signal, allowed) = (&*point.unreserved, allowed_tones(point, count)?);
    let within = |rate_loss| {
        let budget = Budget::new(signal, &allowed, rate_loss);
        match budget.shortfall(count) {
            Some((cause, help)) => Err(Error::bad_input(
                format!("a rate loss of {rate_loss} {cause}"),
                help,
            )),
            None => Ok(budget),
        }
    };
    let budget = rate_loss.map(within).transpose()?;
    let found = kernel_search::search(signal.format, &allowed, count, seed, budget.as_ref());
    let lost: u32 = found.tones.iter().map(|&tone| signal.bits_on(tone)).sum();
    Ok(ToneSet {
        tones: found.tones,
        rate_loss: f64::from(lost + signal.bits_forgone)
            / f64::from(signal.bits() + signal.bits_forgone),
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
