//! The keys that all methods of tone reservation share: the limits on the tones, and the target.

use super::bounds::ReservationBounds;
use super::reservation::Reservation;
use super::{Bounds, Method, Plan, Profile, Reducer, read_target};
use crate::error::Result;
use crate::input::Section;
use crate::signal::{Amplitude, Decibels, Power, Source};

#[derive(Clone)]
pub struct Limits {
    /// On each reserved tone, in any one symbol.
    pub peak: Vec<Amplitude>,
    /// On the mean power, by position. The target is what keeps these.
    average: Vec<(usize, Decibels)>,
    target: Option<Power>,
    /// The lower bounds get curves too.
    has_bounds: bool,
}

impl Limits {
    pub const KEYS: &[&str] = &["tone_limit_db", "target_db", "average_limit_db", "bounds"];

    pub fn read(section: &mut Section, source: &Source) -> Result<Self> {
        let limits = Self::read_without_bounds(section, source)?;
        Ok(Self {
            has_bounds: section.or("bounds", false).flag()?,
            ..limits
        })
    }

    pub fn read_without_bounds(section: &mut Section, source: &Source) -> Result<Self> {
        let signal = &source.signal;
        if signal.reserved.is_empty() {
            let help = "add a [reserved] table with `tones` or `count`";
            return Err(section.refuse("method", "needs reserved tones, and there are none", help));
        }
        let peak = read_tone_limits(section, signal.reserved.len())?;
        let given = section
            .optional("average_limit_db")
            .map(|entry| entry.number("a limit from -200 to 200 dB", |limit| limit.abs() <= 200.0))
            .transpose()?;
        let average = signal.reserved.iter().filter_map(|&position| {
            let of_mask = signal.units.limit(signal.tones[position].number);
            let limits = of_mask.map(|limit| limit.0).into_iter().chain(given);
            Some((position, Decibels(limits.reduce(f64::min)?)))
        });
        Ok(Self {
            peak,
            average: average.collect(),
            target: read_target(section)?,
            has_bounds: false,
        })
    }

    pub fn has_average_limit(section: &Section, source: &Source) -> bool {
        section.has("average_limit_db") || source.signal.units.mask.is_some()
    }

    /// For a method that cannot work without a target. An average limit will do, since it sets one.
    pub fn require_target(section: &Section, source: &Source) -> Result<()> {
        if section.has("target_db") || Self::has_average_limit(section, source) {
            return Ok(());
        }
        let help = "add a line such as `target_db = 11`, or an `average_limit_db` to find one for";
        Err(section.refuse("method", "needs a target, and there is none", help))
    }

    /// The profile of a method that sends the lowest peak that it finds within these limits.
    pub fn profile(&self) -> Profile {
        Profile {
            never_raises: true,
            target: self.target,
            seeks_target: self.target.is_none() && !self.average.is_empty(),
            average_limits: Some(self.average.clone()),
            bounds: if self.has_bounds {
                ReservationBounds::STAGES
            } else {
                &[]
            },
            ..Profile::default()
        }
    }

    pub fn reservation(&self, source: &Source) -> Reservation {
        Reservation::new(source, &self.peak, self.target)
    }

    pub fn plan<M: Method + 'static>(
        self,
        profile: Profile,
        build: impl Fn(Reservation) -> M + Send + Sync + 'static,
    ) -> Plan {
        Plan::new(profile, move |source| {
            let reservation = self.reservation(source);
            Ok(Bounded {
                for_bounds: self.has_bounds.then(|| reservation.clone()),
                method: build(reservation),
            })
        })
    }
}

/// A method, and the lower bounds beside it if they were asked for.
struct Bounded<M> {
    method: M,
    for_bounds: Option<Reservation>,
}

impl<M: Method> Method for Bounded<M> {
    fn reducer(&self) -> Box<dyn Reducer + '_> {
        self.method.reducer()
    }

    fn bounds(&self) -> Option<Box<dyn Bounds + '_>> {
        Some(Box::new(ReservationBounds::new(self.for_bounds.as_ref()?)))
    }
}

fn read_tone_limits(section: &mut Section, count: usize) -> Result<Vec<Amplitude>> {
    let entry = section.or("tone_limit_db", f64::INFINITY);
    let limits = entry.numbers("a limit from -200 to 200 dB, or inf for none", |limit| {
        limit.abs() <= 200.0 || limit == f64::INFINITY
    })?;
    if entry.value().is_array() && limits.len() != count {
        let cause = format!(
            "lists {} limits, but {count} tones are reserved",
            limits.len()
        );
        return Err(entry.refuse(
            &cause,
            "give one number for all, or one for each reserved tone",
        ));
    }
    Ok(limits
        .iter()
        .cycle()
        .take(count)
        .map(|&limit| Decibels(limit).amplitude())
        .collect())
}
