"""Methods in NumPy, beside the built-in ones that they equal."""

import functools

import crestfall as cf
import numpy as np
import pytest
from support import SMALL, assert_same, small

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def clipped(x, target_db):
    level = 10 ** (target_db / 20)
    return x * (level / np.maximum(abs(x), level))


@cf.method(in_band=True)
def numpy_clip_filter(batch, target_db=4.0, iterations=4):
    tones, x = batch.tones, batch.samples
    for _ in range(iterations):
        is_high = abs(x).max(axis=1) > 10 ** (target_db / 20) * (1 + 1e-9)
        error = batch.analyse(clipped(x, target_db) - x)
        error[:, batch.pilots] = 0
        tones[is_high] += error[is_high]
        x = batch.synthesise(tones)
    return tones


@functools.cache
def patterns():
    """The built-in `slm`'s, as it shows them in what it sends."""
    data = cf.symbols(SMALL, 200)
    sent = cf.reduce(SMALL, data, {"reduction.method": "slm"})
    chosen = sent.table("par").side_information
    turns = np.divide(sent.tones, data, out=np.ones_like(data), where=data != 0)
    return np.array([turns[chosen == number][0].round() for number in range(8)])


@cf.method(
    never_raises=True,
    in_band=True,
    distorts=False,
    side_bits=lambda candidates: np.log2(candidates),
)
def numpy_slm(batch, candidates=8):
    trials = batch.tones[:, None] * patterns()[:candidates]
    best = abs(batch.synthesise(trials)).max(axis=2).argmin(axis=1)
    return trials[np.arange(len(batch)), best], best


@numpy_slm.receiver
def _(tones, side, **keys):
    return tones / patterns()[side]


@pytest.fixture(autouse=True, scope="module")
def known_patterns():
    patterns()


@pytest.mark.parametrize(
    "signal", [{}, {"signal.kind": "real", "signal.tones": "1:14"}], ids=str
)
def test_clip_filter_in_numpy_gives_the_built_in_curves(signal):
    keys = signal | {"reduction.target_db": 4, "sweep.reduction.iterations": [1, 4]}
    own, built_in = small(numpy_clip_filter, keys), small("clip-filter", keys)
    assert_same(own, built_in, "ccdf", "summary")
    assert own.table("costs").evm_db.equals(built_in.table("costs").evm_db)


def test_slm_in_numpy_gives_the_built_in_curves_and_error_rate():
    keys = {"sweep.reduction.candidates": [2, 8]}
    own, built_in = small(numpy_slm, keys), small("slm", keys)
    assert_same(own, built_in, "ccdf", "summary")
    assert own.table("costs").side_bits.tolist() == [1, 3]

    keys |= {"study": "error-rate", "channel.snr_db": 17, "amplifier.level_db": 5}
    own = small(numpy_slm, keys)
    assert_same(own, small("slm", keys), "error-rate")
    assert own.table("error-rate").ber.between(1e-4, 1e-2).all()


@pytest.mark.parametrize(
    "study",
    [
        {"study": "distortion", "amplifier": {"level_db": 4}},
        {"study": "error-rate", "channel": {"snr_db": 15}},
        {"study": "interference", "channel": {"taps": [1, 0.5]}},
        {
            "study": "timing",
            "signal.prefix": 8,
            "signal.oversampling": 1,
            "channel.snr_db": 5,
        },
        {
            "transmitter.form": "stream",
            "signal.oversampling": 1,
            "filter": [{"name": "hold", "up": 2, "b": [1, 1]}],
        },
        {"run.sampling": "importance"},
    ],
    ids=lambda study: str(next(iter(study.values()))),
)
def test_a_chain_of_two_equals_the_built_in_one_in_any_study(study):
    own, built_in = (
        cf.run(
            SMALL | {"reduction": [{"method": a}, {"method": b, "target_db": 4}]},
            {"run.symbols": 100} | study,
        )
        for a, b in [(numpy_slm, numpy_clip_filter), ("slm", "clip-filter")]
    )
    assert_same(own, built_in, own.table_names[0])


def test_a_plain_function_may_return_samples_and_stand_in_a_sweep_of_methods():
    def numpy_clip(batch, target_db):
        return cf.Samples(clipped(batch.samples, target_db))

    keys = {"sweep.reduction.method": [numpy_clip, "clip"], "reduction.target_db": 3}
    costs = cf.run(SMALL, keys).table("costs").set_index("reduction.method")
    columns = ["evm_db", "out_of_band_db", "mean_power_change_db"]
    assert costs.loc["numpy_clip", columns].equals(costs.loc["clip", columns])


def test_a_batch_has_the_layout_and_the_scale_that_the_manual_gives():
    @cf.method(keeps_data=True, on_reserved_tones=True)
    def look(batch):
        assert (batch.fft_size, batch.oversampling, batch.is_real) == (512, 4, True)
        assert batch.data.tolist() == [*range(33, 244)] and not batch.pilots.size
        assert batch.reserved.tolist() == [*range(244, 256)]
        assert np.array_equal(batch.tones, symbols[batch.index])
        x = np.fft.irfft(batch.tones, 2048) * 1024 * np.sqrt(2 / 211)
        np.testing.assert_allclose(batch.samples, x, atol=1e-12)
        np.testing.assert_allclose(batch.synthesise(batch.tones[0]), x[0], atol=1e-12)
        np.testing.assert_allclose(batch.analyse(x), batch.tones, atol=1e-12)
        sizes.append(len(batch))
        return np.asfortranarray(batch.tones, np.complex64)

    symbols, sizes = cf.symbols("adsl", 3000), []
    cf.run("adsl", {"reduction": {"method": look}, "run.symbols": 3000}, threads=1)
    assert sum(sizes) == 3000 and 16 < max(sizes) <= 2**18 // 2048


def test_a_method_that_never_raises_is_spared_most_symbols_and_loses_no_count():
    def counted(batch):
        sizes.append(len(batch))
        return numpy_slm(batch, candidates=2)[0]

    keys = {"run": {"symbols": 1e5, "retire_after": 20, "cost_symbols": 100}}
    sizes = []
    spared = small(cf.method(counted, never_raises=True), keys)
    assert sum(sizes) < 10_000
    assert_same(spared, small(counted, keys), "ccdf")
    assert sum(sizes) > 100_000


def test_a_random_method_follows_the_seed_and_not_the_batches():
    def turns(batch):
        return np.array([1j ** rng.integers(4, size=32) for rng in batch.rngs])

    @cf.method(distorts=False)
    def scramble(batch):
        drawn.update(zip(batch.index.tolist(), map(bytes, turns(batch)), strict=True))
        return batch.tones

    seen = []
    for seed, threads in [(1, 1), (1, 3), (2, 1)]:
        drawn = {}
        small(scramble, {"run.seed": seed, "run.symbols": 300}, threads=threads)
        seen.append(drawn)
    assert seen[0] == seen[1] and len({*seen[0].values(), *seen[2].values()}) == 600

    turned = cf.method(lambda batch: batch.tones * turns(batch), distorts=False)
    assert small(turned, {"study": "error-rate"}).table("error-rate").ber[0] > 0.2
    turned.receiver(lambda tones, side, batch: tones / turns(batch))
    assert small(turned, {"study": "error-rate"}).table("error-rate").ber[0] == 0


def test_a_receiver_gets_several_numbers_and_zeros_for_a_symbol_that_was_left_alone():
    @cf.method(distorts=False, side_bits=4, side_numbers=2)
    def turn(batch, target_db=6):
        side = np.c_[batch.index % 4, batch.index // 4 % 4]
        return batch.tones * 1j ** side.sum(axis=1, keepdims=True), side

    @turn.receiver
    def _(tones, side, target_db):
        assert target_db == 6
        return tones * 1j ** -side.sum(axis=1, keepdims=True)

    assert small(turn, {"study": "error-rate"}).table("error-rate").bit_errors[0] == 0
    assert 0.2 < small(turn).table("costs").reduced_share[0] < 0.8


def test_keys_arrive_with_the_types_of_their_defaults():
    weights = np.ones(2, complex)

    def typed(batch, a=1, b=1.0, c=False, d="x", e=(1,), f=None, g=weights, *, h):
        seen.append((a, b, c, d, e, f, g, h))
        return batch.tones

    seen = []
    given = {"a": 1e3, "b": 2, "c": True, "d": "07", "e": [2, 3], "h": {"k": [1]}}
    small(typed, {f"reduction.{key}": value for key, value in given.items()})
    assert repr(seen[0]) == repr(
        (1000, 2.0, True, "07", (2, 3), None, weights, {"k": [1]})
    )

    for keys, words in [
        ({}, "`reduction.h` is missing"),
        ({"reduction.b": "high"}, "`reduction.b` is 'high', which is no number"),
        ({"reduction.c": 1}, "`reduction.c` is 1, which is no flag"),
        ({"reduction.hh": 1}, "`reduction.hh`"),
    ]:
        with pytest.raises(cf.InputError, match=words):
            small(typed, keys)


def test_a_name_that_is_taken_is_refused():
    with pytest.raises(cf.InputError, match="slm"):
        small(cf.method(lambda batch: batch.tones, name="slm"))
    twins = [lambda batch: batch.tones, lambda batch: -batch.tones]
    with pytest.raises(cf.InputError, match="two methods are called `lambda`"):
        cf.run(SMALL, {"sweep.reduction.method": twins})
    with pytest.raises(cf.InputError, match="does not take batch first"):
        cf.method(lambda: 0)
    with pytest.raises(cf.InputError, match="takes `beta`, which is no key"):
        cf.method(twins[0]).receiver(lambda tones, side, beta: tones)


def test_a_trade_off_finds_the_target_of_a_function():
    @cf.method()
    def limit(batch, target_db=6.0):
        x, level = batch.samples, 10 ** (target_db / 20)
        return cf.Samples(x * level / np.maximum(abs(x), level))

    def run(method):
        return cf.run(
            {
                "study": "trade-off",
                "signal": {
                    "kind": "complex",
                    "fft_size": 64,
                    "tones": "-26:26",
                    "constellation": "qpsk",
                },
                "reduction": {"method": method},
                "limits": {"evm_percent": 5},
                "run": {"symbols": 1000, "judge_at": {"probability": 1e-3}},
            }
        )

    own, built_in = run(limit), run("clip")
    row = own.table("trade-off").iloc[0]
    assert row["target_db"] == built_in.table("trade-off")["target_db"][0]
    assert 4.9 < row["evm_percent"] <= 5
    assert own.conclusion.startswith("Best within the limits")
    assert {"limit", "best"} <= {line.get_label() for line in own.plot().lines}
