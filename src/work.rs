//! A count of the arithmetic that this thread has done, from which a method's work is taken.
//!
//! The loops over samples, tones and matrices count themselves, so no method keeps a formula that
//! could drift from its code. `docs/methods.md` has the rule.

use std::cell::Cell;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    pub transforms: u64,
    /// Real ones, those of the transforms included.
    pub multiplications: u64,
}

thread_local! {
    static DONE: Cell<Work> = const { Cell::new(Work { transforms: 0, multiplications: 0 }) };
}

#[inline(always)]
fn add(transforms: u64, multiplications: u64) {
    let done = DONE.get();
    DONE.set(Work {
        transforms: done.transforms.wrapping_add(transforms),
        multiplications: done.multiplications.wrapping_add(multiplications),
    });
}

#[inline(always)]
pub fn multiply(count: usize) {
    add(0, count as u64);
}

/// A transform of `size` samples, each of so many real `parts`. Radix 2 takes log₂ size products for each part.
pub fn transform(size: usize, parts: usize) {
    add(
        1,
        ((size * parts) as f64 * (size as f64).log2()).round() as u64,
    );
}

/// Also gives what `task` did, which then counts for nothing around it.
pub fn of<T>(task: impl FnOnce() -> T) -> (T, Work) {
    let before = DONE.take();
    let answer = task();
    (answer, DONE.replace(before))
}

/// For what only the simulation needs, and no transmitter would do.
pub fn aside<T>(task: impl FnOnce() -> T) -> T {
    of(task).0
}
