//! The set of methods that a scenario may name.

use std::fmt;

use super::{Listing, OwnMethod, methods, registered};
use crate::error::Result;

/// The methods that a scenario may name: the built-in ones, and your own.
///
/// [`Scenario::load_with`](crate::Scenario::load_with) takes a set.
#[derive(Clone)]
pub struct Methods {
    /// Besides the built-in ones.
    added: Vec<Listing>,
}

/// The built-in methods, and those that have been [registered](crate::register) so far.
impl Default for Methods {
    fn default() -> Self {
        Self {
            added: registered::all(),
        }
    }
}

impl Methods {
    /// Adds `method`, in place of any of your own with its name. It fails if a built-in method has that name.
    pub fn with(mut self, method: OwnMethod) -> Result<Self> {
        let listing = method.listing()?;
        self.added
            .retain(|earlier| !earlier.is_called(&listing.name));
        registered::check_name(&listing.name, &self.added)?;
        self.added.push(listing);
        Ok(self)
    }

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
