//! Any study, with its tally hidden in a checkpoint, so that one runner serves them all.

use std::any::Any;
use std::ops::Range;
use std::time::{Duration, Instant};

use super::{Checkpoint, rounds};
use crate::error::Result;
use crate::stats::Merge;
use crate::study::{Conditions, Findings, Layout, Study};

/// The aim for the time between two looks at the clock.
const STEP_TIME: Duration = Duration::from_millis(150);

/// Follows a job between its steps.
pub trait Watcher {
    /// `progress` has all but the tally up to date.
    fn should_stop(&mut self, progress: &Checkpoint) -> bool;

    fn wants_checkpoint(&self) -> bool {
        false
    }

    fn keep(&mut self, _checkpoint: &Checkpoint) -> Result<()> {
        Ok(())
    }
}

pub trait Job: Any + Send + Sync {
    fn layout(&self) -> Layout;

    /// Goes on through `indices`, of which `checkpoint` has the first ones. Unless that fails,
    /// `watcher` is given the checkpoint at the end.
    fn advance(
        &self,
        checkpoint: &mut Checkpoint,
        indices: Range<u64>,
        conditions: Conditions,
        watcher: &mut dyn Watcher,
    ) -> Result<()>;

    /// What the sum of the tallies shows.
    fn findings(&self, checkpoints: &[Checkpoint]) -> Result<Findings>;

    fn expected_symbols(&self) -> Option<u64>;

    fn miniature(&self, largest: f64) -> Option<(Box<dyn Job>, f64)>;
}

impl<S: Study> Job for S {
    fn layout(&self) -> Layout {
        S::LAYOUT
    }

    fn advance(
        &self,
        checkpoint: &mut Checkpoint,
        indices: Range<u64>,
        conditions: Conditions,
        watcher: &mut dyn Watcher,
    ) -> Result<()> {
        let mut tally: S::Tally = checkpoint.tally()?;
        let (first, length) = (indices.start, indices.end - indices.start);
        let mut tallier = self.begin(first + checkpoint.done..indices.end, conditions)?;
        let mut step = rayon::current_num_threads() as u64;

        while checkpoint.done < length && !checkpoint.is_enough {
            let start = checkpoint.done;
            let round_end = rounds::end_of_round(checkpoint.done);
            let end = (start + step).min(round_end).min(length);
            let start_time = Instant::now();
            tally.merge(&tallier(first + start..first + end, &tally)?);
            step = next_step(step, end - start, start_time.elapsed());
            checkpoint.is_enough = end == round_end && self.end_round(&mut tally, conditions);
            (checkpoint.done, checkpoint.refined) = (end, S::refined(&tally).unwrap_or(end));

            if watcher.should_stop(checkpoint) {
                break;
            } else if watcher.wants_checkpoint() {
                checkpoint.set_tally(&tally);
                watcher.keep(checkpoint)?;
            }
        }
        checkpoint.set_tally(&tally);
        watcher.keep(checkpoint)
    }

    fn findings(&self, checkpoints: &[Checkpoint]) -> Result<Findings> {
        let mut sum = S::Tally::default();
        for checkpoint in checkpoints {
            sum.merge(&checkpoint.tally()?);
        }
        Ok(Study::findings(self, &sum))
    }

    fn expected_symbols(&self) -> Option<u64> {
        Study::expected_symbols(self)
    }

    fn miniature(&self, largest: f64) -> Option<(Box<dyn Job>, f64)> {
        Study::miniature(self, largest).map(|(study, scale)| (Box::new(study) as _, scale))
    }
}

/// Steps follow the clock, which is safe because a tally does not depend on where they end.
fn next_step(step: u64, symbols: u64, taken: Duration) -> u64 {
    if taken > 2 * STEP_TIME {
        (symbols / 2).max(rayon::current_num_threads() as u64)
    } else if taken < STEP_TIME / 16 {
        step.max(8 * symbols)
    } else if taken < STEP_TIME {
        step.max(2 * symbols)
    } else {
        step
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Scanners;
    use crate::study::Tallier;

    /// Tallies the sum of the indices, and then the number of rounds that ended.
    struct Sum;

    impl Study for Sum {
        type Tally = Vec<u64>;

        const LAYOUT: Layout = Layout {
            tables: &[],
            figure: "",
        };

        fn begin<'a>(&'a self, _: Range<u64>, _: Conditions<'a>) -> Result<Tallier<'a, Vec<u64>>> {
            Ok(Box::new(|indices, _| Ok(vec![indices.sum(), 0])))
        }

        fn end_round(&self, tally: &mut Vec<u64>, _: Conditions) -> bool {
            tally[1] += 1;
            false
        }

        fn findings(&self, _: &Vec<u64>) -> Findings {
            unreachable!("only its tally is looked at")
        }
    }

    struct StopsAtOnce;

    impl Watcher for StopsAtOnce {
        fn should_stop(&mut self, _: &Checkpoint) -> bool {
            true
        }
    }

    #[test]
    fn however_often_it_stops_each_index_is_tallied_once_and_a_partial_round_retires_nothing() {
        let conditions = Conditions {
            scanners: &Scanners::cpu(),
            is_exhaustive: false,
            shards: 1,
        };
        for (symbols, rounds) in [(1, 0), (255, 0), (256, 1), (399, 2), (400, 3)] {
            let mut checkpoint = Checkpoint::default();
            let indices = 1000..1000 + symbols;
            while checkpoint.done < symbols {
                Sum.advance(
                    &mut checkpoint,
                    indices.clone(),
                    conditions,
                    &mut StopsAtOnce,
                )
                .unwrap();
            }
            assert_eq!(
                checkpoint.tally::<Vec<u64>>().unwrap(),
                [indices.sum(), rounds]
            );
        }
    }
}
