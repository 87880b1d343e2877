"""Functions that fail, break a promise, or return the wrong thing."""

import json
import traceback
from pathlib import Path

import crestfall as cf
import numpy as np
import pytest
from support import assert_same, small


class OutOfCheese(Exception):
    pass


def test_an_exception_comes_out_as_itself_with_the_work_before_it_saved():
    def cheesy(batch):
        if has_run_out and batch.index.max() >= 1000:
            raise raised
        return batch.tones

    has_run_out, raised = True, OutOfCheese()
    with pytest.raises(OutOfCheese) as caught:
        small(cheesy, out="out")
    assert caught.value is raised
    assert traceback.extract_tb(raised.__traceback__)[-1].line == "raise raised"
    assert json.loads(Path("out/run.json").read_text())["stopped_by"] == "method-failed"

    has_run_out = False
    results = small(cheesy, out="out")
    assert 0 < results.symbols_resumed <= 1000
    assert_same(results, small(cheesy), "ccdf")


def test_an_exception_of_a_receiver_comes_out_too_and_errstate_holds_in_both():
    def divide(tones, side=None):
        return tones / 0

    quiet = cf.method(lambda batch: batch.tones, in_band=True)
    quiet.receiver(divide)
    for method in (quiet, cf.method(lambda b: divide(b.tones), in_band=True)):
        with np.errstate(all="raise"), pytest.raises(FloatingPointError):
            small(method, {"study": "error-rate"})


def at_77(batch, array, value, column=1):
    array = array.astype(np.result_type(array, value))
    array[batch.index == 77, column] = value
    return array


WRONG = {
    "is NoneType": lambda batch: None,
    "holds <U": lambda batch: batch.tones.astype(str),
    r"tones of shape \(\d+, 31\), not": lambda batch: batch.tones[:, 1:],
    r"tones of shape \(32,\), not": lambda batch: batch.tones[0],
    r"shape \(\d+, 64\).*\n.*Samples\(x\)": lambda batch: batch.samples,
    r"samples of shape \(\d+, 32\)": lambda batch: cf.Samples(batch.tones),
    "NaN or infinity for symbol 77": lambda batch: at_77(batch, batch.tones, np.nan),
    "or infinity for symbol 77": lambda b: cf.Samples(at_77(b, b.samples, np.inf)),
    "column 16, .* symbol 77": lambda batch: at_77(batch, batch.tones, 1, 16),
    "side information .*\n.*`side_bits`": lambda batch: (batch.tones, batch.index),
}


@pytest.mark.parametrize("words", WRONG)
def test_a_wrong_answer_names_the_function_and_the_symbol(words):
    with pytest.raises(cf.InputError, match=words) as caught:
        small(cf.method(WRONG[words], name="mine"))
    assert "the method `mine`" in caught.value.cause and "symbol " in caught.value.cause


@pytest.mark.parametrize("value", [-1, 0.5, 2**32, np.nan, 1j])
def test_side_information_must_be_whole_numbers(value):
    def mine(batch):
        return batch.tones, at_77(batch, np.zeros((len(batch), 1)), value, 0)

    with pytest.raises(cf.InputError, match="no whole number .* symbol 77"):
        small(cf.method(mine, side_bits=1))


def test_a_real_signal_s_samples_must_be_real_and_a_receiver_s_tones_finite():
    def mine(batch):
        return cf.Samples(at_77(batch, batch.samples, 1j))

    with pytest.raises(cf.InputError, match="complex samples .* symbol 77"):
        small(mine, {"signal.kind": "real", "signal.tones": "1:14"})

    method = cf.method(lambda batch: batch.tones, name="mine", in_band=True)
    method.receiver(lambda tones, side, batch: at_77(batch, tones, np.nan))
    with pytest.raises(cf.InputError, match="receiver of `mine` .* NaN .* symbol 77"):
        small(method, {"study": "error-rate"})


@pytest.mark.parametrize("promise", ["never_raises", "in_band", "keeps_data"])
def test_a_broken_promise_ends_the_run(promise):
    def mine(batch):
        return cf.Samples(at_77(batch, batch.samples, 9))

    with pytest.raises(cf.Error, match=f"`mine` promises `{promise}`.* symbol 77"):
        small(cf.method(mine, **{promise: True}))


def test_a_promise_that_is_broken_only_under_the_floor_is_caught():
    @cf.method(never_raises=True)
    def sly(batch):
        is_low = (abs(batch.samples).max(axis=1) < 2) & (batch.index > 20_000)
        return batch.tones * np.where(is_low, 3, 1)[:, None]

    keys = {"run": {"symbols": 1e5, "retire_after": 20, "cost_symbols": 100}}
    with pytest.raises(cf.Error, match="promises `never_raises`, but raised the peak"):
        small(sly, keys)
