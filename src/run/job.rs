//! Taking a study through its symbols, in steps between which it can be saved or stopped.

use std::ops::Range;

use super::stride::Stride;
use super::{Checkpoint, rounds};
use crate::error::Result;
use crate::study::{AnyStudy, Conditions, Ready};

/// Follows a job between its steps.
pub trait Watcher {
    /// `progress` has all but the tally up to date.
    fn should_stop(&mut self, progress: &Checkpoint) -> bool;

    /// Likewise before the first symbol, with a `share` of some `work` done.
    fn should_stop_setting_up(&mut self, _work: &'static str, _share: f64) -> bool {
        false
    }

    fn wants_checkpoint(&self) -> bool {
        false
    }

    fn keep(&mut self, _checkpoint: &Checkpoint) -> Result<()> {
        Ok(())
    }
}

/// Goes on through `indices`, of which `checkpoint` has the first ones. `watcher` is given the
/// checkpoint at the end, unless a failure puts the tally in doubt.
pub fn advance(
    study: &dyn AnyStudy,
    ready: &Ready,
    checkpoint: &mut Checkpoint,
    indices: Range<u64>,
    conditions: Conditions,
    watcher: &mut dyn Watcher,
) -> Result<()> {
    let (first, length) = (indices.start, indices.end - indices.start);
    let left = first + checkpoint.done..indices.end;
    let mut counting = study.resume(ready, &checkpoint.tally, left, conditions)?;
    let mut stride = Stride::in_grains_of(study.system().grain());

    while checkpoint.done < length && !checkpoint.is_enough {
        let round_end = rounds::end_of_round(checkpoint.done);
        let left = first + checkpoint.done..first + round_end.min(length);
        let end = match stride.step(left, |indices| counting.add(indices)) {
            Ok(end) => end - first,
            Err(error) if error.is_halt() => break,
            Err(error) if error.is_of_method() => {
                checkpoint.tally = counting.tally();
                return watcher.keep(checkpoint).and(Err(error));
            }
            Err(error) => return Err(error),
        };
        checkpoint.is_enough = end == round_end && counting.end_round();
        let effort = counting.effort();
        checkpoint.done = end;
        checkpoint.refined = effort.map_or(end, |effort| effort.refined);
        checkpoint.screened = effort.map_or(0, |effort| effort.screened);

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Scanners;
    use crate::study::{Calibration, Findings, Layout, Study, Tallier};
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

        fn begin<'a>(
            &'a self,
            _: &Ready,
            _: Range<u64>,
            _: Conditions<'a>,
        ) -> Result<Tallier<'a, Vec<u64>>> {
            Ok(Box::new(|indices, _| Ok(vec![indices.sum(), 0])))
        }

        fn end_round(&self, tally: &mut Vec<u64>, _: Conditions) -> bool {
            tally[1] += 1;
            false
        }

        fn findings(&self, _: &Vec<u64>, _: &Calibration) -> Findings {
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
        let scanners = Scanners::cpu();
        let conditions = Conditions::on(&scanners);
        let study = Sum(System::plain(crate::testing::adsl().into()));
        for (symbols, rounds) in [(1, 0), (255, 0), (256, 1), (399, 2), (400, 3)] {
            let mut checkpoint = Checkpoint::default();
            let indices = 1000..1000 + symbols;
            while checkpoint.done < symbols {
                advance(
                    &study,
                    &Ready::uncalibrated(&study.0).unwrap(),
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
