"""Checkpoints, Ctrl-C and progress."""

import functools
import json
import signal
import threading
import time
from pathlib import Path

import crestfall as cf
import numpy as np
import pytest
from support import assert_same, small

CELL = """
import crestfall as cf

@cf.method(version={version})
def mine(batch, gain={default}):
    return batch.tones * gain * {factor}

@mine.receiver
def undo(tones, side):
    return tones * {receiver}
"""


@pytest.mark.parametrize("has_file", [True, False])
def test_a_cell_that_is_run_again_goes_on_unless_its_method_has_changed(has_file):
    def resumed(**changes):
        text = CELL.format(
            **{"version": 1, "default": 1, "factor": 1, "receiver": 1} | changes
        )
        file, names = Path(f"cell-{len(list(Path().iterdir()))}.py"), {}
        if has_file:
            file.write_text(text)
        exec(compile(text, file.absolute(), "exec"), names)
        return small(names["mine"], {"run.symbols": 10}, out="out").symbols_resumed

    assert [resumed(), resumed()] == [0, 10]
    for part in ("version", "default", "factor", "receiver"):
        assert resumed(**{part: 2}) == 0
    assert resumed() == 10


def test_a_version_may_be_a_long_array_or_a_helper():
    def resumed(*version):
        mine = cf.method(lambda batch: batch.tones, version=version)
        return small(mine, {"run.symbols": 10}, out="out").symbols_resumed

    weights = np.ones(5000, complex)
    assert [resumed(weights, lambda: 1), resumed(weights, lambda: 1)] == [0, 10]
    assert resumed(weights, lambda: 2) == 0
    weights[2500] = 1j
    assert resumed(weights, lambda: 1) == 0


@pytest.mark.parametrize(
    "build_on",
    [
        lambda inner: cf.method(inner, in_band=True),
        lambda inner: functools.partial(inner, gain=2),
        lambda inner: cf.method(lambda batch: inner(batch), version=[inner]),
    ],
)
def test_a_method_that_builds_on_another_changes_with_it(build_on):
    def resumed(function):
        outer = build_on(cf.method(function))
        return small(outer, {"run.symbols": 10}, out="out").symbols_resumed

    assert [resumed(lambda batch, gain=1: batch.tones * gain) for _ in "12"] == [0, 10]
    assert resumed(lambda batch, gain=1: batch.tones / gain) == 0


def test_a_function_whose_file_has_been_edited_is_not_taken_for_the_new_one():
    def load(gain):
        file, names = Path("mine.py").absolute(), {}
        file.write_text(f"def mine(batch):\n    return batch.tones * {gain}\n")
        exec(compile(file.read_text(), file, "exec"), names)
        return names["mine"]

    old, new = load(1), load(0.5)
    assert [small(own, out="out").symbols_resumed for own in (old, new)] == [0, 0]


def test_shards_merge_to_the_whole_and_the_merge_calls_no_method():
    def mine(batch):
        calls.append(batch)
        return batch.tones / 2

    calls, keys = [], {"run.retire_after": 1e6}
    whole = small(mine, keys)
    for part in (1, 2):
        small(mine, keys, shard=f"{part}/2", out=f"part-{part}")
    calls.clear()
    assert_same(cf.merge(Path().glob("part-*"), methods=mine), whole, "ccdf")
    assert not calls


def ctrl_c():
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


@pytest.mark.parametrize("how", ["spins", "sleeps"])
def test_ctrl_c_does_not_wait_for_a_function_and_saves_the_work(how):
    def stuck(batch):
        if is_stuck and 1000 in batch.index:
            threads.append(threading.current_thread())
            ctrl_c()
            while how == "spins":
                pass
            never.wait()
        return batch.tones

    is_stuck, threads, never = True, [], threading.Event()
    with pytest.raises(KeyboardInterrupt):
        small(stuck, out="out")
    assert json.loads(Path("out/run.json").read_text())["stopped_by"] == "interrupt"
    never.set()
    threads[0].join(60)
    assert not threads[0].is_alive()

    is_stuck = False
    results = small(stuck, out="out")
    assert results.symbols_resumed > 0
    assert_same(results, small(stuck), "ccdf")


@pytest.mark.parametrize(
    "endless",
    [
        lambda **how: cf.run("adsl", {"run.symbols": 1e14}, **how),
        lambda **how: cf.validate("adsl", symbols=1e12, **how),
        lambda **how: cf.rank("small-dmt", 4, symbols=1000, out="out", **how),
    ],
    ids=["run", "validate", "rank"],
)
def test_other_threads_run_meanwhile_and_ctrl_c_ends_the_work(endless):
    has_begun = threading.Event()
    threading.Thread(target=lambda: has_begun.wait(60) and ctrl_c()).start()
    with pytest.raises(KeyboardInterrupt):
        endless(progress=lambda done, total: has_begun.set())

    # Its threads are gone, and not merely left behind.
    def is_idle():
        before = time.process_time()
        time.sleep(0.1)
        return time.process_time() - before < 0.01

    assert any(is_idle() for _ in range(300))


def test_a_time_limit_returns_what_there_is():
    results = small("slm", {"run.symbols": 1e14}, time_limit=0.2)
    assert results.stopped_by == "time-limit" and results.symbols > 0


def test_progress_goes_to_a_function_or_a_line_and_is_silent_otherwise(capsys):
    reports = []
    small("slm", progress=lambda *report: reports.append(report))
    small("slm", progress=None)
    assert reports[-1] == (2000, 2000) and capsys.readouterr().err == ""

    small("slm", progress=True, out="out")
    assert "/2,000 symbols" in capsys.readouterr().err
    small("slm", progress=None, out="out")
    assert "note: going on from checkpoints" in capsys.readouterr().err
