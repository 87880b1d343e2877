//! Taking a study through its symbols, in steps between which it can be saved or stopped.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::{Checkpoint, rounds};
use crate::error::Result;

use crate::study::{AnyStudy, Conditions};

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

/// Goes on through `indices`, of which `checkpoint` has the first ones. Unless that fails,
/// `watcher` is given the checkpoint at the end.
pub fn advance(
    study: &dyn AnyStudy,
    checkpoint: &mut Checkpoint,
    indices: Range<u64>,
    conditions: Conditions,
    watcher: &mut dyn Watcher,
) -> Result<()> {
    let (first, length) = (indices.start, indices.end - indices.start);
    let mut counting = study.resume(
        &checkpoint.tally,
        first + checkpoint.done..indices.end,
        conditions,
    )?;
    let mut step = rayon::current_num_threads() as u64;

    while checkpoint.done < length && !checkpoint.is_enough {
        let start = checkpoint.done;
        let round_end = rounds::end_of_round(checkpoint.done);
        let end = (start + step).min(round_end).min(length);
        let start_time = Instant::now();
        counting.add(first + start..first + end)?;
        step = next_step(step, end - start, start_time.elapsed());
        checkpoint.is_enough = end == round_end && counting.end_round();
        (checkpoint.done, checkpoint.refined) = (end, counting.refined().unwrap_or(end));

        if watcher.should_stop(checkpoint) {
            break;
        } else if watcher.wants_checkpoint() {
            checkpoint.tally = counting.tally();
            watcher.keep(checkpoint)?;
        }
    }
    checkpoint.tally = counting.tally();
    watcher.keep(checkpoint)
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
    use crate::study::{Findings, Layout, Study, Tallier};
    use crate::transmit::System;

    /// Tallies the sum of the indices, and then the number of rounds that ended.
    struct Sum(System);

    impl Study for Sum {
        type Tally = Vec<u64>;

        const LAYOUT: Layout = Layout {
            tables: &[],
            figure: "",
        };

        fn system(&self) -> &System {
            &self.0
        }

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
        let study = Sum(System::plain(crate::testing::adsl().into()));
        for (symbols, rounds) in [(1, 0), (255, 0), (256, 1), (399, 2), (400, 3)] {
            let mut checkpoint = Checkpoint::default();
            let indices = 1000..1000 + symbols;
            while checkpoint.done < symbols {
                advance(
                    &study,
                    &mut checkpoint,
                    indices.clone(),
                    conditions,
                    &mut StopsAtOnce,
                )
                .unwrap();
            }
            assert_eq!(
                checkpoint.tally,
                format!("[{},{rounds}]", indices.sum::<u64>())
            );
        }
    }
}
