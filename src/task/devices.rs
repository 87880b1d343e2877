//! `devices`: what this machine can scan on.

use crate::backend::Device;
use crate::backend::cpu::InstructionSet;
use crate::backend::gpu::Adapter;
use crate::backend::reference::ReferenceBackend;

/// The graphics adapters, the instruction sets and the reference; of each kind, the best first.
pub fn devices() -> Vec<Device> {
    let adapters = Adapter::all().into_iter().map(|adapter| adapter.device());
    let sets = InstructionSet::all()
        .into_iter()
        .map(InstructionSet::device);
    adapters
        .chain(sets)
        .chain([ReferenceBackend::device()])
        .collect()
}
