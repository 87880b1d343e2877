//! How many clips a symbol has at each level (Andgart 2005, Paper II figure 2 and Paper IV figure 4).
//!
//! Bounds that see one peak a symbol are tight only where a second clip is rare.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{
    Calibration, Conditions, Findings, Layout, Listing, NODE_KEYS, Quantity, Ready, Study, Tallier,
    idle, in_parallel,
};
use crate::error::Result;
use crate::report::Heading::{Number, Whole};
use crate::report::{Axis, Cell, Panel, Scale, Series, Style};
use crate::signal::{Decibels, Power, Samples};
use crate::stats::{Events, levels, merge_by_field};
use crate::theory::GaussianModel;
use crate::transmit::System;

pub const LISTING: Listing = Listing::new("clips", &[NODE_KEYS], |scenario, subject| {
    idle::all_but_samples(scenario, &subject.system)?;
    Ok(Arc::new(Clips(subject.system)))
});

/// Of the grid's levels, every so many are counted: one each 0.25 dB.
const STRIDE: usize = 25;
/// The table goes up to so many clips.
const MOST_CLIPS: usize = 8;
/// A level in the summary needs so many symbols above it.
const FEWEST_CLIPPED: u64 = 100;

struct Clips(System);

#[derive(Default, Serialize, Deserialize)]
struct Histogram {
    symbols: u64,
    /// By level, then by the number of clips from 1. The last takes all greater numbers.
    counts: Vec<Vec<u64>>,
}

merge_by_field!(Histogram: symbols, counts);

fn clipped(counts: &[u64]) -> u64 {
    counts.iter().sum()
}

impl Histogram {
    fn add(&mut self, samples: &Samples) {
        let reach = |power| levels::exceeded(power).div_ceil(STRIDE);
        let mut clips = vec![0; reach(samples.peak())];
        samples.for_each_rise(levels::threshold(0), |from, to| {
            let begun = clips.iter_mut().take(reach(to)).skip(reach(from));
            begun.for_each(|count| *count += 1);
        });
        if self.counts.len() < clips.len() {
            self.counts.resize(clips.len(), vec![0; MOST_CLIPS + 1]);
        }
        for (counts, clips) in self.counts.iter_mut().zip(clips) {
            // A symbol that is above a level throughout has one clip, which never begins.
            counts[clips.clamp(1, MOST_CLIPS + 1) - 1] += 1;
        }
        self.symbols += 1;
    }

    fn levels(&self) -> impl Iterator<Item = (Decibels, &[u64])> {
        let levels = (0..).step_by(STRIDE).map(levels::decibels);
        levels.zip(self.counts.iter().map(Vec::as_slice))
    }

    /// The shares with exactly so many `clips` and with at least so many, each with its interval.
    fn shares(&self, counts: &[u64], clips: usize) -> [[f64; 3]; 2] {
        let symbols = [counts[clips - 1], counts[clips - 1..].iter().sum()];
        symbols.map(|count| Events::single(count).share(self.symbols, 1))
    }

    /// The highest level at which half of the symbols have a clip.
    fn half_clipped_to(&self) -> Option<Decibels> {
        let is_common = |(_, counts): &(_, &[u64])| 2 * clipped(counts) >= self.symbols;
        let (level, _) = self.levels().take_while(is_common).last()?;
        (self.symbols >= 2 * FEWEST_CLIPPED).then_some(level)
    }

    /// The lowest level from which at most a tenth of the clipped symbols have a second clip.
    fn single_from(&self) -> Option<Decibels> {
        let mut known = self
            .levels()
            .take_while(|(_, counts)| clipped(counts) >= FEWEST_CLIPPED);
        let found = known.find(|(_, counts)| 10 * counts[0] >= 9 * clipped(counts));
        found.map(|(level, _)| level)
    }
}

impl Clips {
    /// It is of the unreduced signal.
    fn theory(&self, level: Power, clips: usize) -> [f64; 2] {
        let source = &self.0.source;
        GaussianModel::new(&source.signal, &source.view).probability_of_clips(level, clips as u64)
    }

    fn rows(&self, histogram: &Histogram) -> Vec<Vec<Cell>> {
        let row = |(level, counts): (Decibels, &[u64]), clips: usize| {
            let shares = histogram.shares(counts, clips).into_iter().flatten();
            let estimates = shares.chain(self.theory(level.power(), clips));
            [Cell::Exact(level.0), Cell::whole(clips)]
                .into_iter()
                .chain(estimates.map(Cell::Estimate))
                .collect()
        };
        let each = histogram
            .levels()
            .flat_map(|level| (1..=MOST_CLIPS).map(move |clips| (level, clips)));
        each.map(|(level, clips)| row(level, clips)).collect()
    }

    /// A curve for each label, number of clips, and whether more count too; with the theory's under them.
    fn panel(&self, histogram: &Histogram, y: &str, curves: &[(&str, usize, bool)]) -> Panel {
        let (mut theories, mut counted) = (Vec::new(), Vec::new());
        for (number, &(label, clips, or_more)) in curves.iter().enumerate() {
            let (mut theory, mut points) = (Vec::new(), Vec::new());
            for (level, counts) in histogram.levels() {
                let [share, low, high] = histogram.shares(counts, clips)[usize::from(or_more)];
                theory.push((
                    level.0,
                    self.theory(level.power(), clips)[usize::from(or_more)],
                ));
                points.extend((share > 0.0).then_some([level.0, share, low, high]));
            }
            theories.push(Series::new(
                "Gaussian theory, unreduced",
                Style::Theory,
                theory,
            ));
            counted.push(Series::with_band(label, Style::Main(number), points));
        }
        let is_all = |(_, counts): &(_, &[u64])| counts[..2].iter().sum::<u64>() == 0;
        let start = histogram.levels().take_while(is_all).last();
        let start = start.map_or(0.0, |(level, _)| level.0.floor());
        let end = levels::decibels(STRIDE * histogram.counts.len()).0.ceil();
        Panel {
            x: Axis::linear("Level against the unreduced mean power (dB)").over(start..end),
            y: Axis::logarithmic(y),
            series: [theories, counted].concat(),
        }
    }
}

impl Study for Clips {
    type Tally = Histogram;

    #[rustfmt::skip]
    const LAYOUT: Layout = Layout {
        tables: &[
            ("clips.csv", &[
                Number("level_db"), Whole("clips"), Number("exactly"), Number("exactly_ci_low"),
                Number("exactly_ci_high"), Number("at_least"), Number("at_least_ci_low"),
                Number("at_least_ci_high"), Number("theory_exactly"), Number("theory_at_least"),
            ]),
        ],
        figure: "clips.svg",
    };

    fn system(&self) -> &System {
        &self.0
    }

    fn begin<'a>(
        &'a self,
        ready: &Ready,
        _: Range<u64>,
        _: Conditions<'a>,
    ) -> Result<Tallier<'a, Histogram>> {
        let transmitter = ready.transmitter.clone();
        in_parallel(move |indices| {
            let mut histogram = Histogram::default();
            transmitter.sender().send_each(indices, |_, sent| {
                histogram.add(&sent.symbol.samples);
                Ok(())
            })?;
            Ok(histogram)
        })
    }

    fn findings(&self, histogram: &Histogram, _: &Calibration) -> Findings {
        let curves = [
            ("one clip or more", 1, true),
            ("exactly one", 1, false),
            ("two or more", 2, true),
        ];
        let levels = [
            (
                "half of the symbols are clipped up to (dB)",
                histogram.half_clipped_to(),
            ),
            (
                "90% of the clipped have one clip from (dB)",
                histogram.single_from(),
            ),
        ];
        let reading = |(name, level): (_, Option<Decibels>)| {
            Some((Quantity::new(name, Some(Scale::Linear)), level?.0.into()))
        };
        let mut overlay = self.panel(
            histogram,
            "Share of symbols with two clips or more",
            &curves[2..],
        );
        overlay.series.remove(0);
        Findings {
            tables: vec![self.rows(histogram)],
            panels: vec![self.panel(histogram, "Share of symbols", &curves)],
            overlay: vec![overlay],
            readings: levels.into_iter().filter_map(reading).collect(),
            ..Findings::default()
        }
    }
}
