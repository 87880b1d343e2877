//! The set of methods that a scenario may name.

use std::fmt;
use std::sync::{PoisonError, RwLock};

use super::{Listing, methods};
use crate::error::{Error, Result};
use crate::input::names;

static REGISTERED: RwLock<Vec<Listing>> = RwLock::new(Vec::new());

/// The methods that a scenario may name.
#[derive(Clone)]
pub struct Methods {
    /// Besides the built-in ones.
    added: Vec<Listing>,
}

/// The built-in methods, and those that have been [registered](crate::register) so far.
impl Default for Methods {
    fn default() -> Self {
        let registered = REGISTERED.read().unwrap_or_else(PoisonError::into_inner);
        Self {
            added: registered.clone(),
        }
    }
}

impl Methods {
    pub(super) fn listings(&self) -> Vec<Listing> {
        [methods::listings(), self.added.clone()].concat()
    }
}

impl fmt::Debug for Methods {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.listings().into_iter().map(|listing| listing.name);
        f.debug_set().entries(names).finish()
    }
}

pub(super) fn add_to_default(listing: Listing) -> Result<()> {
    let mut registered = REGISTERED.write().unwrap_or_else(PoisonError::into_inner);
    check_name(&listing.name, &registered)?;
    registered.push(listing);
    Ok(())
}

fn check_name(name: &str, added: &[Listing]) -> Result<()> {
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
