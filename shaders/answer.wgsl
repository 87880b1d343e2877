// What the host reads back.

// Mirrors `gpu::layout::Found`.
struct Found {
    symbol: u32,
    peak_bits: u32,
}

// Mirrors `gpu::layout::Header`, which the list follows.
struct Answer {
    number: u32,
    scanned: atomic<u32>,
    found: atomic<u32>,
    list: array<Found>,
}

@group(0) @binding(10) var<storage, read_write> answer: Answer;
