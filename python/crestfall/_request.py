"""One call of the native part: its options, its methods and its progress."""

import datetime
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from ._errors import InputError
from ._gathering import Gathering, Methods, PathLike
from ._progress import Progress, Watcher
from ._values import plain

Scenario = PathLike | Mapping[str, Any]
Overrides = Mapping[str, Any] | Sequence[str]
Time = float | str | datetime.timedelta

Outcome = TypeVar("Outcome")


class Request:
    def __init__(
        self,
        methods: Methods | None = None,
        progress: Progress = False,
        unit: str = "symbols",
    ) -> None:
        self.gathering = Gathering(methods)
        self.watcher = Watcher(progress, unit)
        self.options: dict[str, object] = {}

    def about(self, scenario: Scenario, overrides: Overrides | None) -> "Request":
        name_of = self.gathering.add
        if isinstance(scenario, Mapping):
            self.options["table"] = plain(scenario, "", name_of)
        elif isinstance(scenario, str | os.PathLike):
            self.options["scenario"] = scenario
        else:
            raise InputError(
                f"a scenario cannot be {type(scenario).__name__}",
                "give a built-in name, a file's path, or a dict shaped like the file",
            )
        if isinstance(overrides, Mapping):
            self.options["set"] = {
                str(key): plain(value, key, name_of) for key, value in overrides.items()
            }
        elif overrides is not None:
            self.options["overrides"] = overrides
        return self

    def send(self, task: Callable[["Request"], Outcome], **options: object) -> Outcome:
        for name, value in options.items():
            if isinstance(value, datetime.timedelta):
                value = value.total_seconds()
            if value is not None:
                self.options[name] = value
        self.options["methods"] = self.gathering.hosts()
        try:
            return task(self)
        finally:
            self.gathering.caller.is_closed = True
            self.watcher.close()


def in_full(folder: PathLike | None) -> object:
    """Results read their checkpoints later, when the working folder may be another."""
    return os.path.abspath(folder) if isinstance(folder, str | os.PathLike) else folder
