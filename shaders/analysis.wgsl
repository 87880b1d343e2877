// Samples to tones: the transpose of the synthesis in `symbol.wgsl`.
//
// Twin:    `signal::Analyser::analyse`, but for a weight on each tone
// Imports: symbol
//
// The inverse transform's passes in reverse take conj e to conj E, where E is the spectrum of e. They
// take the samples in the order in which the synthesis leaves them, so nothing is ever sorted. Then
//
//   tone k = Σ over the phases of  conj(own_k)·E_k + mirror_{M−k}·conj(E_{M−k})
//
// All invocations must call these functions together.

fn last_pass_reversed(x: Sixteen) -> Sixteen {
    if LAST_SPAN == 16u {
        return radix_16(x);
    }
    if LAST_SPAN == 8u {
        return radix_2(turned_by_eighths(transposed(radix_4(x))));
    }
    if LAST_SPAN == 4u {
        return transposed(radix_4(x));
    }
    if LAST_SPAN == 2u {
        return transposed(radix_2(x));
    }
    return transposed(x);
}

// Follows `samples`, and first writes the places that this invocation read there: so no barrier between.
fn passes_reversed(lane: u32, phase: u32, x: Sixteen) -> Sixteen {
    write_tile(lane, 1u, last_pass_reversed(x));
    workgroupBarrier();
    if TEAM > 16u {
        write_tile(lane, LAST_SPAN, radix_16(each_times(read_tile(lane, LAST_SPAN), twiddles(lane, LAST_SPAN))));
        workgroupBarrier();
    }
    return radix_16(each_times(read_tile(lane, TEAM), first_twiddles(phase, lane % TEAM)));
}

// Adds one phase to the sums of own_k·conj(E_k) and mirror_k·conj(E_k).
fn add_phase(lane: u32, phase: u32, e: Sixteen, sums: Pair) -> Pair {
    let t = lane % TEAM;
    let spectrum = passes_reversed(lane, phase, conjugates(e));
    var added = Pair(each_times_plus(spectrum, own_gains(phase, t), sums.own), Sixteen());
    if REAL {
        added.mirror = each_times_plus(spectrum, mirror_gains(phase, t), sums.mirror);
    }
    return added;
}

// Takes a value for each of this invocation's bins k, and gives it those of M − k.
fn exchange_mirrors(lane: u32, x: Sixteen) -> Sixteen {
    workgroupBarrier(); // others may still be reading what the tile held before
    write_tile(lane, TEAM, x);
    workgroupBarrier();
    return read_mirrors(lane);
}

// Of this invocation's bins, from the sums over all the phases.
fn analysed_tones(lane: u32, sums: Pair) -> Sixteen {
    let whole = packed(lane % TEAM, sums);
    if REAL {
        return each_plus(conjugates(whole.own), exchange_mirrors(lane, whole.mirror));
    }
    return conjugates(whole.own);
}
