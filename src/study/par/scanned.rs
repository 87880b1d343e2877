//! The usual way through a point's symbols: a backend scans ahead, while the threads screen and
//! refine what it has found.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock};

use rayon::prelude::*;

use super::ParTally;
use super::refiner::{Refiner, Rules, Scanned, Tools};
use crate::backend::{Device, Found, Part, Request, Scan, with_margin};
use crate::error::{Error, Result};
use crate::lock::locked;
use crate::screen::{Claim, Sieve, Verdict};
use crate::study::sum;
use crate::transmit::Sender;

/// The parts that may wait for threads while the next is fetched. Each can hold megabytes.
const MOST_WAITING: usize = 3;

/// Tallies the hits of the symbols up to `end`.
pub fn tally(
    scan: &mut Scan,
    end: u64,
    tools: &Tools,
    rules: &Rules,
    sieve: Option<&Sieve>,
) -> Result<ParTally> {
    let floor = with_margin(rules.ignored_up_to);
    let request = sieve.map_or(Request::plain(floor), |sieve| sieve.request(floor));
    let crew = Crew {
        tools,
        rules,
        sieve,
        idle: Mutex::default(),
        failure: OnceLock::new(),
    };
    let (waiting, mut screened) = (AtomicUsize::new(0), 0);
    rayon::in_place_scope(|scope| {
        while crew.failure.get().is_none()
            && let Some(part) = scan.next(end, request)?
        {
            screened += part.probed;
            let (crew, waiting, device) = (&crew, &waiting, scan.device());
            if waiting.load(Ordering::Relaxed) < MOST_WAITING.min(rayon::current_num_threads() - 1)
            {
                waiting.fetch_add(1, Ordering::Relaxed);
                scope.spawn(move |_| {
                    crew.work_on(&part, &device);
                    waiting.fetch_sub(1, Ordering::Relaxed);
                });
            } else {
                crew.work_on(&part, &device);
            }
        }
        Ok(())
    })?;
    let tallies = crew
        .idle()
        .drain(..)
        .map(|(_, refiner)| refiner.tally)
        .collect();
    match crew.failure.into_inner() {
        Some(error) => Err(error),
        None => Ok(ParTally {
            screened,
            ..sum(tallies)
        }),
    }
}

/// Of the symbols that a screen clears, one in so many is made in f64 all the same, as a check. Deep in
/// a run they thin out as the hits do.
fn check_spacing(index: u64) -> u64 {
    (index >> 12).max(251) | 1
}

/// The symbols that go through a user's method however low they are. They depend on the index alone,
/// so a run that has failed on one fails there again, whatever its backend and its checkpoints.
fn promise_checks(indices: Range<u64>) -> impl Iterator<Item = u64> {
    let octaves = (0..u64::BITS - 1).map(|power| 1 << power..2 << power);
    octaves.flat_map(move |octave: Range<u64>| {
        let spacing = check_spacing(octave.end);
        let first = octave.start.max(indices.start).next_multiple_of(spacing);
        (first..octave.end.min(indices.end)).step_by(spacing as usize)
    })
}

struct Crew<'a> {
    tools: &'a Tools,
    rules: &'a Rules,
    sieve: Option<&'a Sieve<'a>>,
    /// They are costly to make, so each serves many shares.
    idle: Mutex<Vec<(Sender<'a>, Refiner<'a>)>>,
    failure: OnceLock<Error>,
}

impl<'a> Crew<'a> {
    fn idle(&self) -> MutexGuard<'_, Vec<(Sender<'a>, Refiner<'a>)>> {
        locked(&self.idle)
    }

    fn work_on(&self, part: &Part, device: &Device) {
        let length = self.tools.transmitter.share_length(part.found().len());
        let shares = part.found().par_chunks(length);
        let withheld = part.withheld(check_spacing(part.indices.start));
        let checks = withheld.par_chunks(self.tools.transmitter.share_length(withheld.len()));
        let check = |&index| Scanned {
            index,
            peak: None,
            verdict: Verdict::CLEARED,
            device,
        };
        let refined = shares.map(|share| self.screen_and_refine(share, part, device));
        let checked = checks.map(|indices| self.refine(indices.iter().map(check)));
        let worked = refined.chain(checked).collect::<Result<()>>();
        if let Err(error) = worked.and_then(|()| self.check_promise(part)) {
            self.failure.get_or_init(|| error);
        }
    }

    /// The method's host does the checking. Nothing is counted.
    fn check_promise(&self, part: &Part) -> Result<()> {
        if !self.rules.checks_promise {
            return Ok(());
        }
        let indices: Vec<_> = promise_checks(part.indices.clone()).collect();
        let send = |mut sender: Sender, share: &[u64]| {
            sender.send_each(share.iter().copied(), |_, _| Ok(()))
        };
        self.tools.transmitter.share_out(&indices, send).map(drop)
    }

    fn screen_and_refine(&self, share: &[Found], part: &Part, device: &Device) -> Result<()> {
        let floor = with_margin(self.rules.ignored_up_to);
        let mut judge = self.sieve.map(Sieve::judge);
        let picks = share.iter().filter_map(|found| {
            let is_spot_check = || part.batch.is_spot_check(found.peak.index);
            let verdict = match &mut judge {
                _ if !found.peak.reaches(floor) => is_spot_check().then(Verdict::default)?,
                Some(judge) => judge.verdict(found, &part.answer, &part.batch),
                None => Verdict::default(),
            };
            let is_made = verdict.claim != Claim::Cleared
                || found
                    .peak
                    .index
                    .is_multiple_of(check_spacing(part.indices.start))
                || is_spot_check();
            is_made.then_some(Scanned {
                index: found.peak.index,
                peak: Some(found.peak),
                verdict,
                device,
            })
        });
        self.refine(picks)
    }

    fn refine<'s>(&self, picks: impl Iterator<Item = Scanned<'s>>) -> Result<()> {
        let worker = self.idle().pop();
        let (mut sender, mut refiner) = worker.unwrap_or_else(|| {
            (
                self.tools.transmitter.sender(),
                Refiner::new(self.tools, self.rules),
            )
        });
        refiner.refine_scanned(&mut sender, picks)?;
        self.idle().push((sender, refiner));
        Ok(())
    }
}
