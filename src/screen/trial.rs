//! A screen's verdict on every one of some symbols, against the method itself in f64.

use super::{Claim, Screening};
use crate::backend::{Backend, Batch, with_margin};
use crate::error::{Error, Result};
use crate::signal::{Power, Symbol};
use crate::transmit::{Listener, Order, Sent, System, Transmitter};

pub struct Trial {
    pub screening: Screening,
    /// For each symbol from the first, the peak of each stage.
    peaks: Vec<Vec<Power>>,
    floors: Vec<Power>,
    /// At or under this unreduced peak, a run asks nothing.
    ignored_up_to: Power,
}

impl Trial {
    /// Each stage's floor has about the `share` of the first `symbols` above it. `None` if there is no screen.
    pub fn new(system: &System, symbols: u64, share: f64) -> Result<Option<Self>> {
        let Some(screening) = Screening::of(system) else {
            return Ok(None);
        };
        let (indices, stages): (Vec<_>, _) = ((0..symbols).collect(), system.stages_sent().len());
        let peaks = Transmitter::new(system)?.share_out(&indices, |mut sender, indices| {
            let mut all = StagePeaks {
                stages,
                peaks: Vec::new(),
            };
            sender.send(
                indices.iter().map(|&index| Noted(index, Vec::new())),
                &mut all,
            )?;
            Ok(all.peaks)
        })?;
        let peaks = peaks.concat();
        let floor = |stage: usize| {
            let mut powers: Vec<_> = peaks.iter().map(|peaks| peaks[stage].0).collect();
            powers.sort_by(|a, b| b.total_cmp(a));
            Power(powers[(share * symbols as f64) as usize].max(1.01 * screening.lowest_floor.0))
        };
        let floors: Vec<_> = (0..stages).map(floor).collect();
        let profile = system.profile();
        let lowest = floors.iter().copied().fold(floors[0], Power::min);
        Ok(Some(Self {
            ignored_up_to: profile
                .target
                .filter(|_| !profile.never_raises)
                .unwrap_or(lowest),
            screening,
            peaks,
            floors,
        }))
    }

    /// Gives the number of symbols that were cleared, unless f64 refutes a claim.
    pub fn check(&self, backend: &mut dyn Backend) -> Result<u64> {
        let sieve = self.screening.under(self.floors.clone());
        let sieve = sieve.expect("the floors are above the target");
        let (request, mut judge) = (
            sieve.request(with_margin(self.ignored_up_to)),
            sieve.judge(),
        );
        let (mut done, mut cleared) = (0, 0);
        while done < self.peaks.len() as u64 {
            let end = (done + backend.batch_size()).min(self.peaks.len() as u64);
            let batch = Batch {
                probe: request.probe,
                ..Batch::plain(done..end, request.floor)
            };
            let answer = backend.scan(&batch)?;
            let mut reported = answer.found.iter().peekable();
            for index in done..end {
                let found = reported.next_if(|found| found.peak.index == index);
                let claim = found.map_or(Claim::Cleared, |found| {
                    judge.verdict(found, &answer, &batch).claim
                });
                let peaks = &self.peaks[index as usize];
                let mut stages = peaks.iter().zip(&self.floors).enumerate();
                if stages.any(|(stage, (peak, floor))| peak > floor && !claim.allows(stage, *peak))
                {
                    let cause = format!("symbol {index} is screened as lower than it is in f64");
                    return Err(Error::failed(cause, "use another device"));
                }
                cleared += u64::from(claim == Claim::Cleared && peaks[0] > self.ignored_up_to);
            }
            done = end;
        }
        Ok(cleared)
    }
}

/// A symbol's index, and the peaks of its stages so far.
struct Noted(u64, Vec<Power>);

impl Order for Noted {
    fn index(&self) -> u64 {
        self.0
    }
}

struct StagePeaks {
    stages: usize,
    peaks: Vec<Vec<Power>>,
}

impl Listener<Noted> for StagePeaks {
    fn made(&mut self, order: &mut Noted, unreduced: &Symbol) -> Result<bool> {
        order.1.push(unreduced.samples.peak());
        Ok(true)
    }

    fn staged(&mut self, order: &mut Noted, _: usize, symbol: &Symbol) {
        order.1.push(symbol.samples.peak());
    }

    fn sent(&mut self, Noted(_, mut peaks): Noted, sent: Sent) -> Result<()> {
        peaks.resize(self.stages, sent.symbol.samples.peak());
        self.peaks.push(peaks);
        Ok(())
    }
}
