//! What is simulated: a source of symbols, and perhaps a method.

use std::sync::Arc;

use super::outcome::{REDUCED, UNREDUCED};
use crate::reduce::{Method, Profile, Reservation};
use crate::signal::Source;

#[derive(Clone)]
pub struct System {
    pub source: Arc<Source>,
    pub method: Option<Arc<dyn Method>>,
}

impl System {
    pub fn profile(&self) -> Profile {
        let identity = || Profile {
            never_raises: true,
            ..Profile::default()
        };
        self.method
            .as_ref()
            .map_or_else(identity, |method| method.profile())
    }

    pub fn reservation(&self) -> Option<&Reservation> {
        self.method.as_ref()?.reservation()
    }

    /// The names of the stages, in the order in which they are numbered.
    pub(super) fn stages(&self) -> Vec<String> {
        let bounds = self.profile().bounds.iter().map(|&name| name.into());
        self.stages_sent().into_iter().chain(bounds).collect()
    }

    /// The stages that are signals, and not bounds.
    pub(super) fn stages_sent(&self) -> Vec<String> {
        let mut stages = vec![UNREDUCED.to_owned()];
        if let Some(method) = &self.method {
            stages.extend(method.profile().stages);
            stages.push(REDUCED.to_owned());
        }
        stages
    }
}
