//! `design`: how many tones to reserve, and what to aim at, with no simulation.

mod band;
mod files;

use std::path::PathBuf;

use self::band::Band;
use crate::error::{Error, Result};
use crate::report::Folder;
use crate::scenario::Scenario;
use crate::signal::{Amplitude, Decibels};
use crate::theory::PsdBounds;

const FILES: [&str; 3] = ["design.csv", "design.svg", "design.toml"];
/// A tone that lowers the bound by less than this is past the knee of the curve.
const WORTHWHILE_DB: f64 = 0.15;

/// A design to be worked out: set its options, then [`execute`](Self::execute) it.
#[must_use]
pub struct Design<'a> {
    scenario: &'a Scenario,
    counts: Option<Vec<usize>>,
    average_limit: Decibels,
    peak_limit: Decibels,
    sample_probability: f64,
    wanted: Option<Decibels>,
    out: Option<PathBuf>,
}

/// What one number of reserved tones can reach at best.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DesignRow {
    /// The number of tones.
    pub reserved: usize,
    /// The lowest PAR under the average limit alone.
    pub average_bound: Decibels,
    /// The lowest PAR under the peak limit alone.
    pub peak_bound: Decibels,
    /// The higher of the two.
    pub par: Decibels,
    /// The least tone limit that can reach it.
    pub tone_limit: Decibels,
}

/// What [`Design`] worked out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recipe {
    /// The PAR with no reduction.
    pub unreduced: Decibels,
    /// The share of symbols that all the levels are exceeded by.
    pub symbol_probability: f64,
    /// One for each number of tones.
    pub rows: Vec<DesignRow>,
    /// The row to build.
    pub recommended: DesignRow,
    /// The target to give it: its bound, with a margin for symbols that have several peaks.
    pub target: Decibels,
    /// The tone limit to give it.
    pub tone_limit: Decibels,
    /// Under this level most symbols have several peaks, and the bounds are far from what can be reached.
    pub one_peak_level: Decibels,
    /// What a loading table, a mask or filters mean for it, in sentences.
    pub notes: Vec<String>,
}

impl Recipe {
    /// The rows that mean something: down to two past the [one-peak level](Self::one_peak_level) or the recommended one.
    pub fn telling_rows(&self) -> &[DesignRow] {
        let lowest = self.one_peak_level.0.min(self.recommended.par.0);
        let above = self.rows.partition_point(|row| row.par.0 >= lowest);
        &self.rows[..self.rows.len().min(above + 2)]
    }

    /// The peak over the RMS voltage: with no reduction, and at the target.
    pub fn crest_factors(&self) -> [f64; 2] {
        [self.unreduced, self.target].map(|level| level.amplitude().0)
    }

    /// The share of a line driver's supply power that is saved, if that goes as the supply voltage,
    /// and if it goes as its square (Andgart 2005, Paper IV, section 5.1).
    pub fn supply_savings(&self) -> [f64; 2] {
        let [before, after] = self.crest_factors();
        [1, 2].map(|power| 1.0 - (after / before).powi(power))
    }
}

impl<'a> Design<'a> {
    /// For the scenario's signal and up to 30 tones, with the limits of Andgart's Paper IV: −10 dB on
    /// average and +4.8 dB at most, at 1e-7 per sample.
    pub fn new(scenario: &'a Scenario) -> Self {
        Self {
            scenario,
            counts: None,
            average_limit: Decibels(-10.0),
            peak_limit: Decibels(4.8),
            sample_probability: 1e-7,
            wanted: None,
            out: None,
        }
    }

    /// Sets the numbers of reserved tones to compare.
    pub fn reserved(self, counts: impl IntoIterator<Item = usize>) -> Self {
        Self {
            counts: Some(counts.into_iter().take(1 << 16).collect()),
            ..self
        }
    }

    /// Sets the limit on a reserved tone's mean power, against a data tone's.
    pub fn average_limit(self, average_limit: Decibels) -> Self {
        Self {
            average_limit,
            ..self
        }
    }

    /// Sets the limit on its power in any one symbol.
    pub fn peak_limit(self, peak_limit: Decibels) -> Self {
        Self { peak_limit, ..self }
    }

    /// Sets the share of an unreduced signal's samples that may be clipped.
    pub fn sample_probability(self, sample_probability: f64) -> Self {
        Self {
            sample_probability,
            ..self
        }
    }

    /// Recommends the fewest tones that reach this PAR, and not the knee of the curve.
    pub fn target(self, wanted: Decibels) -> Self {
        Self {
            wanted: Some(wanted),
            ..self
        }
    }

    super::out!(
        "Writes `design.csv`, `design.svg` and the scenario that checks it, `design.toml`, to `folder`."
    );

    /// Works out the bounds, and recommends.
    pub fn execute(self) -> Result<Recipe> {
        let point = self.scenario.only_point()?;
        point.refuse_carriers()?;
        self.check_levels()?;
        let (signal, band) = (
            &point.system.source.signal,
            Band::of(point, self.average_limit)?,
        );
        let usable = band.tones.len();
        let mut counts = self
            .counts
            .clone()
            .unwrap_or_else(|| (1..usable.min(31.max(usable / 16))).collect());
        counts.sort_unstable();
        counts.dedup();
        if counts.first().is_none_or(|&fewest| fewest == 0) || counts.last() >= Some(&usable) {
            return Err(Error::bad_input(
                format!("of the {usable} tones that would serve, that many cannot be reserved"),
                format!(
                    "give the setting `reserved` numbers from 1 to {}",
                    usable - 1
                ),
            ));
        }

        let bounds = PsdBounds::new(
            signal.format.kind,
            signal.format.fft_size,
            band.total,
            self.sample_probability,
        );
        let rows: Vec<_> = counts
            .iter()
            .map(|&reserved| self.row(&bounds, &band, reserved))
            .collect();
        let unreduced = bounds.unreduced.power().decibels();
        let one_peak_level = bounds.one_peak_level().power().decibels();
        let (recommended, target) = self.recommend(&rows, unreduced, one_peak_level)?;
        let symbol_probability = bounds.symbol_probability(bounds.unreduced);
        let recipe = Recipe {
            unreduced,
            symbol_probability,
            rows,
            recommended,
            target,
            tone_limit: band.absolute(self.peak_limit),
            one_peak_level,
            notes: band.notes.clone(),
        };

        if let Some(out) = &self.out {
            let mut folder = Folder::claim(out, &FILES)?.sparing(self.scenario.files());
            folder.write_table(FILES[0], recipe.csv())?;
            folder.write_figure(FILES[1], &self.figure(&recipe, &band))?;
            folder.write(FILES[2], |out| {
                out.write_all(self.checking_scenario(&recipe, &band).as_bytes())
            })?;
            folder.finish()?;
        }
        Ok(recipe)
    }

    fn check_levels(&self) -> Result<()> {
        let is_level = |level: Decibels| level.0.abs() <= 200.0 || level.0 == f64::INFINITY;
        let (cause, help): (String, String) =
            if !is_level(self.average_limit) || !is_level(self.peak_limit) {
                (
                    "a limit is not a level".into(),
                    "give limits from -200 to 200 dB, or inf for none".into(),
                )
            } else if !(1e-30..=0.01).contains(&self.sample_probability) {
                (
                    format!("{} is not a clip probability", self.sample_probability),
                    "give the setting `sample_probability` a number from 1e-30 to 0.01".into(),
                )
            } else if self
                .wanted
                .is_some_and(|wanted| !(0.0..=60.0).contains(&wanted.0))
            {
                (
                    "the target is not a level".into(),
                    "give the setting `target` a level from 0 to 60".into(),
                )
            } else {
                return Ok(());
            };
        Err(Error::bad_input(cause, help))
    }

    fn row(&self, bounds: &PsdBounds, band: &Band, reserved: usize) -> DesignRow {
        let average = bounds.under_average_limit(reserved, band.average_limit);
        let peak = bounds.under_peak_limit(reserved, self.peak_limit);
        let both = Amplitude(average.0.max(peak.0));
        let [average_bound, peak_bound, par] =
            [average, peak, both].map(|crest| crest.power().decibels());
        DesignRow {
            reserved,
            average_bound,
            peak_bound,
            par,
            tone_limit: band.absolute(bounds.limit_needed(reserved, both)),
        }
    }

    fn recommend(
        &self,
        rows: &[DesignRow],
        unreduced: Decibels,
        one_peak_level: Decibels,
    ) -> Result<(DesignRow, Decibels)> {
        // The paper's margin is 1 dB on a gain of 4; a smaller gain has fewer second peaks to fight.
        let aim = |row: &DesignRow| {
            ((row.par.0 + ((unreduced.0 - row.par.0) / 4.0).min(1.0)) * 20.0).ceil() / 20.0
        };
        let last = rows[rows.len() - 1];
        let out_of_reach = |wanted: String| {
            let cause = format!(
                "under these limits no count of tones up to {} {wanted}: the bound is {:.2} dB, from {:.2} dB unreduced",
                last.reserved, last.par.0, unreduced.0
            );
            Error::bad_input(
                cause,
                "loosen the limits, or allow more tones with the setting `reserved`",
            )
        };
        if let Some(wanted) = self.wanted {
            let row = rows.iter().find(|row| aim(row) <= wanted.0 + 1e-9);
            return row
                .map(|&row| (row, wanted))
                .ok_or_else(|| out_of_reach(format!("reaches {} dB with a margin", wanted.0)));
        } else if last.par.0 > unreduced.0 - 0.1 {
            return Err(out_of_reach("lowers the peak by 0.1 dB".into()));
        }
        let rows = &rows[..rows
            .partition_point(|row| aim(row) >= one_peak_level.0)
            .max(1)];
        let crossing = rows
            .iter()
            .position(|row| row.peak_bound <= row.average_bound)
            .unwrap_or(rows.len() - 1);
        let pays = |pair: &&[DesignRow]| {
            pair[0].par.0 - pair[1].par.0
                >= WORTHWHILE_DB * (pair[1].reserved - pair[0].reserved) as f64
        };
        let row = rows[crossing + rows[crossing..].windows(2).take_while(pays).count()];
        Ok((row, Decibels(aim(&row))))
    }
}
