"""Checks of this machine's backends, and of the papers' claims."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from . import _native
from ._gathering import Methods, PathLike
from ._progress import Progress
from ._request import Overrides, Request, Scenario, Time
from ._tables import frame, frame_of

if TYPE_CHECKING:
    from pandas import DataFrame


def validate(
    scenario: Scenario,
    set: Overrides | None = None,
    *,
    methods: Methods | None = None,
    symbols: float | None = None,
    time_limit: Time | None = None,
    threads: int | None = None,
    out: PathLike | None = None,
    progress: Progress = None,
) -> "DataFrame":
    """Checks every backend against the reference, by default for a few seconds.

    It returns validate.csv. A wrong backend raises nothing: its `verdict` is "fail".
    """
    request = Request(methods, progress).about(scenario, set)
    table = request.send(
        _native.validate,
        symbols=symbols,
        time_limit=time_limit,
        threads=threads,
        out=out,
    )
    return frame_of(table)


def bench(
    *,
    backend: str | None = None,
    device: str | Iterable[str] | None = None,
    time_limit: Time | None = None,
    threads: int | None = None,
    out: PathLike | None = None,
    progress: Progress = None,
) -> "DataFrame":
    """Times the CPU and each graphics card, by default in a minute. It returns bench.csv."""
    table = Request(progress=progress, unit="timings").send(
        _native.bench,
        backend=backend,
        device=device,
        time_limit=time_limit,
        threads=threads,
        out=out,
    )
    return frame_of(table)


def reproduce(
    names: str | Iterable[str] = (),
    *,
    out: PathLike = "results/reproduce",
    full: bool = False,
    progress: Progress = None,
) -> "DataFrame":
    """Runs the claims of these `experiments` again, or of all, with their figures in `out`.

    It returns claims.csv. `full` takes the full sizes, and many times as long.
    """
    request = Request(progress=progress)
    return frame_of(request.send(_native.reproduce, names=names, out=out, full=full))


def experiments() -> "DataFrame":
    """The `name` and `source` of each experiment that `reproduce` knows."""
    return frame(_native.experiments(), ["name", "source"])
