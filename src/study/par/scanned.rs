//! The usual way through a point's symbols: a backend scans ahead, while the threads screen and
//! refine what it has found.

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

/// Of the symbols that a screen clears, one in so many is made in f64 all the same, as a check.
const CHECKED_ONE_IN: u64 = 251;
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
        if let Err(error) = shares.try_for_each(|share| self.refine(share, part, device)) {
            self.failure.get_or_init(|| error);
        }
    }

    fn refine(&self, share: &[Found], part: &Part, device: &Device) -> Result<()> {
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
                || found.peak.index.is_multiple_of(CHECKED_ONE_IN)
                || is_spot_check();
            is_made.then_some(Scanned {
                peak: found.peak,
                verdict,
                device,
            })
        });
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
