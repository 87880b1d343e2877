"""What a method of your own is given, and how it marks an answer as samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Numbers, Tones, flat, flat_samples, numbers
from ._errors import InputError
from ._native import Signal


@dataclass(frozen=True)
class Samples:
    """Marks what a method returns as samples, shaped and scaled like `Batch.samples`.

    They are sent as they are, with whatever lies outside the used tones.
    """

    values: ArrayLike


class Layout:
    """What all the batches of one point share."""

    def __init__(self, signal: Signal) -> None:
        self.signal = signal
        self.used = _read_only(signal.used)
        self.data = _read_only(signal.data)
        self.reserved = _read_only(signal.reserved)
        self.pilots = _read_only(signal.pilots)


def _read_only(columns: list[int]) -> NDArray[np.intp]:
    array = np.array(columns, np.intp)
    array.flags.writeable = False
    return array


class Batch:
    """n symbols, of a signal with the FFT size N and the oversampling L.

    n differs from call to call, so a symbol's answer may depend only on its own row.

    Attributes:
        tones: (n, N) complex, with tone k in column k as `ifft` takes them; for a
            real signal (n, N/2 + 1). A data tone has a mean power of 1. Yours to change.
        index: (n,), each symbol's number among those of the seed.
        data, reserved, pilots: the columns of `tones` that are of that kind, from the
            lowest frequency. `used` has all three.
        fft_size, oversampling, is_real: N, L, and whether the samples are real.
    """

    def __init__(
        self,
        layout: Layout,
        index: NDArray[np.uint64],
        tones: Tones,
        samples: Numbers | None,
    ) -> None:
        self._signal, self._samples = layout.signal, samples
        self.index = index
        self.tones: Tones = tones.reshape(len(index), -1)
        self.used, self.data = layout.used, layout.data
        self.reserved, self.pilots = layout.reserved, layout.pilots
        self.fft_size = self._signal.fft_size
        self.oversampling = self._signal.length // self.fft_size
        self.is_real = self._signal.is_real

    def __len__(self) -> int:
        return len(self.index)

    def __repr__(self) -> str:
        return f"<Batch of {len(self)}, N = {self.fft_size}, L = {self.oversampling}>"

    @cached_property
    def samples(self) -> Numbers:
        """(n, NL), real or complex, with no prefix. Yours to change.

        The unreduced signal has a mean power of 1, so a level of 6 dB is an amplitude
        of `10 ** (6 / 20)`. They do not follow a change to `tones`.
        """
        if self._samples is None:
            return self.synthesise(self.tones)
        return self._samples.reshape(len(self), -1)

    @cached_property
    def rngs(self) -> list[np.random.Generator]:
        """A generator for each row, from `run.seed` and the symbol's index alone.

        A receiver's batch has the same ones afresh.
        """
        keys = (self._signal.seed << 64 | index for index in self.index.tolist())
        return [np.random.Generator(np.random.Philox(key=key)) for key in keys]

    def synthesise(self, tones: ArrayLike) -> Numbers:
        """The samples, (..., NL), of any tones that have the columns of `self.tones`.

        It scales and filters as for `self.samples`. Unused columns are passed over.
        """
        rows = _rows(tones, self._signal.width, "synthesise")
        shape = (*rows.shape[:-1], self._signal.length)
        samples = np.empty(shape, np.float64 if self.is_real else np.complex128)
        self._signal.synthesise(flat(rows, np.complex128), samples.reshape(-1))
        return samples

    def analyse(self, samples: ArrayLike) -> Tones:
        """The tones in any samples, (..., NL): the inverse of `synthesise`.

        What lies outside the used tones is dropped, as by an ideal filter.
        """
        rows = _rows(samples, self._signal.length, "analyse")
        if self.is_real and np.iscomplexobj(rows):
            raise InputError(
                "`analyse` was given complex samples of a real signal",
                "take their real parts",
            )
        tones = np.zeros((*rows.shape[:-1], self._signal.width), np.complex128)
        self._signal.analyse(flat_samples(rows), tones.reshape(-1))
        return tones


def _rows(value: ArrayLike, length: int, function: str) -> Numbers:
    array = numbers(value, f"what `{function}` was given")
    if array.shape[-1:] != (length,):
        raise InputError(
            f"`{function}` was given the shape {array.shape}",
            f"give its last axis the length {length}",
        )
    return array
