//! The symbols that a method of the user's own is given.

use crate::halt::Halt;
use crate::input::Sample;
use crate::signal::{Analyser, Complex64, Decibels, Symbol, Synthesiser};

/// The symbols that a [`BatchMethod`](crate::BatchMethod) is to reduce: as many as fit in 2¹⁸ samples, and at least one.
pub struct Batch<'a> {
    pub(super) symbols: Vec<&'a mut Symbol>,
    pub(super) synthesiser: &'a mut Synthesiser,
    pub(super) analyser: &'a mut Analyser,
    pub(super) side_numbers: usize,
    pub(super) halt: &'a Halt,
}

#[expect(clippy::len_without_is_empty, reason = "it is never empty")]
impl Batch<'_> {
    /// The number of symbols.
    pub fn len(&self) -> usize {
        self.symbols.len()
    }

    /// The symbol at `place`, which must be under [`len`](Self::len).
    pub fn symbol(&mut self, place: usize) -> Draft<'_> {
        Draft {
            symbol: self.symbols[place],
            synthesiser: self.synthesiser,
            analyser: self.analyser,
            side_numbers: self.side_numbers,
        }
    }

    /// Whether the run is stopping, and will use neither an answer nor an error. A slow method asks now and then, and returns.
    pub fn is_abandoned(&self) -> bool {
        self.halt.is_called()
    }

    /// Gives `work` each symbol in turn.
    pub fn for_each(&mut self, mut work: impl FnMut(&mut Draft)) {
        (0..self.len()).for_each(|place| work(&mut self.symbol(place)));
    }
}

/// A symbol that a method of your own is working on. Its tones and its samples follow each other.
pub struct Draft<'a> {
    symbol: &'a mut Symbol,
    synthesiser: &'a mut Synthesiser,
    analyser: &'a mut Analyser,
    side_numbers: usize,
}

impl Draft<'_> {
    /// Its place among the symbols of the seed, or its number among your own. A random method draws from this.
    ///
    /// Filters and channels warm up on a few symbols before the first, whose indices wrap round to just under 2⁶⁴.
    pub fn index(&self) -> u64 {
        self.symbol.index
    }

    /// The [numbers](crate::Promises::side_information) that the receiver is told. They start as zeros.
    pub fn side_mut(&mut self) -> &mut [u32] {
        let earlier = self.symbol.side.len() - self.side_numbers;
        &mut self.symbol.side[earlier..]
    }

    /// A value for each used tone.
    pub fn tones(&self) -> &[Complex64] {
        &self.symbol.tones
    }

    /// The oversampled signal, against the unreduced RMS.
    pub fn samples(&self) -> impl Iterator<Item = Complex64> {
        (0..self.symbol.samples.parts().0.len()).map(|n| self.symbol.samples.at(n))
    }

    /// The peak, against the unreduced mean power.
    pub fn peak(&self) -> Decibels {
        self.symbol.samples.peak().decibels()
    }

    /// Changes the tones, and makes the samples anew from them.
    pub fn change_tones(&mut self, change: impl FnOnce(&mut [Complex64])) {
        change(&mut self.symbol.tones);
        self.synthesiser.update(self.symbol);
    }

    /// Changes the samples, of which a real signal keeps the real parts, and finds the tones in them.
    pub fn change_samples(&mut self, change: impl FnOnce(&mut [Complex64])) {
        let mut samples: Vec<_> = self.samples().collect();
        change(&mut samples);
        self.set_samples(&samples);
    }

    /// Copies the [`samples`](Self::samples) to a slice of NL values, at the speed of memory.
    pub fn copy_samples<S: Sample>(&self, into: &mut [S]) {
        self.symbol.samples.copy_to(into);
    }

    /// As [`change_samples`](Self::change_samples), with NL new `samples`.
    pub fn set_samples<S: Sample>(&mut self, samples: &[S]) {
        self.symbol.samples.fill_from(samples);
        self.analyser
            .analyse(&self.symbol.samples, &mut self.symbol.tones);
    }
}

/// A symbol at the receiver, after the equaliser.
#[derive(Debug)]
#[non_exhaustive]
pub struct Received<'a> {
    /// As the method [saw](Draft::index) it.
    pub index: u64,
    /// A value for each used tone.
    pub tones: &'a mut [Complex64],
    /// What the method [told](Draft::side_mut) the receiver.
    pub side: &'a [u32],
    pub(super) halt: &'a Halt,
}

impl Received<'_> {
    /// As [`Batch::is_abandoned`], for this symbol and those that came with it.
    pub fn is_abandoned(&self) -> bool {
        self.halt.is_called()
    }
}
