//! What is simulated: a source of symbols, and perhaps a method.

use std::sync::{Arc, LazyLock};

use crate::link::{Carrier, Stream};
use crate::reduce::{Plan, Profile};
use crate::signal::Source;

pub const UNREDUCED: &str = "unreduced";
pub const REDUCED: &str = "reduced";

/// It has been checked, and holds no tables: a [`Transmitter`](super::Transmitter) builds those.
#[derive(Clone)]
pub struct System {
    pub source: Arc<Source>,
    pub method: Option<Arc<Plan>>,
    /// `source` is that of its first carrier.
    pub stream: Option<Arc<Stream>>,
}

impl System {
    /// The source alone.
    pub fn plain(source: Arc<Source>) -> Self {
        Self {
            source,
            method: None,
            stream: None,
        }
    }

    pub fn profile(&self) -> &Profile {
        static NO_METHOD: LazyLock<Profile> = LazyLock::new(|| Profile {
            never_raises: true,
            ..Profile::default()
        });
        self.method
            .as_ref()
            .map_or(&NO_METHOD, |method| &method.profile)
    }

    pub fn carriers(&self) -> Vec<Carrier> {
        match &self.stream {
            Some(stream) => stream.carriers.clone(),
            None => vec![Carrier::alone(self.source.clone())],
        }
    }

    /// The symbols that are best counted together, since a part of them costs about as much as all.
    pub fn grain(&self) -> u64 {
        self.stream
            .as_ref()
            .and_then(|stream| stream.block())
            .unwrap_or(1)
    }

    /// The samples that are counted for each symbol. A stream's include the prefix.
    pub fn samples(&self) -> usize {
        self.stream
            .as_ref()
            .map_or(self.source.view.format, |stream| stream.format)
            .samples()
    }

    /// The names of the stages, in the order in which they are numbered.
    pub fn stages(&self) -> Vec<String> {
        let bounds = self.profile().bounds.iter().map(|&name| name.into());
        self.stages_sent().into_iter().chain(bounds).collect()
    }

    /// The stages that are signals, and not bounds.
    pub fn stages_sent(&self) -> Vec<String> {
        let mut stages = vec![UNREDUCED.to_owned()];
        if let Some(method) = &self.method {
            let between = method
                .profile
                .stages
                .iter()
                .filter(|_| self.stream.is_none());
            stages.extend(between.cloned());
            stages.push(REDUCED.to_owned());
        }
        stages
    }
}
