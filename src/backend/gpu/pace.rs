//! How much work a batch may be, so that no driver's watchdog ends it.

use std::time::{Duration, Instant};

use crate::signal::Format;

/// The aim for one batch. Drivers reset a device that is busy for a second or two.
const BATCH_TIME: Duration = Duration::from_millis(60);
/// Little enough for the slowest device.
const FEWEST_SAMPLES: usize = 1 << 20;
/// A light batch shows only the cost of a submission, so batches grow this many times on trust.
const TRUST: f64 = 64.0;

/// Work is counted in scans of one symbol.
pub struct Pace {
    pub scans: f64,
    fewest_scans: f64,
    last_landing: Instant,
}

/// A batch, as the pace sees it.
#[derive(Clone, Copy)]
pub struct Stint {
    pub submitted: Instant,
    /// The work that it might have been.
    pub allowed_for: f64,
}

impl Pace {
    pub fn new(format: Format) -> Self {
        let scans = (FEWEST_SAMPLES / format.samples()) as f64;
        Self {
            scans,
            fewest_scans: scans,
            last_landing: Instant::now(),
        }
    }

    /// Beyond [`TRUST`], only the work that was `done` counts, so light batches do not invite a long one.
    pub fn learn(&mut self, stint: Stint, done: f64, landed: Instant) {
        let at_most = landed - stint.submitted;
        let likely = landed - stint.submitted.max(self.last_landing);
        self.last_landing = landed;
        if likely > BATCH_TIME {
            let in_time = stint.allowed_for * BATCH_TIME.div_duration_f64(likely);
            self.scans = in_time.clamp(self.fewest_scans, self.scans);
        } else if likely < BATCH_TIME / 2 {
            let proven = (BATCH_TIME / 2).div_duration_f64(at_most.max(Duration::from_micros(100)));
            let trusted = (2.0 * stint.allowed_for).min(TRUST * self.fewest_scans);
            self.scans = self.scans.max(trusted).max(done * proven.max(2.0));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::Kind;
    use crate::testing::format;

    /// Runs batches that do a `share` of the work allowed for, and gives the seconds that all of it would take.
    fn settle(pace: &mut Pace, scans_per_second: f64, share: f64) -> f64 {
        for _ in 0..30 {
            let (submitted, allowed_for) = (pace.last_landing, pace.scans);
            let taken = Duration::from_secs_f64(1e-4 + share * allowed_for / scans_per_second);
            pace.learn(
                Stint {
                    submitted,
                    allowed_for,
                },
                share * allowed_for,
                submitted + taken,
            );
        }
        pace.scans / scans_per_second
    }

    #[test]
    fn batches_follow_the_speed_of_the_device() {
        let mut pace = Pace::new(format(Kind::Real, 512, 4));
        for rate in [4e8, 1e5, 1e7] {
            let seconds = settle(&mut pace, rate, 1.0);
            assert!((0.025..0.065).contains(&seconds), "{seconds} s at {rate}");
        }
    }

    #[test]
    fn batches_with_next_to_no_work_grow_but_only_so_far() {
        let mut pace = Pace::new(format(Kind::Real, 512, 4));
        settle(&mut pace, 4e8, 1e-4);
        assert_eq!(pace.scans, 32_768.0);
    }

    #[test]
    fn light_batches_do_not_make_a_heavy_one_long() {
        let seconds = settle(&mut Pace::new(format(Kind::Real, 512, 4)), 4e8, 1.0 / 17.0);
        assert!((0.025..0.065).contains(&seconds), "{seconds} s");
    }
}
