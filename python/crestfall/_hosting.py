"""A method as the native part calls it. `python/src/guest` is the other half."""

import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._answers import Examiner
from ._arrays import Numbers, Tones
from ._batch import Batch, Layout
from ._calls import Call, Caller
from ._errors import InputError
from ._fingerprint import fingerprint
from ._method import ByKeys, Method
from ._native import Signal

# Once glibc has seen a block of this size freed, it keeps smaller ones for reuse. Otherwise
# each batch's temporary arrays are fresh pages, which took a quarter of a run's time.
_LARGE_BLOCK = 16 << 20


class Host:
    """A method as it stands when a request begins."""

    def __init__(self, method: Method, caller: Caller) -> None:
        self.method, self.caller, self.receiver = method, caller, method._receiver
        self.name = str(method.name)
        self.keys = method._keys.names
        self.defaults = method._keys.defaults()
        self.on_reserved_tones = method._claims.on_reserved_tones
        self.fingerprint = fingerprint(method._sources, method._claims.version)
        np.empty(_LARGE_BLOCK, np.uint8)

    def set_up(self, values: Mapping[str, object], signal: Signal) -> "Point":
        return Point(self, self.method._keys.arguments(values), signal)


class Point:
    """A method with the keys and the signal of one point."""

    def __init__(self, host: Host, keys: dict[str, Any], signal: Signal) -> None:
        self._host, self._keys, self._layout = host, keys, Layout(signal)
        claims = host.method._claims
        self.never_raises, self.in_band = claims.never_raises, claims.in_band
        self.distorts, self.keeps_data = claims.distorts, claims.keeps_data
        self.has_receiver = host.receiver is not None
        self.side_bits = self._amount("side_bits", claims.side_bits)
        count = claims.side_numbers
        count = int(self.side_bits > 0) if count is None else count
        self.side_numbers = int(self._amount("side_numbers", count))

    def _amount(self, option: str, given: float | Callable[..., float]) -> float:
        who = f"`{option}` of the method `{self._host.name}`"
        if callable(given):
            given = ByKeys(given, who, (), self._host.keys)(self._keys)
        if not isinstance(given, numbers.Real) or not 0 <= float(given) <= 1e6:
            raise InputError(f"{who} is {given!r}", "give a number from 0 to 1e6")
        return float(given)

    def reduce(self, index: NDArray[np.uint64], tones: Tones, samples: Numbers) -> Call:
        examiner = self._examiner("the method", index)

        def work() -> object:
            batch = Batch(self._layout, index, tones, samples)
            return examiner.answer(self._host.method._function(batch, **self._keys))

        return Call(self._host.caller, work, examiner.refuse)

    def undo(
        self, index: NDArray[np.uint64], tones: Tones, side: NDArray[np.uint32]
    ) -> Call:
        examiner = self._examiner("the receiver of", index)

        def work() -> object:
            receiver, batch = (
                self._host.receiver,
                Batch(self._layout, index, tones, None),
            )
            assert receiver is not None
            shape = (
                (len(batch),)
                if self.side_numbers == 1
                else (len(batch), self.side_numbers)
            )
            keys = self._keys | ({"batch": batch} if "batch" in receiver.named else {})
            # Signed, so that `-side` does not wrap round.
            signed = side.astype(np.int64).reshape(shape)
            return examiner.tones(receiver(keys, batch.tones, signed))

        return Call(self._host.caller, work, examiner.refuse)

    def _examiner(self, part: str, index: NDArray[np.uint64]) -> Examiner:
        who = f"{part} `{self._host.name}`"
        return Examiner(who, self._layout.signal, index, self.side_numbers)
