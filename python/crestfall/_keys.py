"""A function's keyword arguments as a method's keys."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._errors import InputError
from ._values import plain

_Parameter = inspect.Parameter
_BY_KEYWORD = (_Parameter.POSITIONAL_OR_KEYWORD, _Parameter.KEYWORD_ONLY)


class BadKey(Exception):
    """Its `args` are the key, what is wrong with it, and the fix. It gets a place later."""


def keywords(
    function: Callable[..., object], who: str, leading: tuple[str, ...]
) -> dict[str, _Parameter]:
    """The parameters that follow those for the `leading` arguments."""
    try:
        signature = inspect.signature(function)
        taken = signature.bind_partial(*leading).arguments
    except (TypeError, ValueError):
        raise InputError(
            f"{who} does not take {' and '.join(leading)} first",
            f"write it as `def mine({', '.join(leading)}, key=1.5)`",
        ) from None
    return {
        name: parameter
        for name, parameter in signature.parameters.items()
        if name not in taken and parameter.kind in _BY_KEYWORD
    }


def takes_any_keyword(function: Callable[..., object]) -> bool:
    parameters = inspect.signature(function).parameters.values()
    return any(parameter.kind is _Parameter.VAR_KEYWORD for parameter in parameters)


class Keys:
    def __init__(self, parameters: Mapping[str, _Parameter]) -> None:
        self._parameters = parameters
        self.names = list(parameters)

    def defaults(self) -> dict[str, object]:
        """Those that a scenario can hold. The others stay with the function."""
        found = {}
        for name, parameter in self._parameters.items():
            try:
                found[name] = plain(parameter.default, name)
            except InputError:
                continue
        return found

    def arguments(self, values: Mapping[str, object]) -> dict[str, Any]:
        """A value for every key, from those that the scenario has."""
        return {
            name: _like(parameter.default, name, values[name])
            if name in values
            else _default(parameter)
            for name, parameter in self._parameters.items()
        }


def _default(parameter: _Parameter) -> object:
    if parameter.default is _Parameter.empty:
        raise BadKey(parameter.name, "is missing", "give it; it has no default")
    return parameter.default


def _like(default: object, key: str, value: Any) -> object:
    """`value` with the type of the `default`, where a scenario cannot tell them apart."""
    if isinstance(default, np.generic):
        default = default.item()
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise BadKey(key, f"is {value!r}, which is no flag", "give true or false")
    elif isinstance(default, int | float):
        if isinstance(value, bool) or not isinstance(value, int | float):
            help = f"give a number such as its default, {default}, without quotes"
            raise BadKey(key, f"is {value!r}, which is no number", help)
        is_count = isinstance(default, int) and value % 1 == 0
        return int(value) if is_count else float(value)
    elif isinstance(default, tuple) and isinstance(value, list):
        return tuple(value)
    elif isinstance(default, np.ndarray):
        return np.array(value)
    return value
