"""Checking what a user's function returns, and naming the symbol where it is wrong."""

from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from ._arrays import Numbers, Tones, flat, flat_samples, numbers
from ._batch import Samples
from ._errors import InputError
from ._native import Signal

# An imaginary part under this is rounding, even that of single precision.
_ROUNDING = 3e-5


class Answer(NamedTuple):
    """Flat arrays. It has either tones or samples."""

    tones: Tones | None
    samples: Numbers | None
    side: NDArray[np.uint32]


class Examiner:
    """Of one call of `who`, such as "the method `mine`"."""

    def __init__(
        self, who: str, signal: Signal, index: NDArray[np.uint64], side_numbers: int
    ) -> None:
        self._who, self._signal, self._side_numbers = who, signal, side_numbers
        # The symbols that warm a filter up are those before number 0.
        self._numbers = index.astype(np.int64)

    def answer(self, returned: object) -> Answer:
        sent, side = returned, None
        if isinstance(returned, tuple) and len(returned) == 2:
            sent, side = returned
        if isinstance(sent, Samples):
            return Answer(None, self._samples(sent.values), self._side(side))
        return Answer(self.tones(sent), None, self._side(side))

    def tones(self, returned: object) -> Tones:
        array = self._numbers_in(returned, "what")
        help = "return an array shaped like the tones that it was given"
        if array.shape == (len(self._numbers), self._signal.length):
            help += "; a method marks samples with `crestfall.Samples(x)`"
        self._check_shape(array, "tones", self._signal.width, help)
        return flat(array, np.complex128)

    def refuse(self, row: int, unused_column: int | None) -> NoReturn:
        if unused_column is None:
            self._fail(
                "NaN or infinity",
                "mend it; a division by zero is the usual cause",
                row,
            )
        self._fail(
            f"power in column {unused_column}, which is no tone of the signal,",
            "keep to the columns `batch.used`, or return `crestfall.Samples(x)`",
            row,
        )

    def _samples(self, returned: object) -> Numbers:
        array = self._numbers_in(returned, "the `Samples` that")
        help = "return an array shaped like `batch.samples`"
        self._check_shape(array, "samples", self._signal.length, help)
        if self._signal.is_real and np.iscomplexobj(array):
            self._check_rows(
                abs(array.imag) <= _ROUNDING,
                "complex samples of a real signal",
                "take their real parts",
            )
        return flat_samples(array)

    def _side(self, returned: object) -> NDArray[np.uint32]:
        if returned is None:
            if self._side_numbers:
                self._fail(
                    "no side information",
                    "return `tones, side`, or say `side_numbers=0` in `crestfall.method`",
                )
            return np.empty(0, np.uint32)
        if not self._side_numbers:
            self._fail("side information", "say its `side_bits` in `crestfall.method`")
        is_flags = getattr(returned, "dtype", None) == np.bool_
        side = np.asarray(returned, np.uint32) if is_flags else returned
        array = self._numbers_in(side, "the side information that")
        if array.ndim == 1 and self._side_numbers == 1:
            array = array[:, None]
        help = "give a row for each symbol, and say its length as `side_numbers` in `crestfall.method`"
        self._check_shape(array, "side information", self._side_numbers, help)
        real = array.real.astype(np.float64)
        self._check_rows(
            (array == np.floor(real)) & (real >= 0) & (real < 2**32),
            "side information that is no whole number from 0 to 2³² − 1",
            "quantise it, as a transmitter must",
        )
        return flat(real, np.uint32)

    def _numbers_in(self, returned: object, what: str) -> Numbers:
        return numbers(returned, f"{what} {self._who} returned for {self._batch()}")

    def _check_shape(self, array: Numbers, kind: str, width: int, help: str) -> None:
        wanted = (len(self._numbers), width)
        if array.shape != wanted:
            self._fail(f"{kind} of shape {array.shape}, not {wanted},", help)

    def _check_rows(self, is_right: NDArray[np.bool_], deed: str, help: str) -> None:
        if not is_right.all():
            self._fail(deed, help, int(is_right.all(axis=1).argmin()))

    def _batch(self) -> str:
        return f"the batch that begins with symbol {self._numbers[0]}"

    def _fail(self, deed: str, help: str, row: int | None = None) -> NoReturn:
        place = self._batch() if row is None else f"symbol {self._numbers[row]}"
        raise InputError(f"{self._who} returned {deed} for {place}", help)
