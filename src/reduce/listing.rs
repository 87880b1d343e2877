//! What a method declares of itself, so that scenarios can name it.

use std::sync::Arc;

use super::Plan;
use crate::error::Result;
use crate::input::{Section, names};
use crate::signal::Source;

type Read = dyn Fn(&mut Section, &Source) -> Result<Plan> + Send + Sync;

#[derive(Clone)]
pub struct Listing {
    pub name: String,
    /// Its keys besides `method`.
    pub keys: Vec<String>,
    /// Those of them that name a file. The file may move, so the method must put its contents in the digest.
    pub file_keys: Vec<String>,
    /// A point that reserves no tones goes without the method.
    pub needs_reserved_tones: bool,
    /// Any of [`aim::KEYS`](super::aim::KEYS) among its keys have their usual meaning.
    pub is_aimable: bool,
    /// The L that it sees unless it is aimed elsewhere, if that is not the signal's.
    pub usual_oversampling: Option<u32>,
    /// Checks its keys.
    pub read: Arc<Read>,
}

impl Listing {
    /// The `keys` come in groups, which methods can share.
    pub fn new(
        name: &str,
        keys: &[&[&str]],
        read: impl Fn(&mut Section, &Source) -> Result<Plan> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            keys: keys.concat().into_iter().map(String::from).collect(),
            file_keys: Vec::new(),
            needs_reserved_tones: false,
            is_aimable: true,
            usual_oversampling: None,
            read: Arc::new(read),
        }
    }

    pub fn on_reserved_tones(self) -> Self {
        Self {
            needs_reserved_tones: true,
            ..self
        }
    }

    pub fn with_files(mut self, keys: &[&str]) -> Self {
        self.keys.extend(keys.iter().map(|&key| key.into()));
        self.file_keys.extend(keys.iter().map(|&key| key.into()));
        self
    }

    pub fn with_usual_oversampling(self, factor: u32) -> Self {
        Self {
            usual_oversampling: Some(factor),
            ..self
        }
    }

    pub fn is_called(&self, name: &str) -> bool {
        names::same(&self.name, name)
    }

    pub fn takes(&self, key: &str) -> bool {
        self.keys.iter().any(|known| names::same(known, key))
    }
}
