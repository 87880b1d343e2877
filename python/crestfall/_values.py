"""Python's values as those that a scenario can hold."""

import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ._errors import InputError

_DEEPEST = 16


def plain(
    value: object,
    key: str,
    name_of: Callable[[Callable[..., object]], str] | None = None,
    depth: int = 0,
) -> object:
    """Dicts, lists, text, numbers and flags alone. `name_of` names a function in it.

    An entry of a dict that is `None` is left out, so that the key has its default.
    """
    if depth > _DEEPEST:
        raise InputError(
            f"`{key}` lies over {_DEEPEST} deep", "no key does; flatten it"
        )
    if isinstance(value, np.floating) and value.itemsize != 8:
        return float(str(value))  # 0.1 in single precision is still meant as 0.1
    if isinstance(value, np.ndarray) and value.ndim:
        value = list(value)
    elif hasattr(value, "tolist") and not isinstance(value, type):
        value = value.tolist()

    if isinstance(value, bool | float | str):
        return value
    if isinstance(value, int) and -(2**63) <= value < 2**63:
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, list | tuple | range):
        return [plain(item, key, name_of, depth + 1) for item in value]
    if isinstance(value, Mapping):
        return {
            str(name): plain(item, f"{key}.{name}".lstrip("."), name_of, depth + 1)
            for name, item in value.items()
            if item is not None
        }
    if callable(value) and name_of is not None:
        return name_of(value)
    raise InputError(
        f"`{key}` is {reprlib.repr(value)}, which a scenario cannot hold",
        "give text, a real number, True or False, or a list or dict of those",
    )


def listed(value: object) -> list[Any]:
    """None, one value, or any number of them."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [] if value is None else [value]
