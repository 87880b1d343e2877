//! Where rounds end. That depends on nothing but the index, so a short run is the start of a long one.

const FIRST_ROUND: u64 = 256;

/// The first index after the round that holds `index`.
///
/// Each round adds a quarter. Doubling would refine about 15% more symbols, under an older floor.
pub fn end_of_round(index: u64) -> u64 {
    let mut end = FIRST_ROUND;
    while end <= index {
        end += end / 4;
    }
    end
}
