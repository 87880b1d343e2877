//! Sums that come out the same in any order, and so on any number of threads.

use serde::{Deserialize, Serialize};

/// A tally that another of its kind can be added to, exactly.
pub trait Merge {
    fn merge(&mut self, other: &Self);
}

impl Merge for u64 {
    fn merge(&mut self, other: &Self) {
        *self += other;
    }
}

/// Implements [`Merge`] for a struct, field by field.
macro_rules! merge_by_field {
    ($tally:ty: $($field:ident),+) => {
        impl $crate::stats::Merge for $tally {
            fn merge(&mut self, other: &Self) {
                let Self { $($field),+ } = other;
                $($crate::stats::Merge::merge(&mut self.$field, $field);)+
            }
        }
    };
}
pub(crate) use merge_by_field;

/// Element by element; what the shorter list lacks is zero.
impl<T: Merge + Default> Merge for Vec<T> {
    fn merge(&mut self, other: &Self) {
        if self.len() < other.len() {
            self.resize_with(other.len(), T::default);
        }
        for (own, other) in self.iter_mut().zip(other) {
            own.merge(other);
        }
    }
}

/// A sum of real numbers in fixed point, good to 1e-19 a term and up to 9e18 in all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FixedSum(i128);

impl FixedSum {
    const ONE: f64 = (1u128 << 64) as f64;

    pub fn add(&mut self, term: f64) {
        // Most tones do not change, and the conversion is slow.
        if term != 0.0 {
            self.0 = self.0.saturating_add((term * Self::ONE) as i128);
        }
    }

    pub fn value(self) -> f64 {
        self.0 as f64 / Self::ONE
    }
}

impl Merge for FixedSum {
    fn merge(&mut self, other: &Self) {
        self.0 = self.0.saturating_add(other.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_does_not_matter_where_it_would_to_floats() {
        let sum = |terms: [f64; 3]| {
            let mut sum = FixedSum::default();
            terms.into_iter().for_each(|term| sum.add(term));
            sum.value()
        };
        assert_eq!(sum([1e15, 0.01, -1e15]), 0.01);
        assert_eq!(sum([1e15, -1e15, 0.01]), 0.01);
    }
}
