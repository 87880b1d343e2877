//! Options of a builder that may or may not have been given.

pub trait With: Sized {
    /// Applies `option` once for each of the `values`.
    fn with<T>(self, option: fn(Self, T) -> Self, values: impl IntoIterator<Item = T>) -> Self {
        values.into_iter().fold(self, option)
    }

    fn when(self, is_wanted: bool, option: fn(Self) -> Self) -> Self {
        if is_wanted { option(self) } else { self }
    }
}

impl<Builder> With for Builder {}
