//! Tone reservation: lower a symbol's peak with tones that carry no data.
//!
//! For the data signal `x` and values `C` on the reserved tones, the methods aim at
//!
//! ```text
//! minimise over C   max_n |x[n] + c[n]|,    c[n] = Σ_k a_k[n] C_k,    subject to |C_k| ≤ A_k
//! ```
//!
//! where `a_k` is the signal of tone k through the view; a real signal takes the real part of `c`.
//! This file holds what those methods share.
//!
//! N. Andgart, *Peak and Power Reduction in Multicarrier Communication Systems*, doctoral thesis,
//! Lund University, 2005, eqs. (1.5) and (1.6).

use super::Profile;
use super::bounds::ReservationBounds;
use crate::error::Result;
use crate::input::Section;
use crate::signal::{
    Amplitude, Complex64, Decibels, Format, Line, Power, Responses, Samples, Source, Symbol,
    Synthesiser, View,
};

#[derive(Clone)]
pub struct Reservation {
    pub format: Format,
    pub tones: Vec<ReservedTone>,
    pub target: Option<Power>,
    /// The lower bounds get curves too.
    pub has_bounds: bool,
    /// From C to c.
    synthesiser: Synthesiser,
    period: usize,
    responses: Responses,
}

#[derive(Clone)]
pub struct ReservedTone {
    /// In the symbol's tones.
    pub position: usize,
    /// A, which may be infinite.
    pub limit: Amplitude,
    /// The most mean power. The target is what keeps it.
    pub average_limit: Option<Decibels>,
    /// The mean power of the samples when it alone is sent, with unit power.
    pub weight: f64,
}

impl ReservedTone {
    /// The μ ≥ 0 at which |value + μ·change| = limit (Paper III, eq. 15).
    pub fn step_to_limit(&self, value: Complex64, change: Complex64) -> f64 {
        let a = change.norm_sqr();
        if a == 0.0 {
            return f64::INFINITY;
        }
        let b = (value * change.conj()).re;
        let room = (self.limit.power().0 - value.norm_sqr()).max(0.0);
        ((b * b + a * room).sqrt() - b) / a
    }

    /// The value within the limit that is nearest to `value`.
    pub fn limited(&self, value: Complex64) -> Complex64 {
        match value.norm_sqr() {
            power if power > self.limit.power().0 => value * (self.limit.0 / power.sqrt()),
            _ => value,
        }
    }
}

impl Reservation {
    pub const KEYS: &[&str] = &["tone_limit_db", "target_db", "average_limit_db", "bounds"];

    pub fn read(section: &mut Section, source: &Source) -> Result<Self> {
        let limits = Self::read_limits(section, source)?;
        Ok(Self {
            has_bounds: section.or("bounds", false).flag()?,
            ..limits
        })
    }

    /// For a method that takes no `bounds`.
    pub fn read_limits(section: &mut Section, source: &Source) -> Result<Self> {
        let count = source.signal.reserved.len();
        if count == 0 {
            let help = "add a [reserved] table with `tones` or `count`";
            return Err(section.refuse("method", "needs reserved tones, and there are none", help));
        }
        let limits = read_tone_limits(section, count)?;
        let average_limit = section
            .optional("average_limit_db")
            .map(|entry| entry.number("a limit from -200 to 200 dB", |limit| limit.abs() <= 200.0));
        let given = average_limit.transpose()?;
        let mut reservation = Self::new(source, &limits, super::read_target(section)?);
        for tone in &mut reservation.tones {
            let of_mask = source
                .signal
                .units
                .limit(source.signal.tones[tone.position].number);
            tone.average_limit = of_mask
                .map(|limit| limit.0)
                .into_iter()
                .chain(given)
                .reduce(f64::min)
                .map(Decibels);
        }
        Ok(reservation)
    }

    /// Whether it has an average limit, and no target yet to keep that by.
    pub fn lacks_target(&self) -> bool {
        self.target.is_none() && self.tones.iter().any(|tone| tone.average_limit.is_some())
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

    pub fn new(source: &Source, limits: &[Amplitude], target: Option<Power>) -> Self {
        let (format, reserved) = (source.view.format, &source.signal.reserved);
        let lines = reserved.iter().enumerate().flat_map(|(k, &position)| {
            let lines = source.view.lines_of(position).iter();
            lines.map(move |&line| Line {
                position: k,
                ..line
            })
        });
        let view = View {
            lines: lines.collect(),
            ..source.view
        };
        let weights = view.tone_weights();

        let tones = reserved
            .iter()
            .enumerate()
            .map(|(k, &position)| ReservedTone {
                position,
                limit: limits[k],
                average_limit: None,
                weight: weights[k],
            });
        Self {
            format,
            tones: tones.collect(),
            target,
            has_bounds: false,
            synthesiser: Synthesiser::new(&view),
            period: view.shortest_delay(),
            responses: Responses::new(&view),
        }
    }

    /// That of a method which keeps the lowest peak that it finds.
    pub fn profile(&self) -> Profile {
        Profile {
            never_raises: true,
            target: self.target,
            bounds: if self.has_bounds {
                ReservationBounds::STAGES
            } else {
                &[]
            },
            ..Profile::default()
        }
    }

    /// Zero if there is no target.
    pub fn target_amplitude(&self) -> f64 {
        self.target.map_or(0.0, |target| target.amplitude().0)
    }

    /// Makes c from C.
    pub fn synthesiser(&self) -> Synthesiser {
        self.synthesiser.clone()
    }

    /// The fewest samples by which a phase ramp on C can delay c.
    pub fn period(&self) -> usize {
        self.period
    }

    /// Copies C out of `symbol`.
    pub fn values_in(&self, symbol: &Symbol, values: &mut [Complex64]) {
        for (value, tone) in values.iter_mut().zip(&self.tones) {
            *value = symbol.tones[tone.position];
        }
    }

    /// Gives `symbol` the `values` of C, and the `samples` that it has with them.
    pub fn write(&self, values: &[Complex64], samples: &Samples, symbol: &mut Symbol) {
        symbol.samples.copy_from(samples);
        for (&value, tone) in values.iter().zip(&self.tones) {
            symbol.tones[tone.position] = value;
        }
    }

    /// `a_k[n]` for each reserved tone k.
    pub fn response(&self, n: usize) -> impl Iterator<Item = Complex64> {
        (0..self.tones.len()).map(move |k| self.responses.at(k, n))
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
