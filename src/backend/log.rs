//! What the user should be told of the backends, and the devices that were used.

use std::sync::{Arc, Mutex, MutexGuard};

use super::{Backend, Device};
use crate::lock::locked;

#[derive(Clone, Copy)]
pub struct Advice {
    pub words: &'static str,
    /// It holds only where a hardware GPU scans.
    pub needs_a_gpu: bool,
}

#[derive(Clone, Default)]
pub struct Log(Arc<Mutex<Contents>>);

#[derive(Default)]
struct Contents {
    notes: Vec<String>,
    /// It becomes a note once a hardware GPU is used.
    held_for_gpu: Option<&'static str>,
    told: usize,
    devices: Vec<Device>,
}

impl Log {
    fn contents(&self) -> MutexGuard<'_, Contents> {
        locked(&self.0)
    }

    /// The same note is given once.
    pub fn note(&self, note: String) {
        let notes = &mut self.contents().notes;
        if !notes.contains(&note) {
            notes.push(note);
        }
    }

    pub fn advise(&self, advice: Advice) {
        match advice.needs_a_gpu {
            true => self.contents().held_for_gpu = Some(advice.words),
            false => self.note(advice.words.into()),
        }
    }

    pub fn using(&self, backend: Box<dyn Backend>) -> Box<dyn Backend> {
        let devices = &mut self.contents().devices;
        if !devices.contains(&backend.device()) {
            devices.push(backend.device());
        }
        backend
    }

    /// In the order in which they were first used.
    pub fn devices(&self) -> Vec<Device> {
        self.contents().devices.clone()
    }

    pub fn new_notes(&self) -> Vec<String> {
        if self.devices().iter().any(|device| device.is_hardware_gpu) {
            let held = self.contents().held_for_gpu.take();
            held.into_iter().for_each(|words| self.note(words.into()));
        }
        let contents = &mut *self.contents();
        let told = std::mem::replace(&mut contents.told, contents.notes.len());
        contents.notes[told..].to_vec()
    }
}
