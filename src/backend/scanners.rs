//! The devices of a run, from which each of its points gets a backend.

use std::sync::atomic::{AtomicBool, Ordering};

use super::choice::{self, Target};
use super::cpu::{Cpu, InstructionSet, best_cpu};
use super::gpu::{Adapter, Card, Gpu};
use super::log::{Advice, Log};
use super::reference::ReferenceBackend;
use super::replay::Replay;
use super::resilient::Resilient;
use super::team::Team;
use super::{Backend, BackendChoice, Device, Workload, polyphase};
use crate::error::Result;
use crate::signal::{Format, Source};

/// Fewer samples than this are scanned before a GPU has compiled its shaders.
const WORTH_A_GPU: u64 = 1 << 26;

pub struct Scanners {
    targets: Vec<Target>,
    /// The user left the choice to us.
    is_automatic: bool,
    /// A GPU has been opened, so one that now fails to open was lost on the way.
    has_had_gpu: AtomicBool,
    log: Log,
}

impl Scanners {
    pub fn choose(choice: BackendChoice, names: &[String]) -> Result<Self> {
        let is_automatic = choice == BackendChoice::Auto && names.is_empty();
        Ok(Self {
            is_automatic,
            ..Self::of(choice::targets(choice, names)?)
        })
    }

    pub fn cpu() -> Self {
        Self::of(vec![Target::Cpu(InstructionSet::best())])
    }

    /// For one point, whose first `symbols` are scanned here and now.
    pub fn replay(source: &Source, symbols: u64) -> Result<Self> {
        Ok(Self::of(vec![Target::Replay(Replay::scan(
            source, symbols,
        )?)]))
    }

    #[cfg(test)]
    pub fn faulty(fault: crate::testing::Fault) -> Self {
        Self::of(vec![Target::Faulty(fault)])
    }

    fn of(targets: Vec<Target>) -> Self {
        Self {
            targets,
            is_automatic: false,
            has_had_gpu: AtomicBool::new(false),
            log: Log::default(),
        }
    }

    /// Why the symbols of this `format` would go to the reference, which takes no short cut.
    pub fn why_not_fast(&self, format: Format) -> Option<&'static str> {
        if self
            .targets
            .iter()
            .all(|target| matches!(target, Target::Reference))
        {
            Some("the reference backend takes no short cut")
        } else {
            (!polyphase::covers(format)).then_some("the FFT size is not a power of two")
        }
    }

    /// It comes back among the notes, once it holds for the devices in use.
    pub fn advise(&self, advice: Advice) {
        self.log.advise(advice);
    }

    pub fn new_notes(&self) -> Vec<String> {
        self.log.new_notes()
    }

    /// In the order in which they were first used.
    pub fn devices_used(&self) -> Vec<Device> {
        self.log.devices()
    }

    /// A backend for about so many `symbols` of `source`.
    pub fn open(&self, workload: &Workload, symbols: u64) -> Result<Box<dyn Backend>> {
        let members = self
            .targets
            .iter()
            .map(|target| self.open_one(target, workload, symbols));
        let mut members = members.collect::<Result<Vec<_>>>()?;
        Ok(if members.len() == 1 {
            members.remove(0)
        } else {
            Box::new(Team::new(members))
        })
    }

    fn open_one(
        &self,
        target: &Target,
        workload: &Workload,
        symbols: u64,
    ) -> Result<Box<dyn Backend>> {
        let source = &workload.source;
        let format = source.view.format;
        let is_brief = symbols.saturating_mul(format.samples() as u64) < WORTH_A_GPU;
        let backend: Box<dyn Backend> = match target {
            Target::Reference => Box::new(ReferenceBackend::new(source.clone())),
            Target::Replay(replay) => Box::new(replay.clone()),
            _ if !polyphase::covers(format) => {
                let size = format.fft_size;
                self.log.note(format!(
                    "FFT size {size} is not a power of two: using rustfft on the CPU"
                ));
                Box::new(ReferenceBackend::new(source.clone()))
            }
            Target::Cpu(set) => {
                if self.is_automatic {
                    self.log
                        .note("no hardware GPU found: using the cpu backend".into());
                }
                Box::new(Cpu::new(workload, *set))
            }
            // A sweep of small points would spend its time compiling.
            Target::Gpu(_)
                if self.is_automatic && is_brief && self.has_had_gpu.load(Ordering::Relaxed) =>
            {
                best_cpu(workload)
            }
            Target::Gpu(adapter) => self.open_gpu(adapter, workload)?,
            #[cfg(test)]
            Target::Faulty(fault) => Box::new(crate::testing::Faulty::new(source, *fault)),
        };
        Ok(self.log.using(backend))
    }

    fn open_gpu(&self, adapter: &Adapter, workload: &Workload) -> Result<Box<dyn Backend>> {
        let device = adapter.device();
        if !device.is_hardware_gpu {
            self.log.note(format!(
                "{} is a software adapter: the cpu backend is far faster",
                device.name
            ));
        }
        let reopen = {
            let (adapter, workload) = (adapter.clone(), workload.clone());
            move || {
                Ok(Box::new(Gpu::new(
                    &Card::open(&adapter.found_again().ok_or_else(Adapter::none_found)?)?,
                    &workload,
                )?) as _)
            }
        };
        let may_fall_back = self.has_had_gpu.swap(true, Ordering::Relaxed) || self.is_automatic;
        match Card::open(adapter)
            .and_then(|card| Gpu::new(&card, workload))
            .map(|gpu| Box::new(gpu) as _)
            .or_else(|_| reopen())
        {
            Ok(gpu) => Ok(Box::new(Resilient::new(
                gpu,
                Box::new(reopen),
                workload.clone(),
                self.log.clone(),
            ))),
            Err(error) if may_fall_back => {
                self.log.note(format!("{error}: using the cpu backend"));
                Ok(best_cpu(workload))
            }
            Err(error) => Err(error),
        }
    }
}
