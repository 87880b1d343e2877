"""Users' arrays, of any numeric type, order and stride, as the native part needs them."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._errors import InputError

Tones = NDArray[np.complex128]
Numbers = NDArray[Any]


def numbers(value: object, what: str) -> Numbers:
    """`value` as an array, not copied if it is one. `what` begins a message about it."""
    if np.ma.is_masked(value):
        raise InputError(f"{what} has masked values", "fill them in, or leave them out")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} is no array: {error}", "give a NumPy array") from None
    if array.dtype.kind not in "iufc":
        found = f"holds {array.dtype}" if array.ndim else f"is {type(value).__name__}"
        raise InputError(
            f"{what} {found}, and not numbers",
            "give an array of whole, real or complex numbers",
        )
    return array


def flat(array: Numbers, dtype: DTypeLike) -> Numbers:
    """Row after row. It is copied only if its type or layout needs that."""
    return np.require(array, dtype, ["C", "A", "E"]).reshape(-1)


def flat_samples(array: Numbers) -> Numbers:
    return flat(array, np.complex128 if np.iscomplexobj(array) else np.float64)
