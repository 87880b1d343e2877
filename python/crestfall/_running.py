"""Simulations: running, estimating, sharing out, merging and drawing them."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from . import _native
from ._errors import InputError
from ._gathering import Methods, PathLike
from ._progress import Progress
from ._request import Overrides, Request, Scenario, Time, in_full
from ._results import Results
from ._tables import frame
from ._values import listed

if TYPE_CHECKING:
    from pandas import DataFrame


def run(
    scenario: Scenario,
    set: Overrides | None = None,
    *,
    methods: Methods | None = None,
    out: PathLike | None = None,
    backend: str = "auto",
    device: str | Iterable[str] | None = None,
    threads: int | None = None,
    time_limit: Time | None = None,
    checkpoint_every: Time | None = None,
    restart: bool = False,
    exhaustive: bool = False,
    shard: str | None = None,
    progress: Progress = None,
) -> Results:
    """Simulates a scenario. Ctrl-C saves the work, if there is a folder, and then raises.

    Args:
        scenario: a built-in name, a file's path, or a dict shaped like the file. A
            function of your own can stand wherever a method's name can.
        set: keys to change, such as `{"run.symbols": 1e7}`.
        methods: functions, or Python files of them, that the scenario calls by name.
        out: a folder for the results and checkpoints. A later run goes on from those.
            By default no file is written.
        backend: "auto", "gpu", "cpu" or "reference". The results do not depend on it.
        device: part of the name of one of the `devices`, or several, or "all".
        threads: by default, one for each core. The results do not depend on it.
        time_limit: in seconds, or as text such as "8h". It then returns what it has.
        checkpoint_every: likewise; by default 30 s.
        restart: deletes this scenario's checkpoints first.
        exhaustive: counts every symbol at every level, which is slow.
        shard: such as "2/8", to run only that part for `merge`.
        progress: by default a bar in a terminal or a notebook. True shows it anywhere,
            False shows neither it nor notes, and a function gets `(done, total)`.

    Raises:
        InputError: for a wrong scenario or argument.
        Error: if the work fails, as on a broken promise. An exception in your own
            function comes out as itself.
    """
    request = Request(methods, progress).about(scenario, set)
    results = request.send(
        _native.run,
        out=in_full(out),
        backend=backend,
        device=device,
        threads=threads,
        time_limit=time_limit,
        checkpoint_every=checkpoint_every,
        restart=restart,
        exhaustive=exhaustive,
        shard=shard,
    )
    return Results(results)


def estimate(
    scenario: Scenario,
    set: Overrides | None = None,
    *,
    methods: Methods | None = None,
    backend: str = "auto",
    device: str | Iterable[str] | None = None,
    threads: int | None = None,
    exhaustive: bool = False,
    progress: Progress = None,
) -> "DataFrame":
    """What `run` would take, by a short trial: a row for each point, with its `seconds`."""
    request = Request(methods, progress, "points").about(scenario, set)
    rows = request.send(
        _native.estimate,
        backend=backend,
        device=device,
        threads=threads,
        exhaustive=exhaustive,
    )
    return frame(rows)


def merge(
    folders: Iterable[PathLike],
    *,
    methods: Methods | None = None,
    out: PathLike | None = None,
) -> Results:
    """Adds up the shards in `folders`. It needs the `methods` that they ran, and calls none."""
    paths = [in_full(folder) for folder in listed(folders)]
    request = Request(methods, None)
    return Results(request.send(_native.merge, folders=paths, out=in_full(out)))


def slurm(
    scenario: Scenario,
    set: Overrides | None = None,
    *,
    shards: int,
    out: PathLike,
    methods: PathLike | Iterable[PathLike] | None = None,
    partition: str | None = None,
    account: str | None = None,
    gpus: int | str | None = None,
    cpus: int | None = None,
    time: str | None = None,
    sbatch: Iterable[str] = (),
    merge_partition: str | None = None,
    merge_sbatch: Iterable[str] = (),
    backend: str | None = None,
    exhaustive: bool = False,
    dry_run: bool = False,
) -> list[str]:
    """Submits a run's shards to Slurm, with a job that merges them into `out`.

    The jobs start this Python, so your methods must be in the files `methods`, and the
    scenario calls them by name. The other keywords are the flags of `crestfall slurm`.

    Returns:
        The numbers of the two jobs; or with `dry_run`, their scripts.
    """
    methods = listed(methods)
    request = Request(methods, None)
    in_files = len(request.gathering.hosts())
    request.about(scenario, set)
    if len(request.gathering.hosts()) > in_files or any(map(callable, methods)):
        raise InputError(
            "a job cannot be given a function of this process",
            'put it in a file, give `methods="mine.py"`, and name it in the scenario',
        )
    named = {
        "partition": partition,
        "account": account,
        "gpus": gpus,
        "cpus-per-task": cpus,
        "time": time,
    }
    options = [
        f"--{name}={value}" for name, value in named.items() if value is not None
    ]
    flags = {
        f"--backend={backend}": backend,
        "--device=all": gpus not in (None, 0, "0"),
        f"--threads={cpus}": cpus,
        "--exhaustive": exhaustive,
    }
    program, *arguments = restart_command(request.gathering.files)
    return request.send(
        _native.slurm,
        shards=shards,
        out=out,
        program=program,
        program_arguments=arguments,
        sbatch=options + listed(sbatch),
        merge_partition=merge_partition,
        merge_sbatch=merge_sbatch,
        backend=backend,
        run_flags=[flag for flag, is_given in flags.items() if is_given],
        dry_run=dry_run,
    )


def restart_command(method_files: list[Path]) -> list[str]:
    flags = [f"--methods={file}" for file in method_files]
    return [sys.executable, "-m", "crestfall", *flags]


def plot(
    folders: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    figure: str = "ccdf",
    metric: str | Iterable[str] = "symbol",
    stage: str | Iterable[str] | None = None,
    point: int | Iterable[int] | None = None,
    label: str | Iterable[str] | None = None,
    title: str | None = None,
    x_range: tuple[float, float] | None = None,
    y_range: tuple[float, float] | None = None,
    x_label: str | None = None,
    y_label: str | None = None,
    bands: bool = True,
    width_mm: float | None = None,
    frequency_unit: str | None = None,
) -> int:
    """Draws finished runs in one .svg or .pdf file, at a journal's column width.

    `figure` is "ccdf", "ber" or "psd". `stage` and `point` choose curves, and `label`
    names them in the legend's order. It returns their number, and needs no matplotlib.
    Both metrics give two panels. `frequency_unit` is "Hz", "kHz" or "MHz".
    """
    return Request(progress=None).send(
        _native.plot,
        folders=folders,
        out=out,
        figure=figure,
        metric=metric,
        stage=stage,
        point=point,
        label=label,
        title=title,
        x_range=x_range,
        y_range=y_range,
        x_label=x_label,
        y_label=y_label,
        bands=bands,
        width_mm=width_mm,
        frequency_unit=frequency_unit,
    )
