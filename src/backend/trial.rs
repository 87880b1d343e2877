//! Trying a backend out: how right it is, and how fast.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::scan::LARGEST_BATCH;
use super::{Backend, Batch, Peak, Request, Scan, TOLERANCE};
use crate::error::{Error, Result};
use crate::signal::{Decibels, Power};

/// The worst error of `backend` on the symbols of `exact`, which are consecutive.
///
/// With `floor`, it is asked as a run asks, and must leave out no symbol that lies clearly above.
pub fn worst_error(backend: &mut dyn Backend, exact: &[Peak], floor: Power) -> Result<Decibels> {
    let mut worst = Decibels(0.0);
    let mut rest = exact;
    while let Some(first) = rest.first() {
        let (exact, later) = rest.split_at(
            rest.len()
                .min(backend.batch_size().min(LARGEST_BATCH) as usize),
        );
        let batch = Batch::plain(first.index..first.index + exact.len() as u64, floor);
        let answer = backend.scan(&batch)?;
        let mut found = answer.peaks().peekable();
        for exact in exact {
            let at_its_lowest = Peak {
                power: exact.power.raised_by(Decibels(-TOLERANCE.0)),
                ..*exact
            };
            match found.next_if(|found| found.index == exact.index) {
                Some(found) => worst = Decibels(worst.0.max(found.error(exact.power).0)),
                None if batch.wants(&at_its_lowest.into()) => {
                    let cause = format!("symbol {} is missing from its answer", exact.index);
                    return Err(Error::failed(cause, "use another device"));
                }
                None => {}
            }
        }
        rest = later;
    }
    Ok(worst)
}

/// The symbols that `backend` scans in a second, deep in a run, where next to none come back.
pub fn scan_rate(backend: Box<dyn Backend>, for_about: Duration) -> Result<f64> {
    const ENDLESS: Range<u64> = 0..u64::MAX / 2;
    let out_of_reach = Request::plain(Decibels(100.0).power());
    let mut scan = Scan::new(backend, ENDLESS);
    let mut scan_for = |duration: Duration| -> Result<f64> {
        let (start, mut symbols) = (Instant::now(), 0);
        while symbols == 0 || start.elapsed() < duration {
            symbols += scan
                .next(ENDLESS.end, out_of_reach)?
                .map_or(0, |part| part.batch.len());
        }
        Ok(symbols as f64 / start.elapsed().as_secs_f64())
    };
    // Batches start small and grow.
    scan_for(for_about / 3)?;
    scan_for(for_about * 2 / 3)
}
