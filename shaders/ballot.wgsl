// Counts within a workgroup, so that it needs only one atomic operation on device memory.
//
// Memory: LANES / 8 + 4 bytes
// Loops:  LANES / 32 iterations for each ballot
//
// All invocations must call these functions together.

struct Ballot {
    ayes: u32,
    rank: u32, // the ayes of lower lanes
}

var<workgroup> votes: array<atomic<u32>, LANES / 32u>;
var<workgroup> announcement: u32;

fn ballot(lane: u32, is_aye: bool) -> Ballot {
    let own_word = lane / 32u;
    let own_bit = 1u << (lane % 32u);
    if own_bit == 1u {
        atomicStore(&votes[own_word], 0u);
    }
    workgroupBarrier();
    if is_aye {
        atomicOr(&votes[own_word], own_bit);
    }
    workgroupBarrier();

    var counted = Ballot();
    for (var word = 0u; word < LANES / 32u; word++) {
        let bits = atomicLoad(&votes[word]);
        if word == own_word {
            counted.rank = counted.ayes + countOneBits(bits & (own_bit - 1u));
        }
        counted.ayes += countOneBits(bits);
    }
    workgroupBarrier(); // before the next ballot clears the votes
    return counted;
}

// Lane 0's `value`, for all. Once in a kernel.
fn announced(lane: u32, value: u32) -> u32 {
    if lane == 0u {
        announcement = value;
    }
    workgroupBarrier();
    return announcement;
}
