"""A method in NumPy for `method = "external"`: clip, and filter, four times.

crestfall symbols 802.11a --count 20000 --out symbols.npy
python own_method.py symbols.npy reduced.npy
crestfall run 802.11a --set reduction.method=external --set reduction.file=reduced.npy
"""

import sys

import numpy as np

OVERSAMPLING, TARGET_DB, ITERATIONS = 4, 6.0, 4


def reduce(symbols: np.ndarray) -> np.ndarray:
    """Each row is a complex symbol, with tone k in column k."""
    size = symbols.shape[1]
    tones = np.fft.fftfreq(size, 1 / size).astype(int)
    carries_data = (symbols != symbols[0]).any(axis=0)  # pilots never change
    scale = size * OVERSAMPLING / np.sqrt((symbols != 0).any(axis=0).sum())
    spectrum = np.zeros((len(symbols), size * OVERSAMPLING), complex)
    spectrum[:, tones] = symbols

    for _ in range(ITERATIONS):
        samples = np.fft.ifft(spectrum) * scale  # of mean power 1
        samples /= np.maximum(1, abs(samples) / 10 ** (TARGET_DB / 20))
        data = tones[carries_data]
        spectrum[:, data] = np.fft.fft(samples)[:, data] / scale
    return spectrum[:, tones]


if __name__ == "__main__":
    np.save(sys.argv[2], reduce(np.load(sys.argv[1])))
