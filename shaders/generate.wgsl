// Writes the tones of symbols too big for a workgroup. Silent bins keep the buffer's first zeros.
//
// Twin:     `signal::Source::fill`
// Imports:  threefry, tones
// Dispatch: one invocation per block of each symbol

@group(0) @binding(5) var<storage, read_write> tones: array<vec2f>;

@compute @workgroup_size(LANES)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
) {
    let task = group_number(group, groups) * LANES + lane;
    let symbol = task / BLOCKS;
    if symbol >= params.symbols {
        return;
    }
    let block = blocks[task % BLOCKS];
    let words = random_words(symbol, block.number, block.purpose);
    for (var i = block.first_rule; i < block.end_rule; i++) {
        let rule = rules[i];
        tones[symbol * POINTS + rule.bin] = tone_value(rule, words);
    }
}
