"""Solves the `lp` scenario on random symbols with HiGHS, through SciPy.

Writes the symbols to the file that the first argument names, and prints a line for
each: its least peak in dB, and the seconds that the solve took.
"""

import sys
import time

import numpy as np
from scipy.optimize import linprog

SAMPLES, SIDES = 2048, 32
DATA, RESERVED = np.arange(33, 244), np.arange(244, 256)


def waves(tones: np.ndarray) -> np.ndarray:
    turns = np.outer(np.arange(SAMPLES), tones) / SAMPLES
    return np.sqrt(2 / len(DATA)) * np.exp(2j * np.pi * turns)


def main(path: str, count: int) -> None:
    levels = np.random.default_rng(1).integers(0, 32, (2, count, len(DATA))) * 2 - 31
    symbols = (levels[0] + 1j * levels[1]) / np.sqrt(682)
    with open(path, "w") as file:
        print("symbol,tone,re,im", file=file)
        for (number, place), value in np.ndenumerate(symbols):
            print(number, DATA[place], value.real, value.imag, sep=",", file=file)

    # The variables are the real parts of the tones, their imaginary parts, and the peak.
    moves = np.hstack([waves(RESERVED).real, -waves(RESERVED).imag])
    angles = 2 * np.pi * np.arange(SIDES)[:, None] / SIDES
    each = np.eye(len(RESERVED))
    faces = np.hstack([np.kron(each, np.cos(angles)), np.kron(each, np.sin(angles))])
    peak = np.r_[-np.ones(2 * SAMPLES), np.zeros(len(faces))]
    rows = np.column_stack([np.vstack([moves, -moves, faces]), peak])
    costs = np.r_[np.zeros(moves.shape[1]), 1]
    for samples in (symbols @ waves(DATA).T).real:
        bounds = np.r_[-samples, samples, np.ones(len(faces))]
        start = time.perf_counter()
        answer = linprog(costs, A_ub=rows, b_ub=bounds, bounds=(None, None))
        print(20 * np.log10(answer.fun), time.perf_counter() - start)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
