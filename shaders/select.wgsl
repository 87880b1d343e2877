// Lists the symbols that the host wants, and counts those whose every sample was searched.
//
// Twin:     `backend::Batch::wants`
// Dispatch: one invocation per symbol
// Memory:   4 bytes

// Mirrors `gpu::layout::Found`.
struct Found {
    symbol: u32,
    peak_bits: u32,
}

// Mirrors `gpu::layout::Header`, which the list follows.
struct Answer {
    number: u32,
    complete: atomic<u32>,
    found: atomic<u32>,
    padding: u32,
    list: array<Found>,
}

@group(0) @binding(7) var<storage, read_write> records: array<Record>;
@group(0) @binding(8) var<storage, read_write> answer: Answer;

var<workgroup> complete: atomic<u32>;

@compute @workgroup_size(LANES)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
) {
    let symbol = group_number(group, groups) * LANES + lane;
    if lane == 0u {
        atomicStore(&complete, 0u);
    }
    workgroupBarrier();

    if symbol < params.symbols {
        let peak_bits = atomicLoad(&records[symbol].peak_bits);
        if peak_bits >= params.floor_bits || symbol % params.spot_spacing == params.spot_first {
            answer.list[atomicAdd(&answer.found, 1u)] = Found(symbol, peak_bits);
        }
        if atomicLoad(&records[symbol].points) == PHASES * POINTS {
            atomicAdd(&complete, 1u);
        }
    }
    workgroupBarrier();

    if lane == 0u {
        atomicAdd(&answer.complete, atomicLoad(&complete));
    }
    if symbol == 0u {
        answer.number = params.number;
    }
}
