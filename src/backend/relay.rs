//! `auto`: the CPU starts at once, and a GPU takes over if it is worth opening, once it is ready.
//!
//! Finding a GPU, opening it and compiling take some tenths of a second, which is longer than many runs.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::bay::Bay;
use super::cpu::best_cpu;
use super::log::Log;
use super::{Answer, Backend, Batch, Device, Workload};
use crate::error::Result;
use crate::lock::locked;

/// The CPU is timed for this long before it is judged, and a GPU for this long after its first batches.
const CPU_TRIAL: Duration = Duration::from_millis(10);
const GPU_TRIAL: Duration = Duration::from_millis(200);
/// A point calls for a GPU if the CPU would scan it for this long.
const LONG_POINT: Duration = Duration::from_millis(500);
/// So does a shorter one, once the run as a whole has scanned for long.
const SHORT_POINT: Duration = Duration::from_millis(30);
const LONG_RUN: Duration = Duration::from_secs(2);

pub const NO_GPU: &str = "no hardware GPU found: using the cpu backend";

/// Looks for a GPU once in a run, and opens backends on it in the background.
pub struct Scout {
    find: Box<dyn Fn() -> Option<Arc<Bay>> + Send + Sync>,
    bay: OnceLock<Option<Arc<Bay>>>,
    /// The run has ended, or the GPU has failed or proved slower.
    is_called_off: AtomicBool,
    start: Instant,
    /// Summed over the points, which may run side by side.
    scanned_on_cpu: Mutex<Duration>,
    errands: Mutex<Vec<JoinHandle<()>>>,
    log: Log,
}

impl Scout {
    pub fn new(find: impl Fn() -> Option<Arc<Bay>> + Send + Sync + 'static, log: Log) -> Arc<Self> {
        Arc::new(Self {
            find: Box::new(find),
            bay: OnceLock::new(),
            is_called_off: AtomicBool::new(false),
            start: Instant::now(),
            scanned_on_cpu: Mutex::default(),
            errands: Mutex::default(),
            log,
        })
    }

    /// Waits for what the driver is in the middle of, since some crash if the process ends then.
    pub fn end(&self) {
        self.call_off();
        let errands = std::mem::take(&mut *locked(&self.errands));
        errands.into_iter().for_each(|errand| drop(errand.join()));
    }

    fn call_off(&self) {
        self.is_called_off.store(true, Ordering::Relaxed);
    }

    fn is_on(&self) -> bool {
        !self.is_called_off.load(Ordering::Relaxed)
    }

    fn fetch(self: &Arc<Self>, workload: Workload) -> mpsc::Receiver<Box<dyn Backend>> {
        let ((sender, receiver), scout) = (mpsc::channel(), self.clone());
        let errand = thread::Builder::new().spawn(move || match scout.open(&workload) {
            // Nobody listens once the point has ended.
            Ok(Some(backend)) => drop(sender.send(backend)),
            Ok(None) => {}
            Err(error) => {
                scout.log.note(format!("{error}: using the cpu backend"));
                scout.call_off();
            }
        });
        let mut errands = locked(&self.errands);
        errands.retain(|errand| !errand.is_finished());
        errands.extend(errand);
        receiver
    }

    fn open(&self, workload: &Workload) -> Result<Option<Box<dyn Backend>>> {
        let Some(bay) = self.bay.get_or_init(&self.find) else {
            self.log.note(NO_GPU.into());
            self.call_off();
            return Ok(None);
        };
        if self.is_on() {
            bay.card()?;
        }
        self.is_on()
            .then(|| bay.open(workload, &self.log))
            .transpose()
    }
}

/// The time for which the run waited on a device, and the symbols that it got for that.
#[derive(Default)]
struct Pace {
    time: Duration,
    symbols: u64,
}

impl Pace {
    fn seconds_for(&self, symbols: u64) -> f64 {
        self.time.as_secs_f64() * symbols as f64 / self.symbols as f64
    }
}

enum Leg {
    /// The CPU has not been found wanting yet.
    Timing,
    Awaiting(mpsc::Receiver<Box<dyn Backend>>),
    OnGpu,
    OnCpu,
}

pub struct Relay {
    workload: Workload,
    scout: Arc<Scout>,
    leg: Leg,
    cpu: Box<dyn Backend>,
    gpu: Option<Box<dyn Backend>>,
    /// For each open batch, whether the GPU has it, and the time that starting it took.
    open: VecDeque<(bool, Duration)>,
    symbols_left: u64,
    cpu_pace: Pace,
    gpu_pace: Pace,
    gpu_batches: u32,
}

impl Relay {
    pub fn new(workload: &Workload, symbols: u64, scout: Arc<Scout>) -> Self {
        Self {
            workload: workload.clone(),
            cpu: best_cpu(workload),
            scout,
            leg: Leg::Timing,
            gpu: None,
            open: VecDeque::new(),
            symbols_left: symbols,
            cpu_pace: Pace::default(),
            gpu_pace: Pace::default(),
            gpu_batches: 0,
        }
    }

    fn runner(&self) -> &dyn Backend {
        match (&self.leg, &self.gpu) {
            (Leg::OnGpu, Some(gpu)) => &**gpu,
            _ => &*self.cpu,
        }
    }

    fn member(&mut self, is_gpu: bool) -> &mut dyn Backend {
        &mut **self
            .gpu
            .as_mut()
            .filter(|_| is_gpu)
            .unwrap_or(&mut self.cpu)
    }

    fn wants_a_gpu(&self) -> bool {
        let is_long_run = self
            .scout
            .start
            .elapsed()
            .min(*locked(&self.scout.scanned_on_cpu))
            >= LONG_RUN;
        let long = if is_long_run { SHORT_POINT } else { LONG_POINT };
        self.cpu_pace.time >= CPU_TRIAL
            && self.cpu_pace.seconds_for(self.symbols_left) >= long.as_secs_f64()
            && self.scout.is_on()
    }

    fn review(&mut self) {
        match &self.leg {
            Leg::Timing if self.wants_a_gpu() => {
                self.leg = Leg::Awaiting(self.scout.fetch(self.workload.clone()))
            }
            Leg::Awaiting(coming) => {
                if let Ok(gpu) = coming.try_recv() {
                    (self.gpu, self.leg) = (Some(self.scout.log.using(gpu)), Leg::OnGpu);
                }
            }
            Leg::OnGpu if self.gpu_pace.time >= GPU_TRIAL => {
                let pace = std::mem::take(&mut self.gpu_pace);
                if pace.seconds_for(1) > self.cpu_pace.seconds_for(1) {
                    let name = self.device().name;
                    self.scout.log.note(format!(
                        "{name} is slower than the CPU here: using the cpu backend"
                    ));
                    self.scout.call_off();
                    self.leg = Leg::OnCpu;
                }
            }
            _ => {}
        }
    }
}

impl Backend for Relay {
    fn device(&self) -> Device {
        self.runner().device()
    }

    fn batch_size(&self) -> u64 {
        self.runner().batch_size()
    }

    fn works_ahead(&self) -> bool {
        self.runner().works_ahead()
    }

    fn start(&mut self, batch: &Batch) -> Result<()> {
        let is_gpu = matches!(self.leg, Leg::OnGpu);
        let start = Instant::now();
        let started = self.member(is_gpu).start(batch);
        // Some drivers wait for the last batch when they are given the next.
        self.open.push_back((is_gpu, start.elapsed()));
        started
    }

    fn finish(&mut self, batch: &Batch) -> Result<Answer> {
        /// A GPU's first batches are small, and some drivers finish compiling only in them.
        const WARMING_UP: u32 = 8;
        let ((is_gpu, starting), start) = (
            self.open.pop_front().expect("it was started"),
            Instant::now(),
        );
        let answer = self.member(is_gpu).finish(batch)?;
        let time = starting + start.elapsed();

        self.symbols_left = self.symbols_left.saturating_sub(batch.len());
        self.gpu_batches = self.gpu_batches.saturating_add(is_gpu.into());
        if !is_gpu {
            *locked(&self.scout.scanned_on_cpu) += time;
        }
        if !is_gpu || self.gpu_batches > WARMING_UP {
            let pace = if is_gpu {
                &mut self.gpu_pace
            } else {
                &mut self.cpu_pace
            };
            (pace.time, pace.symbols) = (pace.time + time, pace.symbols + batch.len());
        }
        self.review();
        Ok(answer)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;

    use super::*;
    use crate::backend::{Request, Scan};
    use crate::signal::{Decibels, Kind, Source};
    use crate::testing::{adapter, full_band};

    fn workload() -> Workload {
        Workload::plain(Source::new(full_band(Kind::Real, 512, 4), 1))
    }

    #[test]
    fn a_short_point_never_looks_for_a_gpu() {
        static SEARCHES: AtomicUsize = AtomicUsize::new(0);
        let find = || {
            SEARCHES.fetch_add(1, Ordering::Relaxed);
            None
        };
        let scout = Scout::new(find, Log::default());
        let relay = Relay::new(&workload(), 1000, scout.clone());
        Scan::new(Box::new(relay), 0..1000)
            .peaks(1000, Decibels(12.0).power())
            .unwrap();
        scout.end();
        assert_eq!(SEARCHES.load(Ordering::Relaxed), 0);
    }

    #[test]
    fn a_gpu_takes_over_a_long_point_and_hands_back_if_it_is_slower_and_no_symbol_is_lost() {
        let Some(adapter) = adapter().filter(|adapter| !adapter.device().is_hardware_gpu) else {
            return;
        };
        let (log, floor) = (Log::default(), Decibels(13.0).power());
        let scout = Scout::new(move || Some(Bay::new(adapter.clone())), log.clone());
        let mut scan = Scan::new(
            Box::new(Relay::new(&workload(), u64::MAX, scout.clone())),
            0..u64::MAX,
        );

        let (mut legs, mut end, start) = (Vec::new(), 0, Instant::now());
        while legs != ["cpu", "gpu", "cpu"] {
            let part = scan.next(u64::MAX, Request::plain(floor)).unwrap().unwrap();
            let is_clear = |found: &&crate::backend::Found| {
                found.peak.reaches(floor.raised_by(Decibels(0.001)))
            };
            let expected = best_cpu(&workload()).scan(&part.batch).unwrap();
            for found in expected.found.iter().filter(is_clear) {
                assert!(
                    part.found()
                        .iter()
                        .any(|other| other.peak.index == found.peak.index)
                );
            }
            assert_eq!(
                std::mem::replace(&mut end, part.batch.indices.end),
                part.batch.indices.start
            );
            legs.push(scan.device().backend);
            legs.dedup();
            assert!(start.elapsed().as_secs() < 120, "{legs:?}");
        }
        scout.end();
        assert!(log.new_notes().concat().contains("is slower than the CPU"));
    }
}
