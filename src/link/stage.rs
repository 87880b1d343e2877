//! What works on a stream: filters, peak cancellation and amplifiers.

use crate::signal::Samples;

/// It takes the stream a *frame* at a time, which is as long as one symbol with its prefix.
pub trait Stage {
    /// Replaces `frame` by the one that leaves meanwhile.
    fn process(&mut self, frame: &mut Samples);

    /// For how many frames after it a frame is felt. So many must warm it up.
    fn memory(&self) -> u64 {
        0
    }

    /// By how many frames its output comes late, since it looks ahead.
    fn lag(&self) -> u64 {
        0
    }

    /// Forgets all frames so far.
    fn reset(&mut self) {}
}

/// A stage that is not there.
impl<S: Stage> Stage for Option<S> {
    fn process(&mut self, frame: &mut Samples) {
        self.iter_mut().for_each(|stage| stage.process(frame));
    }

    fn memory(&self) -> u64 {
        self.as_ref().map_or(0, S::memory)
    }

    fn lag(&self) -> u64 {
        self.as_ref().map_or(0, S::lag)
    }

    fn reset(&mut self) {
        self.iter_mut().for_each(S::reset);
    }
}
