"""Peak cancellation on an NR carrier in vectorised NumPy, from the data to both CCDFs.

Prints the samples a second, the PAR at 1e-4 per sample and the share of skipped peaks.
"""

import time

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex128]

SIZE, TONES, PREFIX, WINDOW, FACTOR = 4096, 3276, 288, 32, 4
HALF, GENERATORS, STAGES = 128, 4, 3
LEVEL = 10 ** (7 / 20)
BLOCKS, SYMBOLS = 25, 32


def stream(generator: np.random.Generator) -> Samples:
    parts = 2.0 * generator.integers(16, size=(SYMBOLS, TONES, 2)) - 15
    period, prefix, edge = SIZE * FACTOR, PREFIX * FACTOR, WINDOW * FACTOR
    bins = np.zeros((SYMBOLS, period), np.complex128)
    bins[:, np.arange(TONES) - TONES // 2] = parts.view(np.complex128)[..., 0]
    symbols = np.fft.ifft(bins, norm="forward") / np.sqrt(170 * TONES)
    frames = np.hstack([symbols[:, -prefix:], symbols])
    rise = np.sin(np.pi * (np.arange(edge) + 0.5) / (2 * edge)) ** 2
    frames[:, :edge] *= rise
    frames[1:, :edge] += symbols[:-1, :edge] * (1 - rise)
    return frames.ravel()


def cancel(y: Samples, pulse: Samples) -> tuple[int, int]:
    """One stage, in place. Gives the peaks, and those that were taken."""
    size = np.abs(y)
    over = np.flatnonzero(size[HALF:-HALF] > LEVEL * 10 ** (1e-4 / 20)) + HALF
    is_start = np.diff(over, prepend=-2) > 1
    peaks = over[np.lexsort((-size[over], is_start.cumsum()))][is_start]
    taken = [-4 * HALF] * GENERATORS
    for peak in peaks.tolist():
        if peak - taken[-GENERATORS] > 2 * HALF:
            taken.append(peak)
    at = np.array(taken[GENERATORS:], np.int64)
    heights = (1 - LEVEL / size[at]) * y[at]
    places = at[:, None] + np.arange(-HALF, HALF + 1)
    np.subtract.at(y, places.ravel(), (heights[:, None] * pulse).ravel())
    return len(peaks), len(at)


def histogram(y: Samples) -> NDArray[np.int64]:
    """By 0.01 dB, from the mean power up."""
    power = y.real**2 + y.imag**2
    levels = (1000 * np.log10(power[power > 1])).astype(np.int64)
    return np.bincount(levels, minlength=2000)


def main() -> None:
    n, period = np.arange(-HALF, HALF + 1), SIZE * FACTOR
    shape = np.kaiser(2 * HALF + 1, 5) * np.sinc(TONES * n / period)
    pulse = (shape * np.exp(-1j * np.pi * n / period)).astype(np.complex128)
    generator, start = np.random.default_rng(1), time.perf_counter()
    hits, samples, counts = np.zeros((2, 2000), np.int64), 0, np.zeros(2, np.int64)
    for _ in range(BLOCKS):
        y = stream(generator)
        hits[0] += histogram(y)
        for _ in range(STAGES):
            counts += cancel(y, pulse)
        hits[1] += histogram(y)
        samples += len(y)
    rate = samples / (time.perf_counter() - start)
    par = np.count_nonzero(hits[1, ::-1].cumsum() > 1e-4 * samples) / 100
    print(rate, par, 1 - counts[1] / counts[0])


main()
