"""What comes with the program, and what this machine has."""

import subprocess
from typing import TYPE_CHECKING

from . import _native
from ._errors import InputError
from ._gathering import PathLike
from ._request import Request
from ._running import restart_command
from ._tables import frame

if TYPE_CHECKING:
    from pandas import DataFrame


def scenarios() -> "DataFrame":
    """The `name`, `kind` and `summary` of each built-in scenario and preset."""
    return frame(_native.built_ins(), ["name", "kind", "summary"])


def init(name: str, out: PathLike | None = None) -> str:
    """The TOML of one of the `scenarios`. It also goes to `out`, which must be a new file."""
    return Request().send(_native.init, name=name, out=out)


def devices() -> "DataFrame":
    """The graphics adapters and instruction sets; of each kind, the best first."""
    return frame(_native.devices(), ["backend", "device", "details", "hardware_gpu"])


def completions(shell: str) -> str:
    """A script that completes the command line's words in "bash", "zsh" or another shell."""
    command = [*restart_command([]), "completions", "--", str(shell)]
    ended = subprocess.run(command, capture_output=True, encoding="utf-8")
    if ended.returncode:
        raise InputError(ended.stderr.split("\n\n")[0], "name one of those")
    return ended.stdout
