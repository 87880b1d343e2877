//! The answers in a file, and how one takes the place of a symbol.

use sha2::{Digest, Sha256};

use crate::report::hex;
use crate::signal::symbol_file::UserSymbol;
use crate::signal::{Analyser, Symbol};

/// A tone that moved by less was only rounded, as by single precision or a short CSV field.
pub const ROUNDING: f64 = 1e-4;

pub struct Answers {
    pub symbols: Vec<UserSymbol>,
    pub are_samples: bool,
}

impl Answers {
    pub fn sha256(&self) -> String {
        let mut digest = Sha256::new();
        for value in self.symbols.iter().flat_map(|symbol| &symbol.values) {
            digest.update([value.re.to_le_bytes(), value.im.to_le_bytes()].as_flattened());
        }
        hex(&digest.finalize())
    }

    pub fn values(&self) -> u64 {
        self.symbols
            .iter()
            .map(|symbol| symbol.values.len() as u64)
            .sum()
    }

    /// Gives `symbol` the tones of an answer, and its samples if it has them. Says whether it changed.
    pub fn play(&self, index: usize, analyser: &mut Analyser, symbol: &mut Symbol) -> bool {
        let values = &self.symbols[index].values;
        if self.are_samples {
            symbol.samples.fill_from(values);
            analyser.analyse(&symbol.samples, &mut symbol.tones);
            return true;
        }
        let mut has_moved = false;
        for (own, sent) in symbol.tones.iter_mut().zip(values) {
            if (*own - sent).norm_sqr() > ROUNDING * ROUNDING {
                (*own, has_moved) = (*sent, true);
            }
        }
        has_moved
    }
}
