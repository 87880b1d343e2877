//! Ctrl-C and SIGTERM, turned into a request to save the work and stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::Stop;

pub fn watch() -> impl Fn() -> Option<Stop> + Send {
    let received = Arc::new(AtomicUsize::new(0));
    let is_impatient = Arc::new(AtomicBool::new(false));
    // Should this fail, a signal ends the run as a crash does, and the last checkpoint stands.
    let _ = flag::register_conditional_shutdown(
        SIGINT,
        crate::cli::INTERRUPTED.into(),
        is_impatient.clone(),
    );
    for signal in [SIGINT, SIGTERM] {
        let _ = flag::register_usize(signal, received.clone(), signal as usize);
    }

    // A second Ctrl-C ends it at once, but not one that follows the first so soon as to be its echo.
    let first = received.clone();
    thread::spawn(move || {
        while first.load(Ordering::Relaxed) == 0 {
            thread::sleep(Duration::from_millis(200));
        }
        thread::sleep(Duration::from_secs(1));
        is_impatient.store(true, Ordering::Relaxed);
    });
    move || match received.load(Ordering::Relaxed) as i32 {
        SIGINT => Some(Stop::Interrupt),
        SIGTERM => Some(Stop::Terminate),
        _ => None,
    }
}
