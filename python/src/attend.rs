//! Work on other threads, while the caller's shows its progress and listens for Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{mem, thread};

use crestfall::{Event, Stop};
use pyo3::prelude::*;

use crate::failure::{self, Error, Result};

const LOOK_EVERY: Duration = Duration::from_millis(50);
/// After Ctrl-C, work that has nothing to save is left behind if it takes longer than this to end.
const PATIENCE: Duration = Duration::from_secs(1);

/// What the work and the caller's thread tell each other.
#[derive(Default)]
pub struct Link {
    news: Mutex<News>,
    is_interrupted: AtomicBool,
    stops_itself: AtomicBool,
    is_waited_for: AtomicBool,
}

#[derive(Default)]
struct News {
    /// Each with whether it is a warning.
    notes: Vec<(String, bool)>,
    point: String,
    /// Done, in all, and what is being set up, if anything.
    progress: Option<(u64, u64, String)>,
}

impl Link {
    /// Passes `event` on. After Ctrl-C it ends a task that has no other way to stop.
    pub fn tell(&self, event: Event) {
        self.end_if_interrupted();
        let mut news = self.news();
        match event {
            Event::Note(note) => news.notes.push((note.into(), false)),
            Event::Warning(warning) => news.notes.push((warning.into(), true)),
            Event::Point {
                number,
                count,
                label,
                ..
            } => news.point = format!("point {number} of 0 to {}: {label}", count - 1),
            Event::SettingUp { work, share } => {
                news.progress = Some(((100.0 * share) as u64, 100, work.into()))
            }
            Event::Progress { done, total } => news.progress = Some((done, total, String::new())),
            _ => {}
        }
    }

    /// It unwinds, which prints nothing and frees the task's folder.
    pub fn end_if_interrupted(&self) {
        if self.is_interrupted.load(SeqCst) && !self.stops_itself.load(SeqCst) {
            resume_unwind(Box::new(()));
        }
    }

    /// For [`crestfall::Run::stop_on`]. A run that `saves` is waited for, until a second Ctrl-C.
    pub fn stop_signal(&self, saves: bool) -> impl Fn() -> Option<Stop> + Send {
        self.stops_itself.store(true, SeqCst);
        self.is_waited_for.store(saves, SeqCst);
        || self.is_interrupted.load(SeqCst).then_some(Stop::Interrupt)
    }

    fn news(&self) -> MutexGuard<'_, News> {
        self.news.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn show_news(&self, watcher: Option<&Bound<PyAny>>) -> PyResult<()> {
        let Some(watcher) = watcher else {
            return Ok(());
        };
        let (notes, progress, point) = {
            let mut news = self.news();
            let notes = mem::take(&mut news.notes);
            (notes, news.progress.take(), news.point.clone())
        };
        for note in notes {
            watcher.call_method1("note", note)?;
        }
        if let Some((done, total, work)) = progress {
            watcher.call_method1("progress", (done, total, work, point))?;
        }
        Ok(())
    }
}

/// Does `work` without the GIL. `watcher` gets its notes and progress, on the caller's thread.
pub fn attend<T: Send + 'static>(
    py: Python,
    watcher: Option<&Bound<PyAny>>,
    work: impl FnOnce(&Link) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (link, (sender, mut receiver)) = (Arc::new(Link::default()), mpsc::channel());
    let own_link = link.clone();
    thread::Builder::new().spawn(move || sender.send(guarded(|| work(&own_link))).is_ok())?;

    let interruption = loop {
        let outcome = wait(py, &mut receiver);
        match (
            py.check_signals().and_then(|()| link.show_news(watcher)),
            outcome,
        ) {
            (Ok(()), None) => {}
            (Ok(()), Some(outcome)) => return outcome,
            (Err(interruption), None) => break interruption,
            (Err(interruption), Some(_)) => return Err(interruption),
        }
    };
    link.is_interrupted.store(true, SeqCst);
    let since = Instant::now();
    while since.elapsed() < PATIENCE || link.is_waited_for.load(SeqCst) {
        match wait(py, &mut receiver) {
            // The user must not take the work for saved.
            Some(Err(failure)) if link.is_waited_for.load(SeqCst) => {
                interruption.set_cause(py, Some(failure));
                break;
            }
            Some(_) => break,
            None => py.check_signals()?,
        }
    }
    Err(interruption)
}

fn wait<T: Send>(py: Python, receiver: &mut Receiver<T>) -> Option<T> {
    py.detach(move || receiver.recv_timeout(LOOK_EVERY).ok())
}

/// Does `work` with threads of its own, since rayon's global ones would be missing after a `fork`.
pub fn guarded<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new().build().map_err(|error| {
        Error::new_err((
            format!("threads cannot be started: {error}"),
            "allow this process more of them",
        ))
    })?;
    let outcome = catch_unwind(AssertUnwindSafe(|| pool.install(work)));
    Ok(outcome.map_err(failure::of_panic)??)
}
