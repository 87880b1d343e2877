//! A backend whose answers were recorded beforehand, for timing all that the host does beside a device.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::sync::{Arc, Mutex, MutexGuard};

use bytemuck::Zeroable;

use super::cpu::best_cpu;
use super::{Answer, Backend, Batch, Device, Entry, Workload};
use crate::error::{Error, Result};
use crate::lock::locked;

/// The first run that uses it records, and the second plays back.
#[derive(Clone)]
pub struct Tape(Arc<Mutex<Contents>>);

struct Contents {
    /// For each batch, its first symbol, its answer with no entries, and their number.
    answers: VecDeque<(u64, Answer, usize)>,
    /// Reading them back stands in for the copy from a device, and keeps them out of the run's memory.
    entries: File,
}

fn failure(error: std::io::Error) -> Error {
    Error::failed(
        format!("answers cannot be recorded: {error}"),
        "make room for temporary files",
    )
}

impl Tape {
    pub fn new() -> Result<Self> {
        let entries = tempfile::tempfile().map_err(failure)?;
        Ok(Self(Arc::new(Mutex::new(Contents {
            answers: VecDeque::new(),
            entries,
        }))))
    }

    fn contents(&self) -> MutexGuard<'_, Contents> {
        locked(&self.0)
    }

    pub fn open(&self, workload: &Workload) -> Result<Box<dyn Backend>> {
        let mut contents = self.contents();
        contents.entries.rewind().map_err(failure)?;
        Ok(Box::new(Replay {
            is_recording: contents.answers.is_empty(),
            tape: self.clone(),
            cpu: best_cpu(workload),
        }))
    }
}

struct Replay {
    tape: Tape,
    cpu: Box<dyn Backend>,
    is_recording: bool,
}

impl Backend for Replay {
    fn device(&self) -> Device {
        self.cpu.device()
    }

    /// About what a fast GPU takes.
    fn batch_size(&self) -> u64 {
        1 << 18
    }

    fn finish(&mut self, batch: &Batch) -> Result<Answer> {
        if self.is_recording {
            let answer = self.cpu.scan(batch)?;
            let bare = Answer {
                found: answer.found.clone(),
                entries: Vec::new(),
                ..answer
            };
            let mut tape = self.tape.contents();
            tape.entries
                .write_all(bytemuck::cast_slice(&answer.entries))
                .map_err(failure)?;
            tape.answers
                .push_back((batch.indices.start, bare, answer.entries.len()));
            return Ok(answer);
        }
        let mut tape = self.tape.contents();
        let (first, mut answer, entries) = tape.answers.pop_front().expect("the run is the same");
        assert_eq!(first, batch.indices.start);
        answer.entries = vec![Entry::zeroed(); entries];
        tape.entries
            .read_exact(bytemuck::cast_slice_mut(&mut answer.entries))
            .map_err(failure)?;
        Ok(answer)
    }
}
