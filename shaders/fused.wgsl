// Generates symbols of up to 1024 points, transforms each phase and records the peak, all on chip.
//
// Twin:     `reference::Reference::peak`
// Imports:  threefry, tones, butterfly, phase, tile
// Dispatch: one workgroup per MEMBERS symbols, so that small transforms fill it too
// Memory:   the tile, and 4 * MEMBERS bytes

@group(0) @binding(7) var<storage, read_write> records: array<Record>;

const MEMBERS = LANES / QUARTER;

var<workgroup> peak_bits: array<atomic<u32>, MEMBERS>;

fn generate_into_tile(lane: u32, first_symbol: u32) {
    for (var task = lane; task < MEMBERS * BLOCKS; task += LANES) {
        let member = task / BLOCKS;
        let block = blocks[task % BLOCKS];
        let words = random_words(first_symbol + member, block.number, block.purpose);
        for (var i = block.first_rule; i < block.end_rule; i++) {
            let rule = rules[i];
            tile[slot(member * POINTS + rule.bin)] = tone_value(rule, words);
        }
    }
}

@compute @workgroup_size(LANES)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
) {
    let first_symbol = group_number(group, groups) * MEMBERS;
    let member = lane / QUARTER;
    let k = lane % QUARTER;

    write_tile(points_of(lane, QUARTER), Quad());
    if k == 0u {
        atomicStore(&peak_bits[member], 0u);
    }
    workgroupBarrier();
    generate_into_tile(lane, first_symbol);
    workgroupBarrier();

    // The tones stay in registers through all the phases, which frees the tile for the transform.
    let own = read_tile(member * POINTS + own_bins(k));
    let mirror = read_tile(member * POINTS + mirror_bins(k));
    var peak = 0.0;
    var points = 0u;
    for (var phase = 0u; phase < PHASES; phase++) {
        peak = max(peak, tile_peak(lane, phase_spectrum(phase, k, own, mirror)));
        points += POINTS;
    }

    atomicMax(&peak_bits[member], bitcast<u32>(peak));
    workgroupBarrier();
    let symbol = first_symbol + member;
    if k == 0u && symbol < params.symbols {
        atomicStore(&records[symbol].peak_bits, atomicLoad(&peak_bits[member]));
        atomicStore(&records[symbol].points, points);
    }
}
