// What the host reads back.
//
// Imports: outcome

// Mirrors `gpu::layout::Found`.
struct Found {
    symbol: u32,
    peak_bits: u32,
    outcome: Outcome, // if the symbol was probed
}

// Mirrors `gpu::layout::Header`, which the list follows.
struct Answer {
    number: u32,
    scanned: atomic<u32>,
    found: atomic<u32>,
    probed: atomic<u32>, // the symbols that the operation was due on
    settled: atomic<u32>, // those on which it ran in full
    tasks: u32, // of all the rounds
    entries: atomic<u32>, // of the shortlists that had a row, whether or not they then fitted
    list: array<Found>,
}

@group(0) @binding(10) var<storage, read_write> answer: Answer;
