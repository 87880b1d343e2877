//! From what the user asked for to a backend that is ready.

use std::str::FromStr;
use std::sync::Arc;

use super::cpu::{Cpu, InstructionSet};
use super::gpu::{Adapter, Gpu};
use super::reference::Reference;
use super::{Backend, Device, polyphase};
use crate::error::{Error, Result};
use crate::input::names;
use crate::signal::Source;

/// Where symbols are scanned. The results are the same on all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BackendChoice {
    /// A hardware GPU if there is one, else the CPU.
    #[default]
    Auto,
    /// The shaders, on a software adapter if there is no other.
    Gpu,
    /// The SIMD kernel.
    Cpu,
    /// The plain transform in f64.
    Reference,
}

impl FromStr for BackendChoice {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        const NAMES: [&str; 4] = ["auto", "gpu", "cpu", "reference"];
        let mut choices = NAMES
            .iter()
            .zip([Self::Auto, Self::Gpu, Self::Cpu, Self::Reference]);
        let found = choices.find(|(known, _)| names::same(known, name));
        found.map(|(_, choice)| choice).ok_or_else(|| {
            Error::bad_input(
                format!("`{name}` is not a backend"),
                names::suggest(name, &NAMES),
            )
        })
    }
}

enum Target {
    Gpu(Adapter),
    Cpu(InstructionSet),
    Reference,
}

/// Opens a backend, and tells `notify` of anything that the user would not expect of it.
pub fn open(
    choice: BackendChoice,
    device: Option<&str>,
    source: &Arc<Source>,
    notify: &mut dyn FnMut(&str),
) -> Result<Box<dyn Backend>> {
    let target = match device {
        Some(name) => named(choice, name)?,
        None => best(choice)?,
    };
    let is_automatic = choice == BackendChoice::Auto && device.is_none();
    let format = source.view.format;
    let cpu = |set| Box::new(Cpu::new(source, set));

    match target {
        Target::Reference => Ok(Box::new(Reference::new(source.clone()))),
        _ if !polyphase::covers(format) => {
            let size = format.fft_size;
            notify(&format!(
                "FFT size {size} is not a power of two: using rustfft on the CPU"
            ));
            Ok(Box::new(Reference::new(source.clone())))
        }
        Target::Cpu(set) => {
            if is_automatic {
                notify("no hardware GPU found: using the cpu backend");
            }
            Ok(cpu(set))
        }
        Target::Gpu(adapter) => {
            let device = adapter.device();
            if !device.is_hardware_gpu {
                notify(&format!(
                    "{} is a software adapter: the cpu backend is far faster",
                    device.name
                ));
            }
            match Gpu::new(source, &adapter) {
                Ok(gpu) => Ok(Box::new(gpu)),
                Err(error) if is_automatic => {
                    notify(&format!("{error}: using the cpu backend"));
                    Ok(cpu(InstructionSet::best()))
                }
                Err(error) => Err(error),
            }
        }
    }
}

fn best(choice: BackendChoice) -> Result<Target> {
    let adapter = || Adapter::all().into_iter().next();
    let cpu = Target::Cpu(InstructionSet::best());
    Ok(match choice {
        BackendChoice::Auto => adapter()
            .filter(|adapter| adapter.device().is_hardware_gpu)
            .map_or(cpu, Target::Gpu),
        BackendChoice::Gpu => Target::Gpu(adapter().ok_or_else(Adapter::none_found)?),
        BackendChoice::Cpu => cpu,
        BackendChoice::Reference => Target::Reference,
    })
}

fn named(choice: BackendChoice, name: &str) -> Result<Target> {
    let may_be = |backend| choice == backend || choice == BackendChoice::Auto;
    let mut known = Vec::new();
    if may_be(BackendChoice::Reference) {
        known.push((Reference::device(), Target::Reference));
    }
    if may_be(BackendChoice::Cpu) {
        known.extend(
            InstructionSet::all()
                .into_iter()
                .map(|set| (set.device(), Target::Cpu(set))),
        );
    }
    let is_named = |device: &Device| names::fold(&device.name).contains(&names::fold(name));
    // Looking for adapters loads their drivers, which takes time and memory.
    if may_be(BackendChoice::Gpu) && !known.iter().any(|(device, _)| is_named(device)) {
        known.extend(
            Adapter::all()
                .into_iter()
                .map(|adapter| (adapter.device(), Target::Gpu(adapter))),
        );
    }
    if known.is_empty() {
        return Err(Adapter::none_found());
    }
    let all: Vec<_> = known
        .iter()
        .map(|(device, _)| device.name.as_str())
        .collect();
    let help = format!("give part of one of these names: {}", all.join("; "));
    let found = known.into_iter().find(|(device, _)| is_named(device));
    found
        .map(|(_, target)| target)
        .ok_or_else(|| Error::bad_input(format!("this backend has no device named `{name}`"), help))
}
