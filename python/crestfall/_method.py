"""The decorator that makes a function a method."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, overload

from ._batch import Batch
from ._errors import InputError
from ._fingerprint import source_of
from ._keys import Keys, keywords, takes_any_keyword

Function = Callable[..., Any]
AnyFunction = TypeVar("AnyFunction", bound=Function)


@dataclass(frozen=True)
class Claims:
    """What `method` was told."""

    never_raises: bool
    in_band: bool
    distorts: bool
    keeps_data: bool
    on_reserved_tones: bool
    side_bits: float | Callable[..., float]
    side_numbers: int | Callable[..., int] | None
    version: object


class ByKeys:
    """A function that takes whichever of a method's keys it names, or with `**keys` all."""

    def __init__(
        self, function: Function, who: str, leading: tuple[str, ...], known: list[str]
    ) -> None:
        self._function = function
        self._takes_all = takes_any_keyword(function)
        self.named = keywords(function, who, leading)
        for name, parameter in self.named.items():
            if name not in known and parameter.default is parameter.empty:
                raise InputError(
                    f"{who} takes `{name}`, which is no key of the method",
                    "name only the method's keys, or take them all with `**keys`",
                )

    def __call__(self, keys: dict[str, Any], /, *leading: object) -> Any:
        if not self._takes_all:
            keys = {name: keys[name] for name in self.named if name in keys}
        return self._function(*leading, **keys)


class Method:
    """A function that a scenario can have as its `reduction.method`. `method` makes one.

    Attributes:
        name: what tables, messages and scenario files call it.
    """

    def __init__(self, function: Function, name: str | None, claims: Claims) -> None:
        if not callable(function):
            raise InputError(
                f"a method cannot be {function!r}",
                "give a function; the options of `crestfall.method` need their keywords",
            )
        self._function: Function = function
        unwrapped = getattr(function, "func", function)
        self.name: str = name or getattr(
            unwrapped, "__name__", type(function).__name__
        ).strip("<>")
        functools.update_wrapper(self, function, updated=())
        self._claims = claims
        self._keys = Keys(keywords(function, f"the method `{self.name}`", ("batch",)))
        self._receiver: ByKeys | None = None
        # Taken now, since its file may be edited while this process goes on with the old code.
        self._sources = [source_of(function), ""]

    def receiver(self, undo: AnyFunction) -> AnyFunction:
        """Decorates `undo(tones, side, **keys)`, which returns tones for the slicer.

        `tones` are shaped like `Batch.tones`, and have passed the channel and the
        equaliser. `side` is (n,), or (n, `side_numbers`) if that is not 1. It is 0 for a
        symbol that was under the target, and so left alone. `undo` gets the keys that it
        names; and if it names `batch`, a `Batch` of what was received.
        """
        who, known = f"the receiver of `{self.name}`", [*self._keys.names, "batch"]
        self._receiver = ByKeys(undo, who, ("tones", "side"), known)
        self._sources[1] = source_of(undo)
        return undo

    def __call__(self, batch: Batch, /, *arguments: Any, **keys: Any) -> Any:
        """Calls the function itself, so that one method can build on another."""
        return self._function(batch, *arguments, **keys)

    def __repr__(self) -> str:
        return f"<crestfall method {self.name}({', '.join(self._keys.names)})>"


@overload
def method(
    function: Function,
    /,
    *,
    name: str | None = ...,
    never_raises: bool = ...,
    in_band: bool = ...,
    distorts: bool = ...,
    keeps_data: bool = ...,
    on_reserved_tones: bool = ...,
    side_bits: float | Callable[..., float] = ...,
    side_numbers: int | Callable[..., int] | None = ...,
    version: object = ...,
) -> Method: ...


@overload
def method(
    *,
    name: str | None = ...,
    never_raises: bool = ...,
    in_band: bool = ...,
    distorts: bool = ...,
    keeps_data: bool = ...,
    on_reserved_tones: bool = ...,
    side_bits: float | Callable[..., float] = ...,
    side_numbers: int | Callable[..., int] | None = ...,
    version: object = ...,
) -> Callable[[Function], Method]: ...


def method(
    function: Function | None = None,
    /,
    *,
    name: str | None = None,
    never_raises: bool = False,
    in_band: bool = False,
    distorts: bool = True,
    keeps_data: bool = False,
    on_reserved_tones: bool = False,
    side_bits: float | Callable[..., float] = 0,
    side_numbers: int | Callable[..., int] | None = None,
    version: object = None,
) -> Method | Callable[[Function], Method]:
    """Makes `function(batch, key=default, ...)` a method that scenarios can name.

    It returns tones shaped like `Batch.tones`, or `Samples(x)`, or a pair of either and
    its side information. Pilots are put back afterwards. Its keyword arguments are keys
    under `reduction`; it does not get the symbols at or under one called `target_db`.
    Several threads call it at once.

    `never_raises`, `in_band` and `keeps_data` are checked, and a broken one ends the run.

    Args:
        name: in place of the function's own.
        never_raises: no symbol's peak ends higher than it was. It then gets only the
            symbols that can still count, and a sample of the others as a check.
        in_band: it sends nothing outside the used tones.
        keeps_data: it changes no data tone, as in tone reservation.
        distorts: False if its receiver or the slicer gets the data back, so that a
            change to a data tone is no error.
        on_reserved_tones: it is left out where a sweep reserves none.
        side_bits: the bits that the receiver is told for each symbol; or a function
            that gives them, of the keys that it names.
        side_numbers: the whole numbers that they take, likewise. By default 1 if there
            are `side_bits`, and else 0.
        version: change it when something changes that the source of the function and
            of its receiver does not show: a helper, a global, a file. It may be such
            a function or array itself, or a list of them. A run goes on only from
            checkpoints with the same name, source, keys, promises and version.
    """
    claims = Claims(
        bool(never_raises),
        bool(in_band),
        bool(distorts),
        bool(keeps_data),
        bool(on_reserved_tones),
        side_bits,
        side_numbers,
        version,
    )

    def decorate(function: Function) -> Method:
        return Method(function, name, claims)

    return decorate if function is None else decorate(function)
