"""Symbols and samples in and out, against the files and NumPy's own transforms."""

import crestfall as cf
import numpy as np
import pytest
from support import assert_is_file, command


def test_symbols_are_those_of_the_file_from_any_first():
    command("symbols", "adsl", "--count=5", "--out=theirs.npy")
    cf.write_symbols("adsl", 5, "ours.npy")
    assert np.array_equal(np.load("theirs.npy"), np.load("ours.npy"))
    assert np.array_equal(cf.symbols("adsl", 5), np.load("theirs.npy"))
    assert np.array_equal(cf.symbols("adsl", 2, first=3), np.load("theirs.npy")[3:])
    assert cf.symbols("lte-20", 1.0, first=1e12).shape == (1, 2048)
    with pytest.raises(cf.InputError, match="at most 65536"):
        cf.symbols("lte-20", 1e9)


@pytest.mark.parametrize("scenario", ["adsl", "clip"])
def test_a_reduction_has_the_command_line_s_tables(scenario):
    cf.write_symbols(scenario, 3, "x.npy")
    command("reduce", scenario, "--input=x.npy", "--out=out")
    for tones in (np.load("x.npy"), "x.npy"):
        reduced = cf.reduce(scenario, tones)
        for name in reduced.table_names:
            assert_is_file(reduced.table(name), f"out/{name}.csv")
        peaks = 20 * np.log10(abs(reduced.samples).max(axis=1))
        assert peaks == pytest.approx(reduced.table("par").par_after_db.to_numpy())


def test_reduced_samples_are_the_transform_of_the_reduced_tones_on_any_scale():
    tones = 3 * cf.symbols("adsl", 4)
    reduced = cf.reduce("adsl", tones, tone_power=9)
    assert np.array_equal(reduced.tones[:, :244], tones[:, :244])
    assert abs(reduced.tones[:, 244:256]).min() > 0
    expected = np.fft.irfft(reduced.tones / 3, 2048) * 1024 * np.sqrt(2 / 211)
    assert reduced.samples.dtype == float
    np.testing.assert_allclose(reduced.samples, expected, atol=1e-12)


def layouts(array):
    unaligned = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype)
    unaligned[:] = array.ravel()
    read_only = array.copy()
    read_only.flags.writeable = False
    return [
        np.asfortranarray(array),
        np.repeat(array, 2, axis=-1)[..., ::2],
        array[::-1].copy()[::-1],
        array.astype(array.dtype.newbyteorder()),
        unaligned.reshape(array.shape),
        read_only,
    ]


@pytest.mark.parametrize("dtype", ["i1", "i8", "f2", "f4", "g", "c8", "c16", "G"])
def test_reduce_takes_any_type_order_and_stride(dtype):
    signs = np.sign(cf.symbols("slm", 3).real)
    expected = cf.reduce("slm", signs).tones
    for tones in [*layouts(signs.astype(dtype)), signs.tolist()]:
        assert np.array_equal(cf.reduce("slm", tones).tones, expected)
    assert np.array_equal(cf.reduce("slm", signs[0]).tones, expected[:1])
    by_column = cf.reduce("slm", signs.T, symbols_in_rows=False)
    assert np.array_equal(by_column.tones, expected)


@pytest.mark.parametrize("dtype", ["i1", ">i2", "i8", "f2", "f4", "g", "c8", "G"])
def test_measure_takes_any_type_and_stride(dtype):
    values = np.random.default_rng(1).integers(-100, 100, 500)
    par_db = 10 * np.log10((values**2).max() / (values**2).mean())
    for samples in layouts(values.astype(dtype)):
        assert cf.measure(samples).table("measure").par_db[0] == pytest.approx(par_db)


def test_a_measurement_has_the_command_line_s_tables():
    samples = cf.reduce("slm", cf.symbols("slm", 20)).samples
    np.save("x.npy", samples.ravel())
    flags = "--interpolate=2 --symbol-length=1024 --amplifier=rapp --smoothness=3 --backoff-db=4,6 --aclr"
    command("measure", "x.npy", "--out=out", *flags.split())
    options = {"amplifier": "rapp", "smoothness": 3, "backoff_db": [4, 6], "aclr": True}
    for given, length in [(samples, None), (samples.ravel(), 1024), ("x.npy", 1024)]:
        found = cf.measure(given, interpolate=2, symbol_length=length, **options)
        for name in ["ccdf", "summary", "distortion", "psd"]:
            assert_is_file(found.table(name), f"out/{name}.csv")
    assert_is_file(found.table("measure"), "out/measure.csv")


def test_two_real_columns_are_i_and_q_unless_they_are_said_to_be_channels():
    pairs = np.array([[0, 0], [3, 4], [0, 0], [0, 0]] * 50, np.uint8)
    assert cf.measure(pairs).table("measure").par_db[0] == pytest.approx(6.0206, 1e-5)
    assert len(cf.measure(pairs, iq=False).table("measure")) == 2


@pytest.mark.parametrize(
    "array",
    [
        [],
        None,
        [[1, 2], [3]],
        ["a"],
        [1.0, np.nan] * 128,
        np.zeros(256),
        np.ma.masked_less(np.arange(256), 3),
    ],
    ids=range(7),
)
def test_an_array_that_is_no_signal_is_refused(array):
    with pytest.raises(cf.InputError):
        cf.measure(array)
    with pytest.raises(cf.InputError):
        cf.reduce("slm", array)


def test_cancel_peaks_gives_the_samples_that_it_would_write():
    keys = {"reduction": {"method": "peak-cancel", "target_db": 7}}
    x = np.fft.ifft(np.insert(cf.symbols("lte-1.4", 40), [64] * 384, 0, axis=1)).ravel()
    done = cf.cancel_peaks("lte-1.4", x, keys, sample_rate=7.68e6)
    peak_db = 10 * np.log10(np.max(abs(done.samples) ** 2) / np.mean(abs(x) ** 2))
    assert done.table["peak_after_db"][0] == pytest.approx(peak_db, abs=1e-4)
    assert peak_db < done.table["peak_before_db"][0] - 2

    written = cf.cancel_peaks("lte-1.4", x, keys, sample_rate=7.68e6, out="out")
    assert written.samples is None
    assert_is_file(done.table, "out/cancellation.csv")
    stored = np.fromfile("out/reduced.sigmf-data", np.complex64)
    np.testing.assert_allclose(stored, done.samples, atol=1e-7)
    with pytest.raises(cf.InputError, match="cancel_peaks"):
        cf.reduce("lte-1.4", cf.symbols("lte-1.4", 1), keys)
