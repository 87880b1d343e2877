//! `tone-injection`: outer points are sent as equivalents one period Δ away, which the receiver
//! folds back. J. Tellado and J. Cioffi, T1E1.4/98-173.
//!
//! In integer units a square QAM has the levels ±1 … ±(M − 1) on each axis, and Δ = 2M·`spacing`. One
//! shift moves a sample by at most δ, so K of them take at most Kδ off a peak: the bound of eq. (11).

mod lattice;
mod search;
mod step;

use self::lattice::{Lattice, Moves};
use self::search::Search;
use self::step::Step;
use crate::error::Result;
use crate::input::Section;
use crate::reduce::{Bounds, Effect, Listing, Method, Plan, Profile, Reducer, aim, read_target};
use crate::signal::{DataTone, Decibels, Power, Responses, Samples, Source};

pub fn listing() -> Listing {
    let keys = [
        &[
            "iterations",
            "target_db",
            "spacing",
            "shifts",
            "candidates",
            "outward",
            "points",
            "power_limit_db",
            "kernel_tones",
            "bounds",
        ],
        aim::KEYS,
    ];
    Listing::new("tone-injection", &keys, read)
}

/// Of a loading table, the tones with other constellations are left as they are.
fn read_lattices(section: &mut Section, source: &Source) -> Result<Vec<Lattice>> {
    let spacing = section
        .or("spacing", 1)
        .number("a spacing from 1 to 100", |spacing| {
            (1.0..=100.0).contains(&spacing)
        })?;
    let choices = [
        ("none", Moves::Outer),
        ("outer-points", Moves::OuterBothWays),
        ("even-tones", Moves::AnyOutwards),
    ];
    let mut moves = section.or("outward", "none").choice("a rule", &choices)?;
    if let Some(mut entry) = section.optional("points")
        && entry.choice("a kind of point", &[("outer", false), ("interior", true)])?
    {
        if moves != Moves::Outer {
            return Err(entry.refuse("cannot move outwards", "remove `outward`"));
        }
        moves = Moves::Interior;
    }
    let lattice = |tone: DataTone| {
        let grid = tone.constellation.square()?;
        let is_odd = source.signal.tones[tone.position].number % 2 != 0;
        let levels = f64::from(grid.columns());
        (moves != Moves::Interior || levels >= 4.0).then_some(Lattice {
            position: tone.position,
            unit: grid.unit() * tone.gain,
            levels,
            period: 2.0 * levels * spacing,
            moves: match moves {
                Moves::AnyOutwards if is_odd => Moves::Outer,
                moves => moves,
            },
        })
    };
    let lattices: Vec<_> = source.signal.data().filter_map(lattice).collect();
    let is_crowded = spacing != 1.0 || lattices.iter().any(|lattice| lattice.levels < 4.0);
    let (key, cause, help) = match moves {
        Moves::Interior if lattices.is_empty() => (
            "points",
            "needs square QAM with interior points",
            "use 16-qam, 64-qam …",
        ),
        _ if lattices.is_empty() => (
            "method",
            "needs square QAM, whose points repeat along both axes",
            "use 4-qam, 16-qam, 64-qam …",
        ),
        Moves::OuterBothWays if is_crowded => (
            "outward",
            "would send two points to one place",
            "use it with `spacing = 1`, and 16-qam or more",
        ),
        _ => return Ok(lattices),
    };
    Err(section.refuse(key, cause, help))
}

fn read(section: &mut Section, source: &Source) -> Result<Plan> {
    let lattices = read_lattices(section, source)?;
    let iterations = section.or("iterations", 4).whole(1..=1000)? as u32;
    let target = read_target(section)?;
    let step = Step::read(section, &lattices)?;
    let allowance = section
        .optional("power_limit_db")
        .map(|entry| entry.number("a level from 0 dB up, or inf", |level| level >= 0.0));
    let rise = Decibels(allowance.transpose()?.unwrap_or(f64::INFINITY));
    let allowance = Power((rise.power().0 - 1.0) * source.signal.total_power().0);
    let has_bound = section.or("bounds", false).flag()?;
    let profile = Profile {
        never_raises: true,
        target,
        effect: Effect::Recodes,
        needs_points: true,
        bounds: if has_bound { &["shift-bound"] } else { &[] },
        ..Profile::default()
    };
    Ok(Plan::new(profile, move |source| {
        let responses = Responses::new(&source.view);
        let reach = lattices
            .iter()
            .map(|lattice| lattice.period * lattice.unit * responses.largest(lattice.position));
        Ok(Injection {
            iterations,
            target,
            step,
            kernels: step.kernels(&source.signal, &lattices),
            allowance,
            has_bound,
            reach: reach.fold(0.0, f64::max),
            blank: Samples::zeros(source.view.format),
            lattices: lattices.clone(),
            responses,
        })
    }))
}

struct Injection {
    iterations: u32,
    target: Option<Power>,
    step: Step,
    kernels: Vec<Vec<usize>>,
    /// The most that a symbol's shifts may add to the sum of its tones' powers (section 5).
    allowance: Power,
    has_bound: bool,
    /// δ.
    reach: f64,
    lattices: Vec<Lattice>,
    responses: Responses,
    blank: Samples,
}

impl Method for Injection {
    fn reducer(&self) -> Box<dyn Reducer + '_> {
        Box::new(Search::new(self))
    }

    fn bounds(&self) -> Option<Box<dyn Bounds + '_>> {
        let shifts = self.iterations * self.step.most_shifts();
        self.has_bound.then(|| {
            Box::new(ShiftBound(
                f64::from(shifts) * self.reach,
                self.blank.clone(),
            )) as _
        })
    }
}

/// Kδ, and room for the bound.
struct ShiftBound(f64, Samples);

impl Bounds for ShiftBound {
    fn of(&mut self, unreduced: &Samples, stage: &mut dyn FnMut(&Samples)) {
        let Self(reach, bound) = self;
        bound.copy_from(unreduced);
        bound.amplify(|_, power| (1.0 - *reach / power.amplitude().0).max(0.0));
        stage(bound);
    }
}
