//! The transforms and multiplications that a method takes for a symbol.

use serde::{Deserialize, Serialize};

use crate::stats::merge_by_field;
use crate::transmit::System;
use crate::work::Work;

/// It has its own count of symbols, since those that release 0.1.0 stored are not in it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct WorkSums {
    pub symbols: u64,
    touched: u64,
    transforms: u64,
    multiplications: u64,
}

merge_by_field!(WorkSums: symbols, touched, transforms, multiplications);

impl WorkSums {
    /// For a symbol that the method has touched.
    pub fn add(&mut self, work: Work) {
        self.touched += 1;
        self.transforms += work.transforms;
        self.multiplications += work.multiplications;
    }

    /// For a stage of the stream.
    pub fn add_multiplications(&mut self, count: u64) {
        self.multiplications += count;
    }

    /// The transforms and the multiplications. Nothing is known of a method from outside.
    pub fn means(&self, system: &System) -> Option<[f64; 2]> {
        let (profile, format) = (system.profile(), system.source.view.format);
        if system.method.is_none() {
            return Some([0.0; 2]);
        } else if self.symbols == 0 || profile.has_own_method() || profile.stored_symbols.is_some()
        {
            return None;
        }
        // A run skips most symbols that are left alone. A transmitter must find their peaks.
        let untouched = if profile.only_cancels() {
            0
        } else {
            self.symbols - self.touched
        };
        let searches = untouched as f64 * (format.samples() * format.kind.parts()) as f64;
        let sums = [
            self.transforms as f64,
            self.multiplications as f64 + searches,
        ];
        Some(sums.map(|sum| sum / self.symbols as f64))
    }
}
