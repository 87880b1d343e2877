//! The methods that have been added for the whole program.

use std::sync::{PoisonError, RwLock};

use super::{Listing, methods};
use crate::error::{Error, Result};
use crate::input::names;

static REGISTERED: RwLock<Vec<Listing>> = RwLock::new(Vec::new());

pub fn all() -> Vec<Listing> {
    REGISTERED
        .read()
        .unwrap_or_else(PoisonError::into_inner)
        .clone()
}

pub fn add(listing: Listing) -> Result<()> {
    let mut registered = REGISTERED.write().unwrap_or_else(PoisonError::into_inner);
    check_name(&listing.name, &registered)?;
    registered.push(listing);
    Ok(())
}

/// Refuses the name of a built-in method, or of one of those `added`.
pub fn check_name(name: &str, added: &[Listing]) -> Result<()> {
    let built_in = methods::listings();
    if names::same(name, "none")
        || built_in
            .iter()
            .chain(added)
            .any(|known| known.is_called(name))
    {
        return Err(Error::bad_input(
            format!("there is a method `{name}` already"),
            "give yours another name, and add it once",
        ));
    }
    Ok(())
}
