// Symbols too large for the tile go through device memory, in chunks that a card's cache can hold.

// The number in the batch of a symbol of the chunk under way.
fn symbol_of(member: u32) -> u32 {
    return ordinal * CHUNK + member;
}

fn is_in_chunk(member: u32) -> bool {
    return member < CHUNK && symbol_of(member) < params.symbols;
}
