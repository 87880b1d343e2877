"""Each method as one would write it in NumPy, a symbol at a time.

Prints each method's name, the seconds that a symbol takes from its data to its peak,
and the median peak in dB. The settings are those of the `compare` scenario.
"""

import itertools
import time
from collections.abc import Callable

import numpy as np
from numpy import ndarray

N, M, TARGET, UNIT = 128, 512, 10 ** (7 / 20), 10**-0.5
TONES = np.arange(-64, 64)
WAVES = np.exp(2j * np.pi * np.outer(TONES, np.arange(M)) / M) / np.sqrt(N)
RNG = np.random.default_rng(1)
PATTERNS = 1j ** np.vstack([np.zeros(N), RNG.integers(0, 4, (7, N))])
RESERVED = np.array([3, 30, 41, 77, 90, 125])
KERNEL = WAVES[RESERVED].sum(axis=0) * np.sqrt(N) / len(RESERVED)


def synthesise(tones: ndarray) -> ndarray:
    spectrum = np.zeros((*tones.shape[:-1], M), complex)
    spectrum[..., TONES] = tones
    return np.fft.ifft(spectrum) * M / np.sqrt(N)


def analyse(samples: ndarray) -> ndarray:
    return np.fft.fft(samples)[TONES] * np.sqrt(N) / M


def lowest(candidates: ndarray) -> ndarray:
    return candidates[abs(candidates).max(axis=1).argmin()]


def clipped(x: ndarray) -> ndarray:
    return x * (TARGET / np.maximum(abs(x), TARGET))


def shaped(tones: ndarray, inside: float, outside: float) -> ndarray:
    x = synthesise(tones)
    for _ in range(4):
        if abs(x).max() <= TARGET:
            break
        error = clipped(x) - x
        x = x + outside * error + (inside - outside) * synthesise(analyse(error))
    return x


def peak_window(tones: ndarray) -> ndarray:
    x, dips = synthesise(tones), np.zeros(M)
    for n in np.flatnonzero(abs(x) > TARGET):
        near = (n + np.arange(-16, 17)) % M
        dips[near] = np.maximum(dips[near], np.hanning(33) * (1 - TARGET / abs(x[n])))
    return x * (1 - dips)


def scale(tones: ndarray) -> ndarray:
    x = synthesise(tones)
    steps = np.clip(np.ceil(40 * np.log10(abs(x).max() / TARGET)), 0, 7)
    return x * 10 ** (-steps / 40)


def ace(tones: ndarray) -> ndarray:
    x, parts = synthesise(tones), tones.view(float)
    ways = np.sign(parts) * (abs(parts) > 2 * UNIT)
    for _ in range(4):
        if abs(x).max() <= TARGET:
            break
        error = analyse(clipped(x) - x).view(float)
        step = synthesise((ways * np.maximum(ways * error, 0)).view(complex))
        x = lowest(x + np.r_[0, 0.5 * 1.35 ** np.arange(16)][:, None] * step)
    return x


def pts(tones: ndarray) -> ndarray:
    blocks = synthesise(tones * np.kron(np.eye(4), np.ones(N // 4)))
    turns = [(1, *turn) for turn in itertools.product([1, 1j, -1, -1j], repeat=3)]
    return lowest(np.array(turns) @ blocks)


def golay(_: ndarray) -> ndarray:
    bits = np.arange(N) >> RNG.permutation(7)[:, None] & 1
    turns = 2 * (bits[1:] * bits[:-1]).sum(axis=0) + RNG.integers(0, 4, 7) @ bits
    return synthesise(1j**turns)


def compand(tones: ndarray) -> ndarray:
    x = synthesise(tones)
    return 1.53 * x / (abs(x) + 1e-300) * np.log1p(abs(x) * 4 / 10**0.6)


def injection(tones: ndarray) -> ndarray:
    states, parts = [synthesise(tones)], tones.view(float).copy()
    while len(states) <= 4 and abs(states[-1]).max() > TARGET:
        x, outer = states[-1], np.flatnonzero(np.isclose(abs(parts), 3 * UNIT))
        shifts = -8 * UNIT * np.sign(parts[outer])
        moves = (shifts * 1j ** (outer % 2))[:, None] * WAVES[outer // 2]
        n = abs(x).argmax()
        lowering = np.flatnonzero((moves[:, n] * x[n].conj()).real < 0)
        best = lowering[abs(x + moves[lowering]).max(axis=1).argmin()]
        parts[outer[best]] += shifts[best]
        states.append(x + moves[best])
    return lowest(np.array(states))


def trellis(tones: ndarray) -> ndarray:
    partners = tones - 4 * UNIT * (np.sign(tones.real) + 1j * np.sign(tones.imag))
    signals = {0: np.zeros(M, complex)}
    for start in range(0, N, 3):
        step, arrivals = slice(start, start + 3), {}
        for (state, signal), bit in itertools.product(signals.items(), (0, 1)):
            five = bit ^ state >> 1
            code = np.array([five, five ^ state & 1, five ^ state & 1])
            points = np.where(code[: N - start], partners[step], tones[step])
            arrivals.setdefault(state << 1 & 2 | bit, []).append(
                signal + points @ WAVES[step]
            )
        signals = {state: lowest(np.array(new)) for state, new in arrivals.items()}
    return lowest(np.array(list(signals.values())))


def without_reserved(tones: ndarray) -> ndarray:
    tones[RESERVED] = 0
    return synthesise(tones) * np.sqrt(N / (N - len(RESERVED)))


def dvb_t2(tones: ndarray) -> ndarray:
    x = without_reserved(tones)
    for _ in range(10):
        n = 4 * abs(x[::4]).argmax()
        if abs(x[n]) <= TARGET * (1 + 1e-9):
            break
        x = x - x[n] * (1 - TARGET / abs(x[n])) * np.roll(KERNEL, n)
    return x


METHODS: dict[str, Callable[[ndarray], ndarray]] = {
    "dvb-t2": dvb_t2,
    "tone-injection": injection,
    "ace": ace,
    "trellis-shaping": trellis,
    "slm": lambda tones: lowest(synthesise(tones * PATTERNS)),
    "pts": pts,
    "scale": scale,
    "dft-spread": lambda tones: synthesise(np.fft.fft(tones) / np.sqrt(N)),
    "golay": golay,
    "clip": lambda tones: clipped(synthesise(tones)),
    "clip-filter": lambda tones: shaped(tones, 1, 0),
    "noise-shaping": lambda tones: shaped(tones, 10**-0.5, 1),
    "peak-window": peak_window,
    "compand": compand,
}

if __name__ == "__main__":
    for name, method in METHODS.items():
        start, peaks = time.perf_counter(), []
        while time.perf_counter() - start < 1:
            data = ((RNG.integers(0, 4, 2 * N) * 2 - 3) * UNIT).view(complex)
            peaks.append(abs(method(data)).max())
        seconds = (time.perf_counter() - start) / len(peaks)
        print(name, seconds, 20 * np.log10(np.median(peaks)))
