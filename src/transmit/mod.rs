//! The one place that makes symbols and reduces them.

mod sender;
mod system;

use std::sync::Arc;

pub use self::sender::Sender;
pub use self::system::{REDUCED, System, UNREDUCED};
use crate::error::Result;
use crate::reduce::Method;
use crate::signal::Synthesiser;

/// A system with its tables built and its transform planned. All threads share it.
#[derive(Clone)]
pub struct Transmitter {
    pub system: System,
    pub method: Option<Arc<dyn Method>>,
    synthesiser: Synthesiser,
}

impl Transmitter {
    pub fn new(system: &System) -> Result<Self> {
        let method = system
            .method
            .as_ref()
            .map(|plan| plan.build(&system.source));
        Ok(Self {
            system: system.clone(),
            method: method.transpose()?.map(Arc::from),
            synthesiser: Synthesiser::new(&system.source.view),
        })
    }

    /// Makes the working memory of one thread.
    pub fn sender(&self) -> Sender<'_> {
        Sender::new(self)
    }
}
