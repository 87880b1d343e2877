//! The runner: it takes any study through its symbols, round by round.

mod rounds;
mod settings;

use std::time::{Duration, Instant};

pub use self::settings::RunSettings;
use crate::error::Result;
use crate::stats::Merge;
use crate::study::Study;

/// The aim for the time between two reports of progress.
const STEP_TIME: Duration = Duration::from_millis(150);
const FIRST_STEP: u64 = 32;

/// Tallies the first `symbols` symbols, and tells `report` now and then how many are done.
pub fn run<S: Study>(study: &mut S, symbols: u64, report: &mut dyn FnMut(u64)) -> Result<S::Tally> {
    let mut tally = S::Tally::default();
    let (mut done, mut step) = (0, FIRST_STEP);
    while done < symbols {
        let round_end = rounds::end_of_round(done);
        let end = (done + step).min(round_end).min(symbols);

        let start_time = Instant::now();
        tally.merge(&study.tally(done..end, &tally)?);
        step = next_step(step, end - done, start_time.elapsed());

        if end == round_end {
            study.end_round(&mut tally);
        }
        done = end;
        report(done);
    }
    Ok(tally)
}

/// Steps follow the clock, which is safe because a tally does not depend on where they end.
fn next_step(step: u64, symbols: u64, taken: Duration) -> u64 {
    if taken > 2 * STEP_TIME {
        (symbols / 2).max(4 * rayon::current_num_threads() as u64)
    } else if taken < STEP_TIME {
        step.max(2 * symbols)
    } else {
        step
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;

    /// Tallies the sum of the indices, and then the number of rounds that ended.
    struct Sum;

    impl Study for Sum {
        type Tally = Vec<u64>;

        fn tally(&mut self, indices: Range<u64>, _: &Vec<u64>) -> Result<Vec<u64>> {
            assert!(indices.end <= rounds::end_of_round(indices.start));
            Ok(vec![indices.sum(), 0])
        }

        fn end_round(&self, tally: &mut Vec<u64>) {
            tally[1] += 1;
        }
    }

    #[test]
    fn every_index_is_tallied_once_and_a_partial_round_retires_nothing() {
        for (symbols, rounds) in [(1, 0), (255, 0), (256, 1), (399, 2), (400, 3)] {
            let mut last_report = 0;
            let tally = run(&mut Sum, symbols, &mut |done| last_report = done).unwrap();
            assert_eq!(
                (tally, last_report),
                (vec![symbols * (symbols - 1) / 2, rounds], symbols)
            );
        }
    }
}
