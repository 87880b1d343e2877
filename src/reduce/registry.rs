//! The methods that a scenario's `[reduction]` table can name.

use std::sync::Arc;

use super::{Method, active_set};
use crate::error::Result;
use crate::input::Section;
use crate::signal::Source;

const METHODS: &[Listing] = &[active_set::LISTING];

/// A method's entry in the registry.
pub struct Listing {
    pub name: &'static str,
    /// Its keys, besides `method`.
    pub keys: &'static [&'static str],
    pub build: fn(&mut Section, &Source) -> Result<Arc<dyn Method>>,
}

/// The keys of all methods.
pub fn keys() -> Vec<&'static str> {
    let mut keys = vec!["method"];
    for key in METHODS.iter().flat_map(|listing| listing.keys) {
        if !keys.contains(key) {
            keys.push(key);
        }
    }
    keys
}

/// Builds the method of `[reduction]`, if it names one, and gives its name.
pub fn read(
    section: &mut Section,
    source: &Source,
) -> Result<Option<(&'static str, Arc<dyn Method>)>> {
    if section.is_empty() {
        return Ok(None);
    }
    section.allow(&keys())?;
    let listed = METHODS.iter().map(|listing| (listing.name, Some(listing)));
    let choices: Vec<_> = listed.chain([("none", None)]).collect();
    let Some(listing) = section
        .required("method", r#""active-set""#)?
        .choice("a method", &choices)?
    else {
        return Ok(None);
    };
    Ok(Some((listing.name, (listing.build)(section, source)?)))
}
