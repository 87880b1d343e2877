//! From what the user asked for to the devices that are meant.

use std::str::FromStr;
use std::sync::Arc;

use super::Device;
use super::bay::Bay;
use super::cpu::InstructionSet;
use super::gpu::Adapter;
use super::reference::ReferenceBackend;
use super::relay::Scout;
use super::replay::Tape;
use crate::error::{Error, Result};
use crate::input::names;

/// Where symbols are scanned. The results are the same on all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BackendChoice {
    /// The CPU at first, and a hardware GPU if there is one and the run is long enough to gain by it.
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
        let choices = [
            ("auto", Self::Auto),
            ("gpu", Self::Gpu),
            ("cpu", Self::Cpu),
            ("reference", Self::Reference),
        ];
        names::choose(name, "a backend", &choices)
    }
}

#[derive(Clone)]
pub enum Target {
    Gpu(Arc<Bay>),
    Cpu(InstructionSet),
    Reference,
    /// The CPU, until a GPU is ready.
    Relay(Arc<Scout>),
    Replay(Tape),
    #[cfg(test)]
    Faulty(Arc<crate::testing::OpenFaulty>),
}

impl Target {
    /// The one that it starts on.
    pub fn device(&self) -> Device {
        match self {
            Self::Gpu(bay) => bay.device(),
            Self::Cpu(set) => set.device(),
            Self::Reference => ReferenceBackend::device(),
            _ => InstructionSet::best().device(),
        }
    }
}

pub fn cpu_and_cards() -> Vec<Target> {
    let cards = Adapter::cards().into_iter().map(Bay::new).map(Target::Gpu);
    [Target::Cpu(InstructionSet::best())]
        .into_iter()
        .chain(cards)
        .collect()
}

/// The devices that `names` ask for, or else the best one.
pub fn targets(choice: BackendChoice, names: &[String]) -> Result<Vec<Target>> {
    if names.is_empty() {
        return Ok(vec![best(choice)?]);
    }
    let may_be = |backend| choice == backend || choice == BackendChoice::Auto;
    let mut known = Vec::new();
    if may_be(BackendChoice::Reference) {
        known.push((ReferenceBackend::device().name, Target::Reference));
    }
    if may_be(BackendChoice::Cpu) {
        known.extend(
            InstructionSet::all()
                .into_iter()
                .map(|set| (set.device().name, Target::Cpu(set))),
        );
    }
    // Looking for adapters loads their drivers, which takes time and memory.
    if let [name] = names
        && let Some((_, target)) = known.iter().find(|(known, _)| is_called(known, name))
    {
        return Ok(vec![target.clone()]);
    }
    if may_be(BackendChoice::Gpu) {
        let cards = Adapter::cards();
        if names.iter().any(|name| names::same(name, "all")) {
            let hardware = cards
                .into_iter()
                .filter(|card| card.device().is_hardware_gpu);
            let hardware: Vec<_> = hardware.map(Bay::new).map(Target::Gpu).collect();
            return Ok(if hardware.is_empty() {
                vec![best(choice)?]
            } else {
                hardware
            });
        }
        known.extend(
            cards
                .into_iter()
                .map(|card| (card.device().name, Target::Gpu(Bay::new(card)))),
        );
    }
    if known.is_empty() {
        return Err(Adapter::none_found());
    }
    let all: Vec<_> = known.iter().map(|(name, _)| name.as_str()).collect();
    Ok(pick(&all, names)?
        .into_iter()
        .map(|place| known[place].1.clone())
        .collect())
}

fn is_called(known: &str, name: &str) -> bool {
    names::fold(known).contains(&names::fold(name))
}

/// Each name takes the first device that it fits and that is still free, so equal cards can be named
/// one by one. A device's own name may hold a comma; otherwise commas part names.
fn pick(known: &[&str], names: &[String]) -> Result<Vec<usize>> {
    let is_known = |name: &str| known.iter().any(|known| is_called(known, name));
    let names = names
        .iter()
        .flat_map(|name| name.splitn(if is_known(name) { 1 } else { usize::MAX }, ','));
    let mut picked = Vec::new();
    for name in names {
        if !is_known(name) {
            let help = format!(
                "give `all`, or part of one of these names: {}",
                known.join("; ")
            );
            return Err(Error::bad_input(
                format!("this backend has no device named `{name}`"),
                help,
            ));
        }
        let free = (0..known.len())
            .find(|place| is_called(known[*place], name) && !picked.contains(place));
        picked.extend(free);
    }
    Ok(picked)
}

fn best_gpu() -> Option<Arc<Bay>> {
    Adapter::cards().into_iter().next().map(Bay::new)
}

pub fn hardware_gpu() -> Option<Arc<Bay>> {
    best_gpu().filter(|bay| bay.device().is_hardware_gpu)
}

fn best(choice: BackendChoice) -> Result<Target> {
    let cpu = Target::Cpu(InstructionSet::best());
    Ok(match choice {
        BackendChoice::Auto => hardware_gpu().map_or(cpu, Target::Gpu),
        BackendChoice::Gpu => Target::Gpu(best_gpu().ok_or_else(Adapter::none_found)?),
        BackendChoice::Cpu => cpu,
        BackendChoice::Reference => Target::Reference,
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_device_is_picked_once() {
        let known = ["RTX 4090", "RTX 4090", "Iris (a, b)"];
        let pick = |names: &[&str]| {
            super::pick(
                &known,
                &names.iter().map(|&name| name.into()).collect::<Vec<_>>(),
            )
            .ok()
        };
        assert_eq!(pick(&["4090, iris"]), Some(vec![0, 2]));
        assert_eq!(pick(&["rtx", "rtx", "rtx"]), Some(vec![0, 1]));
        assert_eq!(pick(&["Iris (a, b)"]), Some(vec![2]));
        assert_eq!(pick(&["4090,radeon"]), None);
    }
}
