"""Methods in NumPy under the Python package, against NumPy by itself.

crestfall runs on all cores, and then on one. NumPy uses one by itself.

python benches/numpy_methods.py [deep] [share] [memory]
"""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import crestfall as cf
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# The scenario `adsl`.
LENGTH, DATA, RESERVED = 2048, slice(33, 244), np.arange(244, 256)
GAIN = np.sqrt(2 / 211)
PROBABILITY = 1e-7
SHARE_SAMPLES = 2**27
THREADS = [os.cpu_count() or 1, 1]

Outcome = TypeVar("Outcome")

# Row LENGTH - n is the signal of all reserved tones at 0 dB, in phase at sample n.
TURNS = np.exp(-2j * np.pi * np.outer(np.arange(LENGTH), RESERVED) / LENGTH)
KERNELS = sliding_window_view(np.tile(GAIN * TURNS.real.sum(axis=1), 2), LENGTH)


def step(x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Takes a kernel off each symbol's peak if that helps: the samples, place and sign."""
    magnitudes = abs(x)
    rows, at = np.arange(len(x)), magnitudes.argmax(axis=1)
    signs = np.sign(x[rows, at])
    lowered = x - signs[:, None] * KERNELS[LENGTH - at]
    is_worse = abs(lowered).max(axis=1) >= magnitudes[rows, at]
    lowered[is_worse], signs[is_worse] = x[is_worse], 0
    return lowered, at, signs


@cf.method(never_raises=True, in_band=True, keeps_data=True)
def one_step(batch: cf.Batch) -> np.ndarray:
    _, at, signs = step(batch.samples)
    batch.tones[:, batch.reserved] = -signs[:, None] * TURNS[at]
    return batch.tones


def script(symbols: int) -> list[float]:
    """The whole simulation, in batches that stay in the cache: both levels, in dB."""
    rng, rows, high = np.random.default_rng(1), 32, []
    levels = np.arange(-31, 32, 2) / np.sqrt(682)
    points = (levels[:, None] + 1j * levels).ravel() * GAIN * LENGTH / 2
    spectrum = np.zeros((rows, LENGTH // 2 + 1), complex)
    for _ in range(symbols // rows):
        spectrum[:, DATA] = points[rng.integers(1024, size=(rows, 211))]
        x = np.fft.irfft(spectrum)
        high.append([stage[stage > 4] for stage in (abs(x), abs(step(x)[0]))])
    hits = round(PROBABILITY * symbols * LENGTH)
    stages = map(np.concatenate, zip(*high, strict=True))
    return [20 * np.log10(np.sort(stage)[-hits]) for stage in stages]


def timed(work: Callable[[], Outcome]) -> tuple[float, Outcome]:
    start = time.perf_counter()
    outcome = work()
    return time.perf_counter() - start, outcome


def run(scenario: str, method: cf.Method, threads: int, **keys: object) -> cf.Results:
    settings = {"reduction": {"method": method}, "run": keys}
    return cf.run(scenario, settings, backend="cpu", threads=threads, progress=False)


def deep() -> None:
    until = {"metric": "sample", "probability": PROBABILITY, "within_db": 0.05}
    runs = [timed(partial(run, "adsl", one_step, n, until=until)) for n in THREADS]
    results = runs[0][1]
    peer, (before, after) = timed(partial(script, results.symbols))
    print(f"script: {before:.2f} to {after:.2f} dB in {peer:.1f} s")

    before = results.par_db("unreduced", "sample", PROBABILITY)
    after, low, high = results.read_out("reduced", "sample", PROBABILITY)
    print(f"crestfall: {before:.2f} to {after:.2f} dB ({low:.3f} to {high:.3f})")
    print(f"{results.symbols:,} symbols, of which {results.symbols_refined:,} count")
    for threads, (seconds, _) in zip(THREADS, runs, strict=True):
        print(f"threads={threads}: {seconds:.1f} s, {peer / seconds:.1f} times as fast")


@cf.method
def same_tones(batch: cf.Batch) -> np.ndarray:
    return batch.tones


@cf.method
def same_samples(batch: cf.Batch) -> cf.Samples:
    return cf.Samples(batch.samples)


def share() -> None:
    """The functions do nothing, so the whole run is crestfall's share. Medians of three."""
    print(f"NumPy's pair in µs a symbol; against it, tones and samples on {THREADS}")
    for scenario in ["802.11a", "slm", "adsl", "lte-20"]:
        batch = largest_batch(scenario)
        turns = np.array([share_once(scenario, batch) for _ in range(3)])
        ratios = np.median(turns[:, 1:] / turns[:, :1], axis=0)
        print(f"{scenario:8} {1e6 * np.median(turns[:, 0]):6.1f}", *ratios.round(2))


def largest_batch(scenario: str) -> np.ndarray:
    def keep(batch: cf.Batch) -> np.ndarray:
        largest[0] = max(largest[0], batch.samples, key=len)
        return batch.tones

    largest = [np.empty(0)]
    run(scenario, cf.method(keep), 1, symbols=1e4)
    return largest[0]


def share_once(scenario: str, batch: np.ndarray) -> list[float]:
    def pairs() -> None:
        for _ in range(count):
            if np.iscomplexobj(batch):
                np.fft.ifft(np.fft.fft(batch))
            else:
                np.fft.irfft(np.fft.rfft(batch))

    count = SHARE_SAMPLES // batch.size
    symbols = count * len(batch)
    runs = [
        run(scenario, method, threads, symbols=symbols, cost_symbols=100).seconds
        for threads in THREADS
        for method in (same_tones, same_samples)
    ]
    return [seconds / symbols for seconds in (timed(pairs)[0], *runs)]


def memory() -> None:
    for symbols in ["1e4", "1e5", "5e5"]:
        subprocess.run([sys.executable, __file__, f"resident={symbols}"], check=True)


def resident(symbols: str) -> None:
    run("adsl", same_tones, 1, symbols=float(symbols))
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"{symbols} symbols through a method: {kilobytes / 1000:.0f} MB")


if __name__ == "__main__":
    for word in sys.argv[1:] or ["memory", "deep", "share"]:
        name, *arguments = word.split("=")
        globals()[name](*arguments)
