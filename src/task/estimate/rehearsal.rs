//! Setting points up roughly, to learn how long doing so in full will take.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::error::Result;
use crate::run::{TargetSearch, calibrate};
use crate::scenario::Point;
use crate::signal::Decibels;
use crate::study::{AnyStudy, Ready};

#[derive(Default)]
pub struct Rehearsals {
    /// The time that has gone on searches for targets.
    spent: Duration,
    /// The last one's target, and what it will take in full.
    last_search: Option<(Decibels, Duration)>,
}

impl Rehearsals {
    /// Takes about `each` of time for each part, and also gives the time that setting up in full will take.
    ///
    /// Even a rough search takes seconds. Once searches have had their `allowance`, the last one stands in.
    ///
    /// `ready` is that of the point, unless it has to find its target.
    pub fn set_up(
        &mut self,
        point: &Point,
        mut ready: Ready,
        each: Duration,
        allowance: Duration,
    ) -> Result<(Arc<dyn AnyStudy>, Ready, Duration)> {
        let (mut study, mut time) = (point.study.clone(), Duration::ZERO);
        if point.system.profile().seeks_target {
            let start = Instant::now();
            let search = match self.last_search.filter(|_| self.spent > allowance) {
                Some(last) => last,
                None => TargetSearch::rehearse(
                    &*study,
                    &|target| point.study_with_target(target),
                    each,
                )?,
            };
            (self.spent, self.last_search) = (self.spent + start.elapsed(), Some(search));
            (study, time) = (point.study_with_target(search.0)?, search.1);
            ready = Ready::uncalibrated(study.system())?;
        }
        if let Some(calibrator) = study.calibrator() {
            let start = Instant::now();
            calibrate(calibrator, &mut ready, |_| Ok(start.elapsed() < each))?;
            time += start.elapsed().div_f64(ready.calibration.share);
        }
        Ok((study, ready, time))
    }
}
