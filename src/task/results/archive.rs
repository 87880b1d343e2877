//! The checkpoints of a run, or of its shards, from which any point's findings can be made.

use std::path::Path;

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::report::hex_digest;
use crate::run::{Checkpoint, Key, Shard, Store, calibration_for_findings};
use crate::scenario::{Outline, Scenario};
use crate::study::{Effort, Findings};

/// Where one shard's tally of a point is kept.
pub fn key_of(outline: &Outline, shard: Shard, is_exhaustive: bool) -> Key {
    let indices = shard.indices(outline.symbols);
    // The precision at which a shard stops by itself depends on how many there are.
    let sharing = outline.expected.map_or(1, |_| shard.count());
    let digest = hex_digest(format!(
        "{} {is_exhaustive} {} {sharing}",
        outline.digest, indices.start
    ));
    Key {
        digest: digest[..24].into(),
        symbols: indices.end - indices.start,
    }
}

pub struct Archive {
    pub scenario: Scenario,
    pub is_exhaustive: bool,
    shards: Vec<(Store, Shard)>,
}

/// One point, summed over the shards.
pub struct PointSum {
    pub findings: Findings,
    pub symbols: u64,
    pub effort: Effort,
}

impl Archive {
    pub fn new(scenario: &Scenario, is_exhaustive: bool, shards: Vec<(Store, Shard)>) -> Self {
        Self {
            scenario: scenario.clone(),
            is_exhaustive,
            shards,
        }
    }

    /// Visits each point that has symbols, in order. It takes a few at a time, so that their number costs no memory.
    pub fn for_each_point(
        &self,
        mut visit: impl FnMut(usize, PointSum) -> Result<()>,
    ) -> Result<()> {
        let numbers: Vec<_> = (0..self.scenario.points()).collect();
        for numbers in numbers.chunks(2 * rayon::current_num_threads()) {
            let sums: Vec<_> = numbers
                .par_iter()
                .map(|&number| self.sum_of(number))
                .collect();
            for (&number, sum) in numbers.iter().zip(sums) {
                sum?.map_or(Ok(()), |sum| visit(number, sum))?;
            }
        }
        Ok(())
    }

    /// `None` for a point that has no symbols yet.
    pub fn sum_of(&self, number: usize) -> Result<Option<PointSum>> {
        let mut refuse = |path: &Path| {
            Err(Error::bad_input(
                "is damaged",
                "run that shard again, which redoes only this point",
            )
            .in_file(path))
        };
        let mut checkpoints = Vec::new();
        for (store, shard) in &self.shards {
            let key = key_of(&self.scenario.outlines[number], *shard, self.is_exhaustive);
            checkpoints.extend(store.furthest(&key, &mut refuse)?);
        }
        checkpoints.retain(|checkpoint| checkpoint.done > 0);
        let Some(target) = checkpoints.first().map(Checkpoint::target) else {
            return Ok(None);
        };
        if checkpoints
            .iter()
            .any(|checkpoint| checkpoint.target() != target)
        {
            let cause = format!("the shards found different targets for point {number}");
            return Err(Error::bad_input(
                cause,
                "set `reduction.target_db`, and run them again",
            ));
        }
        let tallies: Vec<_> = checkpoints
            .iter()
            .map(|checkpoint| checkpoint.tally.as_str())
            .collect();
        let point = self.scenario.point(number)?;
        let study = match target {
            Some(target) => point.study_with_target(target)?,
            None => point.study,
        };
        let calibration = calibration_for_findings(&*study, &checkpoints)?;
        let total = |count: fn(&Checkpoint) -> u64| checkpoints.iter().map(count).sum();
        Ok(Some(PointSum {
            findings: study.findings(&tallies, &calibration)?,
            symbols: total(|checkpoint| checkpoint.done),
            effort: Effort {
                refined: total(|checkpoint| checkpoint.refined),
                screened: total(|checkpoint| checkpoint.screened),
            },
        }))
    }
}
