//! What the user should be told of the backends, and the devices that were used.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Backend, Device};

#[derive(Clone, Default)]
pub struct Log(Arc<Mutex<Contents>>);

#[derive(Default)]
struct Contents {
    notes: Vec<String>,
    told: usize,
    devices: Vec<Device>,
}

impl Log {
    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The same note is given once.
    pub fn note(&self, note: String) {
        let notes = &mut self.contents().notes;
        if !notes.contains(&note) {
            notes.push(note);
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
        let contents = &mut *self.contents();
        let told = std::mem::replace(&mut contents.told, contents.notes.len());
        contents.notes[told..].to_vec()
    }
}
