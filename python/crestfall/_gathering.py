"""The methods of one request: those that are listed, in files, or in its scenario."""

import os
import sys
import types
from collections.abc import Iterable
from pathlib import Path

from ._calls import Caller
from ._errors import InputError
from ._hosting import Host
from ._method import Function, Method, method
from ._values import listed

PathLike = str | os.PathLike[str]
Methods = Function | PathLike | Iterable[Function | PathLike]


class Gathering:
    def __init__(self, methods: Methods | None) -> None:
        self.caller = Caller()
        self.files: list[Path] = []
        self._by_name: dict[str, Method] = {}
        for given in listed(methods):
            if isinstance(given, str | os.PathLike):
                self.files.append(Path(given).absolute())
                for found in _methods_in(self.files[-1]):
                    self.add(found)
            else:
                self.add(given)

    def add(self, function: Function) -> str:
        """Gives its name. A plain function is a method that promises nothing."""
        new = function if isinstance(function, Method) else method(function)
        old = self._by_name.setdefault(new.name, new)
        if _identity(old) != _identity(new):
            raise InputError(
                f"two methods are called `{new.name}`",
                "give one another `name` in `crestfall.method`",
            )
        return new.name

    def hosts(self) -> list[Host]:
        return [Host(own, self.caller) for own in self._by_name.values()]


def _identity(own: Method) -> object:
    return own._function, own._claims, own._receiver


def _methods_in(file: Path) -> list[Method]:
    """Runs the file as a module, which may import those beside it."""
    try:
        source = file.read_bytes()
    except OSError as error:
        raise InputError(
            f"{file}: cannot be read: {error.strerror}",
            "name a Python file that has your methods",
        ) from None
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    module = types.ModuleType(f"crestfall_methods_{file.stem}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    # Not imported, since Python's cache of compiled files can miss a quick edit.
    exec(compile(source, file, "exec"), vars(module))
    found = [value for value in vars(module).values() if isinstance(value, Method)]
    if not found:
        raise InputError(
            f"{file}: has no method", "put `@crestfall.method` above each function"
        )
    return found
