"""What checkpoints know a function by."""

import functools
import inspect
import json
import textwrap
from collections.abc import Iterator
from types import CodeType
from typing import Any


def fingerprint(sources: list[str], version: object) -> str:
    def spelt_out(part: Any) -> object:
        if callable(part):
            return source_of(part)
        # As text, a long array would lose its middle.
        return part.tolist() if hasattr(part, "tolist") else str(part)

    return json.dumps([*sources, version], default=spelt_out)


def source_of(function: Any) -> str:
    """Its text, which holds for any version of Python; or failing that, its compiled form."""
    function = inspect.unwrap(function)
    if isinstance(function, functools.partial):
        return source_of(function.func) + repr(function.args)
    function = getattr(function, "__func__", function)
    if not inspect.isfunction(function):
        parts = vars(type(function)).values()
        return "".join(source_of(part) for part in parts if inspect.isfunction(part))
    compiled = _compiled(function.__code__)
    try:
        file = compile("".join(inspect.findsource(function)[0]), "", "exec")
        text = textwrap.dedent(inspect.getsource(function))
    except (OSError, SyntaxError):
        return compiled
    # Its file may have been edited since it was read; and several lambdas can share a line.
    is_current = compiled in map(_compiled, _functions_in(file))
    return text if is_current and function.__name__ != "<lambda>" else compiled


def _functions_in(code: CodeType) -> Iterator[CodeType]:
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield inner
            yield from _functions_in(inner)


def _compiled(part: object) -> str:
    if isinstance(part, CodeType):
        constants = [_compiled(constant) for constant in part.co_consts]
        return repr((part.co_code, part.co_names, constants))
    # A set's order differs from process to process.
    return repr(sorted(map(repr, part)) if isinstance(part, frozenset) else part)
