// What the scan finds out about each symbol.

struct Record {
    peak_bits: atomic<u32>, // right if the peak reaches the lowest floor, or is a spot check's
    points: atomic<u32>, // how many were searched: proof that no work was dropped
}

@group(0) @binding(9) var<storage, read_write> records: array<Record>;

fn is_spot_check(symbol: u32) -> bool {
    return symbol % params.spot_spacing == params.spot_first;
}

// Few peaks reach the floor, so each invocation tests its own, and a team never agrees on a maximum.
fn record(symbol: u32, peak: f32, points: u32) {
    if bitcast<u32>(peak) >= params.lowest_bits || is_spot_check(symbol) {
        atomicMax(&records[symbol].peak_bits, bitcast<u32>(peak));
    }
    if points > 0u {
        atomicAdd(&records[symbol].points, points);
    }
}

fn is_scanned(symbol: u32) -> bool {
    return symbol < params.symbols && atomicLoad(&records[symbol].points) == params.points;
}

fn peak_bits_of(symbol: u32) -> u32 {
    return atomicLoad(&records[symbol].peak_bits);
}

// Whatever an operation may show.
fn is_wanted(symbol: u32) -> bool {
    return peak_bits_of(symbol) >= params.floor_bits || is_spot_check(symbol);
}
