//! A method whose keys have been checked, and whose tables are not yet built.
//!
//! Loading, reporting and merging need only the profile, so only a run pays for the tables.

use super::{Method, Profile, Reducer, Screen};
use crate::error::Result;
use crate::signal::Source;

type Build = dyn Fn(&Source) -> Result<Box<dyn Method>> + Send + Sync;

type BuildScreen = dyn Fn(&Source) -> Screen + Send + Sync;

pub struct Plan {
    pub profile: Profile,
    build: Box<Build>,
    screen: Option<Box<BuildScreen>>,
}

impl Plan {
    pub fn new<M: Method + 'static>(
        profile: Profile,
        build: impl Fn(&Source) -> Result<M> + Send + Sync + 'static,
    ) -> Self {
        Self {
            profile,
            build: Box::new(move |source| Ok(Box::new(build(source)?))),
            screen: None,
        }
    }

    /// For a method whose threads each work on a copy of one reducer.
    pub fn cloned<R: Reducer + Clone + Sync + 'static>(
        profile: Profile,
        build: impl Fn(&Source) -> R + Send + Sync + 'static,
    ) -> Self {
        Self::new(profile, move |source| Ok(Cloned(build(source))))
    }

    /// For a method that fast code can stand in for. Most have no screen.
    pub fn screened(self, screen: impl Fn(&Source) -> Screen + Send + Sync + 'static) -> Self {
        Self {
            screen: Some(Box::new(screen)),
            ..self
        }
    }

    pub fn screen(&self, source: &Source) -> Option<Screen> {
        Some(self.screen.as_ref()?(source))
    }

    /// `source` is the one that the keys were checked against.
    pub fn build(&self, source: &Source) -> Result<Box<dyn Method>> {
        (self.build)(source)
    }
}

pub struct Cloned<R>(pub R);

impl<R: Reducer + Clone + Sync> Method for Cloned<R> {
    fn reducer(&self) -> Box<dyn Reducer + '_> {
        Box::new(self.0.clone())
    }
}
