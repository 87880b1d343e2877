//! All that comes before a point's first symbol: the search for its target, its tables and its calibration.
//!
//! Like the counting, it goes in steps, is stored in the checkpoint, and goes on from there.

use std::sync::Arc;

use super::stride::Stride;
use super::target::{TargetSearch, WithTarget};
use super::{Checkpoint, Watcher};
use crate::error::Result;
use crate::halt::{Halt, unless_halted};
use crate::study::{AnyStudy, Calibration, Calibrator, Ready};

/// Gives the study with its target, and what it counts with; or `None` if `watcher` stopped it.
pub fn set_up(
    study: &Arc<dyn AnyStudy>,
    with_target: WithTarget,
    checkpoint: &mut Checkpoint,
    halt: &Halt,
    watcher: &mut dyn Watcher,
) -> Result<Option<(Arc<dyn AnyStudy>, Ready)>> {
    if study.system().profile().seeks_target && checkpoint.target_db.is_none() {
        let mut search = checkpoint.search.take().unwrap_or_else(TargetSearch::new);
        let found = search.find(&**study, with_target, halt, |search, share| {
            look_up(watcher, TargetSearch::WORK, share, || Checkpoint {
                search: Some(search.clone()),
                ..checkpoint.clone()
            })
        })?;
        let Some(target) = found else { return Ok(None) };
        checkpoint.target_db = Some(target.0);
        if !search.tried.is_empty() {
            checkpoint.calibration = Some(Calibration {
                tried: search.tried,
                share: 1.0,
                ..Calibration::default()
            });
        }
        watcher.keep(checkpoint)?;
    }
    let study = checkpoint.target().map_or(Ok(study.clone()), with_target)?;

    let mut ready = Ready::uncalibrated(study.system())?.heeding(halt);
    if let Some(calibrator) = study.calibrator() {
        ready.calibration = checkpoint.calibration.take().unwrap_or_default();
        calibrate(calibrator, &mut ready, |so_far| {
            look_up(watcher, calibrator.work(), so_far.share, || Checkpoint {
                calibration: Some(so_far.clone()),
                ..checkpoint.clone()
            })
        })?;
        if !ready.calibration.is_complete() {
            return Ok(None);
        }
        checkpoint.calibration = Some(ready.calibration.clone());
    }
    Ok(Some((study, ready)))
}

/// Says whether to go on. The checkpoint is made only if it is to be kept.
fn look_up(
    watcher: &mut dyn Watcher,
    work: &'static str,
    share: f64,
    checkpoint: impl FnOnce() -> Checkpoint,
) -> Result<bool> {
    let stops = watcher.should_stop_setting_up(work, share);
    if stops || watcher.wants_checkpoint() {
        watcher.keep(&checkpoint())?;
    }
    Ok(!stops)
}

/// Extends the calibration of `ready` until it is complete, or for as long as `goes_on` says.
pub fn calibrate(
    calibrator: &dyn Calibrator,
    ready: &mut Ready,
    mut goes_on: impl FnMut(&Calibration) -> Result<bool>,
) -> Result<()> {
    /// More than a step ever takes.
    const MOST: u64 = 1 << 20;
    let Ready {
        transmitter,
        calibration,
    } = ready;
    let mut stride = Stride::new();
    while !calibration.is_complete() {
        let step = unless_halted(stride.step(0..MOST, |step| {
            calibrator.extend(transmitter, calibration, step.end)
        }))?;
        if calibration.is_complete() || !goes_on(calibration)? || step.is_none() {
            break;
        }
    }
    Ok(())
}

/// The calibration that a study's findings need. Only one that release 0.1.0 did not store is made again.
pub fn calibration_for_findings(
    study: &dyn AnyStudy,
    checkpoints: &[Checkpoint],
) -> Result<Calibration> {
    let mut stored = checkpoints
        .iter()
        .flat_map(|checkpoint| &checkpoint.calibration);
    match (
        stored.find(|calibration| calibration.is_complete()),
        study.calibrator(),
    ) {
        (Some(calibration), _) => Ok(calibration.clone()),
        (None, Some(calibrator)) if calibrator.is_reported() => {
            let mut ready = Ready::uncalibrated(study.system())?;
            calibrate(calibrator, &mut ready, |_| Ok(true))?;
            Ok(ready.calibration)
        }
        (None, _) => Ok(Calibration::default()),
    }
}
