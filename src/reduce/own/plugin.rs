//! The simplest way to add a method: a type that reduces one symbol, for the whole program.

use super::{Batch, BatchMethod, Draft, MethodError, Promises, Received, Setup, host};
use crate::error::Result;
use crate::input::Section;
use crate::reduce::{Listing, Plan, read_target, registered};
use crate::signal::{Complex64, Source};

/// A method of your own. Once [registered](register), scenarios name it like any other.
///
/// It also gets the key `target_db`: symbols at or under that level are left alone, which makes a
/// deep run fast. Pilots are put back after it. `examples/own_method.rs` has one.
/// A [`BatchMethod`] can do more: fail, make promises, and take keys of any type.
pub trait Plugin: Sized + Send + Sync + 'static {
    /// Its name in `reduction.method`. Checkpoints know it by that alone, so change it with the method.
    const NAME: &'static str;
    /// Its keys under `[reduction]`.
    const KEYS: &'static [&'static str] = &[];
    /// Whether a change to a data tone is an error, and not something that [`undo`](Self::undo) or a slicer removes.
    const DISTORTS: bool;

    /// Reads its settings, once for each point.
    fn new(setup: &mut Setup) -> Result<Self>;

    /// Lowers one symbol's peak. Gives what the receiver must be told, which is 0 if there is nothing to undo.
    fn reduce(&self, symbol: &mut Draft) -> u32;

    /// The bits that this takes for each symbol.
    fn side_bits(&self) -> f64 {
        0.0
    }

    /// The receiver: turns the `tones` back into values from which a slicer gets the data.
    fn undo(&self, _tones: &mut [Complex64], _side_information: u32) {}
}

/// Adds a method to the default [`Methods`](crate::Methods). It fails if the name is taken.
pub fn register<P: Plugin>() -> Result<()> {
    let listing = Listing::new(P::NAME, &[P::KEYS, &["target_db"]], read::<P>);
    registered::add(Listing {
        // A plugin has no other way to say so.
        needs_reserved_tones: listing.takes("tone_limit_db"),
        ..listing
    })
}

fn read<P: Plugin>(section: &mut Section, source: &Source) -> Result<Plan> {
    let target = read_target(section)?;
    let plugin = P::new(&mut Setup { section, source })?;
    Ok(host::plan(P::NAME, Box::new(OneByOne(plugin)), target))
}

struct OneByOne<P>(P);

impl<P: Plugin> BatchMethod for OneByOne<P> {
    fn promises(&self) -> Promises {
        let promises = Promises::default().side_information(1, self.0.side_bits());
        if P::DISTORTS {
            promises
        } else {
            promises.recodes()
        }
    }

    fn reduce(&self, batch: &mut Batch) -> std::result::Result<(), MethodError> {
        batch.for_each(|symbol| symbol.side_mut()[0] = self.0.reduce(symbol));
        Ok(())
    }

    fn undo(&self, symbols: &mut [Received]) -> std::result::Result<(), MethodError> {
        symbols
            .iter_mut()
            .for_each(|symbol| self.0.undo(symbol.tones, symbol.side[0]));
        Ok(())
    }
}
