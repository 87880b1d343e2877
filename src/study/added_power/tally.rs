//! What is kept of each symbol that was above the target.

use serde::{Deserialize, Serialize};

use crate::stats::{Mean, Merge, merge_by_field};

/// Symbols with more clips are counted with those that have so many.
pub const MOST_CLIPS: usize = 4;
/// Each of these has so many examples.
pub const KINDS: [&str; 4] = [
    "one clip",
    "one clip, and a new peak",
    "two clips",
    "three or more",
];
const MOST_EXAMPLES: usize = 500;
/// A solver's answer may be off a line by this share.
const ROUNDING: f64 = 1e-3;

/// Amplitudes are against the unreduced RMS.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Example {
    pub symbol: u64,
    pub clips_before: usize,
    /// Those that touch the target count too.
    pub clips_after: usize,
    /// The sum of the clips' heights above the target.
    pub excess: f64,
    pub added_rms: f64,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Tally {
    /// By the clips before, then after.
    pub classes: Vec<Vec<Class>>,
    /// Those that are still above the target. They are in no class, since they would look cheap.
    pub missed: u64,
    /// Those with more clips after than before.
    pub regrown: u64,
    /// By kind.
    pub examples: Vec<Examples>,
}

merge_by_field!(Tally: classes, missed, regrown, examples);

/// The symbols with one pair of numbers of clips.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Class {
    pub symbols: u64,
    /// Of the added RMS, over that of one clip with the whole excess.
    pub ratio: Mean,
    /// Those with a ratio from 1/√k to 1, for k clips before.
    pub between_lines: u64,
}

merge_by_field!(Class: symbols, ratio, between_lines);

/// Those with the lowest numbers, however the run is cut up.
#[derive(Default, Serialize, Deserialize)]
pub struct Examples(pub Vec<Example>);

impl Merge for Examples {
    fn merge(&mut self, other: &Self) {
        self.0.extend(&other.0);
        self.0.sort_by_key(|example| example.symbol);
        self.0.truncate(MOST_EXAMPLES);
    }
}

impl Tally {
    /// The symbols must come in order. `slope` is the added RMS for each unit of one clip's excess.
    pub fn add(&mut self, example: Example, slope: f64) {
        const SIZE: usize = MOST_CLIPS + 1;
        self.classes
            .resize_with(SIZE, || vec![Class::default(); SIZE]);
        let (before, after) = (example.clips_before, example.clips_after);
        let class = &mut self.classes[before.min(MOST_CLIPS)][after.min(MOST_CLIPS)];
        let ratio = example.added_rms / (slope * example.excess);
        let lines = (before as f64).sqrt().recip() - ROUNDING..=1.0 + ROUNDING;
        self.regrown += u64::from(after > before);
        class.symbols += 1;
        class.ratio.add(ratio);
        class.between_lines += u64::from(lines.contains(&ratio));
        self.examples.resize_with(KINDS.len(), Examples::default);
        let kind = if before == 1 {
            usize::from(after > 1)
        } else {
            before.min(3)
        };
        let Examples(kept) = &mut self.examples[kind];
        kept.extend((kept.len() < MOST_EXAMPLES).then_some(example));
    }

    pub fn all_examples(&self) -> impl Iterator<Item = &Example> {
        self.examples.iter().flat_map(|kind| &kind.0)
    }

    /// Each class that has symbols, with its clips before and after.
    pub fn filled(&self) -> impl Iterator<Item = ([usize; 2], &Class)> {
        let rows = self.classes.iter().enumerate();
        let all = rows.flat_map(|(before, row)| {
            (0..)
                .zip(row)
                .map(move |(after, class)| ([before, after], class))
        });
        all.filter(|(_, class)| class.symbols > 0)
    }
}
