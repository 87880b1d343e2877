// What comes of an operation for each symbol.

// Mirrors `gpu::layout::Outcome`.
struct Outcome {
    result: u32, // the bits of the peak afterwards, or the length of the shortlist
    start: u32, // of the shortlist, among the answer's entries
}

// As a result, it is above every peak; as a start, beyond every entry.
const NOTHING = 0xffffffffu;

@group(0) @binding(11) var<storage, read_write> outcomes: array<Outcome>;

fn is_due(peak_bits: u32) -> bool {
    return params.probe.rounds > 0u && peak_bits >= params.probe.over_bits;
}
