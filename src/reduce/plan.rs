//! A method whose keys have been checked, and whose tables are not yet built.
//!
//! Loading, reporting and merging need only the profile, so only a run pays for the tables.

use super::{Method, Profile, Reducer};
use crate::error::Result;
use crate::signal::Source;

type Build = dyn Fn(&Source) -> Result<Box<dyn Method>> + Send + Sync;

pub struct Plan {
    pub profile: Profile,
    build: Box<Build>,
}

impl Plan {
    pub fn new<M: Method + 'static>(
        profile: Profile,
        build: impl Fn(&Source) -> Result<M> + Send + Sync + 'static,
    ) -> Self {
        Self {
            profile,
            build: Box::new(move |source| Ok(Box::new(build(source)?))),
        }
    }

    /// For a method whose threads each work on a copy of one reducer.
    pub fn cloned<R: Reducer + Clone + Sync + 'static>(
        profile: Profile,
        build: impl Fn(&Source) -> R + Send + Sync + 'static,
    ) -> Self {
        Self::new(profile, move |source| Ok(Cloned(build(source))))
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
